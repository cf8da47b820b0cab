"""What planning within stock earns over a planner's best weeks of cover: python -m benchmarks.stock_season"""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.retail.seasons import PRESETS
from benchmarks.stock_chain import Season, Setting, best_planner
from core._demand.policy import ChainIndex
from core._learners import learner_for
from core._learners.protocol import Learned, Store
from core._steady.planning import SteadyPlanner
from core._steady.terms import Steadiness
from core._stock.censoring import shortages_in
from core._stock.chain import Chain
from core._stock.curves import SizeRuns, settled_weeks
from core._stock.policy import StockPolicy
from core._stock.prices import prices_for
from core._stock.rolling import Dated, StockWeeks, roll_forward
from core._stock.shelf import ShelfStock
from core._stock.variants import Variants
from core.adaptive.traits import Traits
from core.arrays import Bools, Floats, Ints
from core.backtest._chain import ReplayedGroup
from core.observations import Observations
from core.pooling.policy import CoordinatedIndex
from core.pooling.trials import Trials
from core.shelf import ShelfState

BUYS = {"usual": Setting(), "ample": Setting(buy=600), "scarce": Setting(buy=150)}
OTHERS = {
    "lead time 0": Setting(lead_time=0),
    "lead time 3": Setting(lead_time=3),
    "slow sellers": Setting(usual=1, buy=100),
    "fast sellers": Setting(usual=15, buy=1250),
    "one size": Setting(sizes=1),
    "eight sizes": Setting(sizes=8),
    "50 stores": Setting(stores=50, buy=1040),
}
# The method's constants were chosen on seeds below this.
FIRST_SEED = 1000
RETAIL = Steadiness(PRESETS["retail"]["min_weeks"], PRESETS["retail"]["change_cost"])


class Nextshelf:
    """It sees what the service would: sales, counts and its own shipments."""

    def __init__(self, season: Season, model: str) -> None:
        self._season, self._learner, (products, sizes) = (
            season,
            learner_for(model, pooled=True),
            season.free.shape,
        )
        traits = Traits.of(season.margins, launches=season.launches.astype(float))
        self._group = ReplayedGroup(
            traits, np.full(products, -1), [None] * season.setting.stores, season.setting.weeks
        )
        self._variants = Variants(
            products=np.repeat(np.arange(products), sizes),
            sizes=np.tile(np.arange(sizes), products),
            margins=np.repeat(season.margins, sizes),
            packs=np.ones(products * sizes, dtype=np.int64),
            minimums=np.ones(products * sizes, dtype=np.int64),
            salvage_gains=np.full(products, np.nan),
            made_to_order=np.zeros(products, dtype=bool),
        )
        self._runs = SizeRuns(self._variants)

    def __call__(self, week: int) -> tuple[Bools, Ints]:
        season, runs, now = self._season, self._runs, self._season.week
        rolled = [self._rolled(store) for store in range(season.setting.stores)]
        summaries, bought = [runs.summary(one) for one in rolled], season.bought.ravel()
        curve = runs.category_curve(sum(summaries), bought)
        settled = runs.category_curve(sum(runs.summary(one, settled_weeks(now)) for one in rolled), bought)
        stores = [self._store(store, week, one, settled) for store, one in enumerate(rolled)]
        self._group.begin_week(stores)
        learned, free = [self._learner.learn(self._group, one) for one in stores], season.free.flatten()
        shelves = [
            ShelfStock(
                variants=self._variants,
                curve=runs.store_curve(summaries[store], curve),
                state=ShelfState(
                    margins=season.margins,
                    beliefs=one.beliefs,
                    slots=season.setting.slots,
                    weeks=season.setting.weeks - now,
                    lead_time=week - now,
                    available=season.on_offer[now:],
                    committed=dict(enumerate(map(np.flatnonzero, season.shown[now:week, store]))),
                ),
                on_hand=rolled[store].opening[now],
                arriving={w - now: season.sent[w, store].ravel() for w in range(now, week)},
                free=free,
                dispersion=one.model.dispersion,
            )
            for store, one in enumerate(learned)
        ]
        prices = prices_for(self._chain(shelves, learned, curve, week))
        shown, sent = np.zeros_like(season.shown[0]), np.zeros_like(season.sent[0])
        for store, (unpriced, one) in enumerate(zip(shelves, learned, strict=True)):
            stock, policy = replace(unpriced, prices=prices, free=free), one.policy
            if isinstance(policy, CoordinatedIndex | ChainIndex):
                policy = replace(policy, others=self._trials_beside(store, week, shown))
            planner = SteadyPlanner(RETAIL, [*map(np.flatnonzero, season.shown[:now, store])])
            decided = planner.plan(stock.supplied_state, StockPolicy(policy, stock))
            units = stock.send(decided.pipeline, decided.selection.products)
            shown[store, decided.selection.products], sent[store] = True, units.reshape(season.free.shape)
            free = free - units
        return shown, sent

    def _rolled(self, store: int) -> StockWeeks:
        season, count, now = self._season, len(self._variants), self._season.week

        def dated(units: Ints) -> Dated:
            weeks, variants = np.nonzero(units := units.reshape(-1, count))
            return Dated(7 * weeks, variants, units[weeks, variants])

        counted = np.r_[np.zeros(count, dtype=np.int64), season.counted[:now, store].ravel()]
        counts = Dated(
            np.repeat(7 * np.arange(now + 1) - 1, count), np.tile(np.arange(count), now + 1), counted
        )
        return roll_forward(
            count, range(now + 1), counts, dated(season.sold[:now, store]), dated(season.sent[:now, store])
        )

    def _store(self, store: int, week: int, stock: StockWeeks, curve: Floats) -> Store:
        season, count = self._season, self._variants.product_count
        weeks, products = np.nonzero(season.shown[: season.week, store])
        units = season.sold[weeks, store, products].sum(axis=1, dtype=float)
        return Store(
            id=store,
            products=np.arange(count),
            listed=np.ones(count, dtype=bool),
            candidates=np.ones(count, dtype=bool),
            available=season.on_offer.__getitem__,
            seen=Observations(weeks, products, units, np.ones(len(units)), np.zeros(len(units), dtype=bool)),
            closed_weeks=range(season.week),
            current_week=season.week,
            decision_week=week,
            history_weeks=0,
            given_priors=np.full((count, 2), np.nan),
            shelf_prior=(1.5, 1.5 / season.setting.usual),
            shortages=shortages_in(stock, self._variants, curve, weeks, products),
            past=self._group.past(store),
        )

    def _chain(
        self, shelves: Sequence[ShelfStock], learned: Sequence[Learned], curve: Floats, week: int
    ) -> Chain:
        return Chain(
            variants=self._variants,
            curve=curve,
            means=np.array([one.state.beliefs.mean for one in shelves]),
            shapes=np.array([one.state.beliefs.shape for one in shelves]),
            slots=np.array([one.state.slots for one in shelves]),
            stock=np.array([one.expected_stock() for one in shelves]),
            available=self._season.on_offer[week:],
            free=self._season.free.flatten(),
        )

    def _trials_beside(self, store: int, week: int, decided: Bools) -> Trials:
        season = self._season
        pending = enumerate([*season.shown[season.week : week], decided], season.week)
        return Trials(len(season.margins)).adding(
            {number: np.nonzero(np.delete(shown, store, axis=0))[1] for number, shown in pending}
        )


def played(setting: Setting, seed: int, model: str) -> Season:
    season = Season(setting, seed)
    return season.play(Nextshelf(season, model))


def gain(seasons: Sequence[Season], others: Sequence[Season]) -> str:
    gains = 100 * (np.array([one.margin for one in seasons]) / [one.margin for one in others] - 1)
    return f"{gains.mean():+.1f}% ± {gains.std(ddof=1) / np.sqrt(len(gains)):.1f}"


def report(name: str, setting: Setting, seeds: range, model: str, miscounted: bool) -> None:
    ours, theirs = (
        [played(setting, seed, model) for seed in seeds],
        [best_planner(setting, seed) for seed in seeds],
    )
    cells = [name, gain(ours, theirs)]
    for figure in ("empty_slot_weeks", "left_in_stores"):
        means = (np.mean([getattr(one, figure) for one in seasons]) for seasons in (ours, theirs))
        cells.append("{:,.0f} ({:,.0f})".format(*means))
    wrong = replace(setting, wrong_counts=0.2)
    cells.append(gain([played(wrong, seed, model) for seed in seeds], ours) if miscounted else "")
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=20)
    parser.add_argument("--model", choices=["poisson", "adaptive"], default="adaptive")
    parser.add_argument("--others", action="store_true", help="Other chains instead of the three buys.")
    options = parser.parse_args()
    if options.seasons < 2:
        parser.error("a standard error needs at least 2 seasons")
    print(f"{options.seasons} seasons, {options.model} model, ± one standard error. Planner in brackets.\n")
    print("| chain | margin over the planner | empty slot-weeks | units left in stores | wrong counts cost |")
    print("|---|--:|--:|--:|--:|")
    seeds = range(FIRST_SEED, FIRST_SEED + options.seasons)
    for name, setting in (OTHERS if options.others else BUYS).items():
        report(name, setting, seeds, options.model, miscounted=not options.others)


if __name__ == "__main__":
    main()
