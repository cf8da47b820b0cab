"""One policy through one season."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.adaptive.history import SalesTable, joined
from core.arrays import Floats, Ints
from core.backtest.case import Case
from core.backtest.learners import Learner
from core.diagnostics.coverage import Coverage
from core.observations import Observations
from core.planning import plan
from core.shelf import ShelfState


@dataclass(frozen=True)
class Outcome:
    assortments: list[Ints]
    margins: Floats
    """Earned in each week."""
    coverage: Coverage
    """Of the intervals given with each decision, for products that then had the whole week."""
    unrecorded: float
    """The share of the slots filled that went to a product without a row that week."""
    forecasts: Sequence[tuple[Floats, Ints, Ints]] = ()
    """For each assortment from week ℓ on: its products' expected units, and their interval."""


def replay(case: Case, learner: Learner) -> Outcome:
    setting, demand = case.setting, case.demand
    assortments: list[Ints] = []
    seen, coverage, forecasts = Observations.none(), Coverage(), []
    for week in range(len(demand) - setting.lead_time):
        view = learner.view(week, seen)
        state = ShelfState(
            margins=setting.margins,
            beliefs=view.beliefs,
            slots=setting.slots,
            weeks=len(demand) - week,
            lead_time=setting.lead_time,
            available=setting.available[week:],
            committed=dict(enumerate(assortments[week:])),
            tie_order=setting.tie_order,
        )
        decided = plan(state, view.policy)
        chosen = decided.selection.products
        assortments[week:] = *decided.pipeline, chosen
        low, high = view.interval(chosen)
        forecasts.append((view.expected(chosen) if view.expected else view.beliefs.mean[chosen], low, high))
        later = _sold(demand, week + setting.lead_time, chosen)
        whole = later[later.exposure == 1]
        judged = np.isin(chosen, whole.products)
        coverage += Coverage.of(whole.units, low[judged], high[judged])
        seen = joined(seen, _sold(demand, week, assortments[week]))
    return replace(_outcome(case, assortments, coverage), forecasts=forecasts)


def hindsight(case: Case) -> Outcome:
    """Rank the products by their margin over the season, and show the best that are available each week."""
    setting = case.setting
    best_first = np.argsort(-setting.margins * (case.demand.units * setting.available).sum(axis=0))
    assortments = [best_first[available[best_first]][: setting.slots] for available in setting.available]
    return _outcome(case, assortments, Coverage())


def _sold(demand: SalesTable, week: int, products: Ints) -> Observations:
    exposure = np.nan_to_num(demand.exposure[week, products], nan=1.0) * demand.recorded[week].any()
    units, promoted = demand.units[week, products], demand.promoted[week, products]
    return Observations(np.full(len(products), week), products, units, exposure, promoted)[exposure > 0]


def _outcome(case: Case, assortments: list[Ints], coverage: Coverage) -> Outcome:
    demand, shown = case.demand, np.zeros(case.demand.units.shape, dtype=bool)
    for week, products in enumerate(assortments):
        shown[week, products] = True
    shown &= demand.reported[:, None]
    unrecorded = float((shown & ~demand.recorded).sum() / max(shown.sum(), 1))
    return Outcome(assortments, (demand.units * shown) @ case.setting.margins, coverage, unrecorded)
