"""What pooling earns over stores that learn alone.

python -m benchmarks.pooling [--seasons 60] [--variants]

Every method meets the same products, stores and sales, and starts from the same prior. None is told κ or
the stores' sizes. A week is credited with its expected margin under the true demand. The policy's
constants were chosen on seeds from 1000 up, and these seasons use the seeds from 0.
"""

import argparse
from typing import get_args

import numpy as np
from scipy import stats

from benchmarks.chain_season import Chain, Method, draw_market, season_margin
from core.arrays import Floats

VARIANTS = {
    "stores of one size": Chain(size_deviation=0),
    "κ = 3": Chain(kappa=3),
    "κ = 50": Chain(kappa=50),
    "1 unit a week": Chain(mean=1),
    "weekly spread 0.5": Chain(weekly_spread=0.5),
    "lead time 0": Chain(lead_time=0),
    "10 weeks": Chain(weeks=10),
    "4 stores": Chain(stores=4),
    "8 of the 40 stores unrelated": Chain(unrelated=8),
    "all stores unrelated": Chain(unrelated=40),
}


def gain(margins: Floats, alone: Floats) -> str:
    """The ratio of totals, with its standard error by the delta method."""
    ratio = margins.sum() / alone.sum()
    return f"{100 * (ratio - 1):+.1f}% ± {100 * stats.sem(margins - ratio * alone) / alone.mean():.1f}"


def report(name: str, chain: Chain, seasons: int) -> None:
    markets = (draw_market(chain, seed) for seed in range(seasons))
    earned = [
        [*(season_margin(one, way) for way in get_args(Method)), one.full_information] for one in markets
    ]
    alone, *others = np.array(earned).T
    print(f"| {name} | {seasons} | {' | '.join(gain(margins, alone) for margins in others)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=60)
    parser.add_argument("--variants", action="store_true", help="Also ten other chains, a tenth as often.")
    options, chain = parser.parse_args(), Chain()
    print(
        f"{chain.stores} stores, S={chain.products}, N={chain.slots}, T={chain.weeks}, lead time "
        f"{chain.lead_time}, κ={chain.kappa:g}. Margin against stores learning alone, ± one standard error.\n"
    )
    print("| chain | seasons | shared sales only | pooling | adaptive | every rate known |")
    print("|---|--:|--:|--:|--:|--:|")
    report("as above", chain, options.seasons)
    for name, variant in VARIANTS.items() if options.variants else ():
        report(name, variant, max(options.seasons // 10, 2))


if __name__ == "__main__":
    main()
