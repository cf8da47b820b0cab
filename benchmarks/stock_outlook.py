"""Whether the report's range holds what a larger buy would sell: python -m benchmarks.stock_outlook

Each season is played as it is, and again with no limit on a few products from some week on. Shoppers are the
same in both, so the difference in those products' sales is what the outlook of that week tried to foresee.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.stock_chain import Season, Setting
from benchmarks.stock_season import BUYS, FIRST_SEED, Nextshelf
from core._learners.protocol import Learned
from core._stock.chain import Chain
from core._stock.fading import pace_of
from core._stock.outlook import outlook_for
from core._stock.shelf import ShelfStock
from core.arrays import Bools, Floats, Ints

WEEKS = (3, 6, 9)
# Few enough that they hardly compete with each other for slots.
REORDERED = 12
# The forecasts that a buyer would act on. Most are 0, and easy to get right.
LARGE = 100


class Watched(Nextshelf):
    """It keeps the chain that each week was decided from."""

    def __init__(self, season: Season, model: str) -> None:
        super().__init__(season, model)
        self.chains: dict[int, Chain] = {}

    def _chain(
        self, shelves: Sequence[ShelfStock], learned: Sequence[Learned], curve: Floats, week: int
    ) -> Chain:
        chain = super()._chain(shelves, learned, curve, week)
        season, sales = self._season, [one.own_sales for one in learned]
        now, factors = season.week, np.ones(season.setting.weeks)
        pace = pace_of(sales, chain.means, season.on_offer[now:], now, factors)
        self.chains[week] = replace(chain, pace=pace[week - now :])
        return chain


def reordered(base: Season, seed: int, model: str, week: int, products: Ints) -> Season:
    season = Season(base.setting, seed)
    planner = Nextshelf(season, model)

    def decide(number: int) -> tuple[Bools, Ints]:
        if number < week:
            return base.shown[number], base.sent[number]
        season.free[products] += 100_000 * (number == week)
        return planner(number)

    return season.play(decide)


def trials(setting: Setting, seed: int, model: str) -> Iterator[tuple[Chain, Ints, Ints]]:
    """A week's chain, the products that were reordered then, and how many more of each sold."""
    base, rng = Season(setting, seed), np.random.default_rng(seed)
    base.play(watched := Watched(base, model))
    for week in WEEKS:
        products = rng.choice(setting.products, REORDERED, replace=False)
        more = reordered(base, seed, model, week, products).sold - base.sold
        yield watched.chains[week], products, more.sum(axis=(0, 1, 3))[products]


def row(name: str, played: Sequence[tuple[Chain, Ints, Ints]]) -> str:
    outlooks = [(outlook_for(chain), products, more) for chain, products, more in played]
    low, mean, high, sold = np.hstack(
        [[one.more_low[at], one.more[at], one.more_high[at], more] for one, at, more in outlooks]
    ).round()
    # A product that sold a little less by chance gained nothing.
    below, above = np.maximum(sold, 0) < low, sold > high
    inside = ~below & ~above
    shares = (f"{part.mean():.0%}" for part in (inside, below, above, inside[mean >= LARGE]))
    return f"| {name} | {len(sold)} | {' | '.join(shares)} | {mean.mean():.0f} | {sold.mean():.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=5)
    parser.add_argument("--model", choices=["poisson", "adaptive"], default="adaptive")
    options = parser.parse_args()
    print(f"| buy | products | inside | below | above | inside, from {LARGE} | mean forecast | mean gain |")
    print("|---|" + "--:|" * 7)
    seeds = range(FIRST_SEED, FIRST_SEED + options.seasons)
    for name, setting in BUYS.items():
        print(row(name, [one for seed in seeds for one in trials(setting, seed, options.model)]), flush=True)


if __name__ == "__main__":
    main()
