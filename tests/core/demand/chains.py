"""Generated chains with a known truth. Sales are [store, product, week], as a till would export them."""

from dataclasses import replace

import numpy as np

from core._demand.fit import fit_chain
from core._demand.offer import History
from core._learners import learner_for
from core.adaptive.history import SalesTable
from core.backtest._chain_replay import _weeks
from core.backtest._chain_season import ChainSeason


def fitted(units, arrivals=None, ends=None, promoted=None):
    def history(store):
        table = replace(SalesTable.of(units[store].T), recorded=units[store].T > 0)
        return lambda: History.of(table if promoted is None else replace(table, promoted=promoted[store].T))

    unknown = np.full(units.shape[1], np.nan)
    histories = {store: history(store) for store in range(len(units))}
    return fit_chain(histories, unknown if arrivals is None else arrivals, unknown if ends is None else ends)


def season_of(units, history_weeks, slots=5, lead_time=0, margins=None, **more):
    return ChainSeason.of(
        demand=units[:, :, history_weeks:].astype(float),
        history=units[:, :, :history_weeks].astype(float),
        margins=np.ones(units.shape[1]) if margins is None else margins,
        slots=slots,
        lead_time=lead_time,
        **more,
    )


def learned(season, week=0, shown=None, pooled=True):
    """What each store knows as `week` begins, having `shown` those cells, by default all."""
    shown = np.ones(season.demand.shape, dtype=bool) if shown is None else shown
    _, group, stores = next(one for one in _weeks(season, shown, lambda share: None) if one[0] == week)
    return [learner_for("adaptive", pooled=pooled).learn(group, store) for store in stores]


def means(season, week=0, **options):
    return np.array([one.beliefs.mean for one in learned(season, week, **options)])
