"""A learner through a chain's season, as the service's weekly plans would take it.

Each week the stores decide in turn, and each counts the trials of those before it. A store is told only the
sales of what it showed, once their week is over.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from core._learners.protocol import Learned, Learner, Store
from core._steady.planning import SteadyPlanner
from core._steady.terms import Steadiness
from core.adaptive.history import joined
from core.arrays import Bools, Ints
from core.backtest._chain import ReplayedGroup
from core.backtest._chain_season import ChainSeason, Played
from core.planning import plan
from core.shelf import ShelfState

Progress = Callable[[float], None]
"""Told the share that is done. It may raise."""

_FREE_CHANGES = Steadiness()


def replay_chain(
    season: ChainSeason,
    learner: Learner,
    steadiness: Steadiness = _FREE_CHANGES,
    progress: Progress = lambda share: None,
    learns: bool = True,
) -> Played:
    """Unless it `learns`, the learner is told none of the season's sales."""
    played = Played.without_forecasts(np.zeros(season.demand.shape, dtype=bool))
    decided: list[list[Ints]] = [[] for _ in season.histories]
    told = played.shown if learns else np.zeros_like(played.shown)
    for week, group, stores in _weeks(season, told, progress):
        for store in stores:
            group.expect(store.id, dict(enumerate(decided[store.id][week:], week)))
        for store in stores:
            learned, own = learner.learn(group, store), decided[store.id]
            new = dict(enumerate(_decide(season, store, learned, steadiness, own), len(own)))
            own.extend(new.values())
            group.expect(store.id, new)
            for number, products in new.items():
                played.shown[store.id, products, number] = True
                _note_forecast(played, learned, store.id, products, number)
    return played


def forecast_chain(
    season: ChainSeason, learner: Learner, shown: Bools, progress: Progress = lambda share: None
) -> Played:
    """The learner's forecasts, each made a lead time ahead, for assortments that somebody else chose."""
    played = Played.without_forecasts(shown)
    for _, group, stores in _weeks(season, shown, progress):
        for store in stores:
            if len(products := np.flatnonzero(shown[store.id, :, store.decision_week])):
                _note_forecast(played, learner.learn(group, store), store.id, products, store.decision_week)
    return played


def _weeks(
    season: ChainSeason, shown: Bools, progress: Progress
) -> Iterator[tuple[int, ReplayedGroup, list[Store]]]:
    """Each current week, with the stores as they then stand. A week of `shown` is read once it is over."""
    count, products, weeks = shown.shape
    group = ReplayedGroup(season.traits, season.likes, season.histories, weeks)
    seen = [one[one.weeks >= -season.history_weeks] for one in map(season.earlier, range(count))]
    candidates = season.available.sum(axis=2) > 0

    def available(store: int, week: int) -> Bools:
        return season.available[store, :, max(week, 0)]

    for week in range(weeks - season.lead_time):
        stores = [
            Store(
                id=store,
                products=np.arange(products),
                listed=season.listed[store],
                candidates=candidates[store],
                available=partial(available, store),
                seen=seen[store],
                closed_weeks=np.unique(seen[store].weeks).tolist(),
                current_week=week,
                decision_week=week + season.lead_time,
                history_weeks=season.history_weeks,
                given_priors=season.given_priors,
                past=group.past(store),
            )
            for store in range(count)
        ]
        group.begin_week(stores)
        yield week, group, stores
        seen = [
            joined(one, season.sold(store, week, shown[store, :, week])) for store, one in enumerate(seen)
        ]
        progress((week + 1) / (weeks - season.lead_time))


def _decide(
    season: ChainSeason, store: Store, learned: Learned, steadiness: Steadiness, decided: list[Ints]
) -> list[Ints]:
    """The assortments that follow those `decided`, up to the week being decided."""
    week = store.current_week
    state = ShelfState(
        margins=season.margins,
        beliefs=learned.beliefs,
        slots=season.slots,
        weeks=season.demand.shape[2] - week,
        lead_time=season.lead_time,
        available=np.ascontiguousarray(season.available[store.id, :, week:].T),
        committed=dict(enumerate(decided[week:])),
        tie_order=season.tie_order[store.id],
    )
    planner = plan if steadiness.is_idle else SteadyPlanner(steadiness, decided[:week]).plan
    found = planner(state, learned.policy)
    return [*found.pipeline, found.selection.products][len(decided) - week :]


def _note_forecast(played: Played, learned: Learned, store: int, products: Ints, week: int) -> None:
    if len(products):
        cells, forecast = (
            (store, products, week),
            learned.model.forecast(learned.beliefs[products], products, week),
        )
        played.expected[cells], played.low[cells], played.high[cells] = forecast
