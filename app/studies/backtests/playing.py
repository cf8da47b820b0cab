"""Play a backtest's splits, store by store or as a chain, and score forecasts on what was really shown."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from app.studies.backtests.schemas import BacktestDesign, ChainSettings
from core._demand.priors import FEWEST_PRODUCTS
from core._learners import learner_for
from core._steady.terms import Steadiness
from core.backtest._chain_replay import Progress, forecast_chain, replay_chain
from core.backtest._chain_season import ChainSeason, Played
from core.backtest._judging import Accuracy, Tally
from core.backtest._records import ChainRecords, StoreRecord
from core.backtest._rivals import best_fixed_shelves, simple_forecasts, spreadsheet
from core.backtest.case import Case
from core.backtest.learners import LEARNERS, PolicyName
from core.backtest.replay import Outcome, hindsight, replay
from core.backtest.splits import Design, draw_case
from core.bound.progress import part_of

Loader = Callable[[str], StoreRecord]
"""Reads a store's record, by its name."""


@dataclass
class Splits:
    """What the splits came to."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    """By policy, with hindsight last. Empty if a chain's records left too little to replay."""
    candidates: list[int] = field(default_factory=list)
    choices: list[bool] = field(default_factory=list)
    """For each reported week of each store and split: were there more products than slots?"""
    history_weeks: int = 0
    unfitted: int = 0
    """The splits with too little history for the adaptive model."""

    @property
    def offers_choice(self) -> bool:
        return 2 * sum(self.choices) >= len(self.choices)

    def note(self, records: ChainRecords, policy: str, played: Played) -> None:
        self.tallies.setdefault(policy, Tally()).add(records, played)


def play_stores(design: BacktestDesign, load: Loader, progress: Progress) -> Splits:
    """The stores take turns, a split each. Only one store's record is held at a time."""
    rules = Design(slots=design.slots, lead_time=design.lead_time, own_history=design.own_history)
    splits = Splits()
    for turn, name in enumerate(design.stores):
        store = load(name)
        records = ChainRecords([store], design.slots, design.lead_time)
        splits.history_weeks = max(splits.history_weeks, _history_weeks(records.season))
        for split in range(turn, design.splits, len(design.stores)):
            case = draw_case(store.record, rules, np.random.default_rng([design.seed, split]))
            for number, policy in enumerate(design.policies, 1):
                outcome = replay(case, LEARNERS[policy](case.setting))
                splits.note(records, policy, _played(records, case, outcome))
                progress((len(splits.candidates) + number / len(design.policies)) / design.splits)
            splits.note(records, "hindsight", _played(records, case, hindsight(case)))
            splits.candidates.append(len(case.setting.candidates))
            splits.choices += records.choice_in(case.setting.available.T[None]).tolist()
            history = case.setting.opening.history
            splits.unfitted += len(np.unique(history.products[history.units > 0])) < FEWEST_PRODUCTS
    return splits


def _played(records: ChainRecords, case: Case, outcome: Outcome) -> Played:
    played, setting = Played.without_forecasts(np.zeros_like(records.certain)), case.setting
    for week, products in enumerate(outcome.assortments):
        played.shown[0, setting.candidates[products], week] = True
    for week, forecast in enumerate(outcome.forecasts, setting.lead_time):
        cells = 0, setting.candidates[outcome.assortments[week]], week
        played.expected[cells], played.low[cells], played.high[cells] = forecast
    return played


def play_chain(
    design: BacktestDesign, chain: ChainSettings, records: ChainRecords, progress: Progress
) -> Splits:
    def seasons() -> Iterator[tuple[ChainSeason, np.random.Generator]]:
        for split in range(design.splits):
            rng = np.random.default_rng([design.seed, split])
            yield records.draw(design.own_history, rng), rng

    splits = Splits(history_weeks=_history_weeks(records.season))
    for season, _ in seasons():
        splits.candidates.append(int(np.count_nonzero(season.listed.any(axis=0))))
        splits.choices += records.choice_in(season.available).tolist()
    step = 1 / (design.splits * len(design.policies))
    for split, (season, rng) in enumerate(seasons() if splits.offers_choice else ()):
        for turn, policy in enumerate(design.policies, split * len(design.policies)):
            splits.note(
                records,
                policy,
                _play(season, policy, chain, part_of(progress, turn * step, (turn + 1) * step)),
            )
        splits.note(records, "spreadsheet", spreadsheet(season, rng))
        splits.note(records, "hindsight", best_fixed_shelves(season))
    return splits


def _play(season: ChainSeason, policy: PolicyName, chain: ChainSettings, progress: Progress) -> Played:
    if policy == "static":
        return replay_chain(season, learner_for("poisson", "greedy"), progress=progress, learns=False)
    learner = learner_for(
        _model_of(policy), "greedy" if policy == "greedy" else "index", pooled=chain.pooling == "stores"
    )
    return replay_chain(season, learner, Steadiness(chain.min_weeks, chain.change_cost), progress)


def score_forecasts(design: BacktestDesign, records: ChainRecords, progress: Progress) -> dict[str, Accuracy]:
    """By demand model or simple rival. Each sees just what the stores had on sale."""
    season, models = records.season, list(dict.fromkeys(map(_model_of, design.policies)))
    shown = records.certain | records.scorable
    learner = partial(learner_for, pooled=design.chain is not None and design.chain.pooling == "stores")
    found = {
        model: forecast_chain(
            season, learner(model), shown, part_of(progress, turn / len(models), (turn + 1) / len(models))
        )
        for turn, model in enumerate(models)
    }
    decided, scores = np.arange(len(design.weeks)) >= design.lead_time, {}
    for name, played in (found | simple_forecasts(season, shown)).items():
        scores[name] = Accuracy()
        scores[name].add(season, played, among=records.scorable & decided)
    return scores


def _model_of(policy: PolicyName) -> str:
    return "adaptive" if policy == "adaptive" else "poisson"


def _history_weeks(season: ChainSeason) -> int:
    return max(len(np.unique(season.earlier(store).weeks)) for store in range(len(season.histories)))
