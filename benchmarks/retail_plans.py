"""Weekly plans under the retail preset, beside the release 0.1.0 and beside pooled Poisson ones.

    git worktree add ../release fddd75e
    python -m benchmarks.retail_plans ../release [--stores 100] [--large 1000] [--categories 10]

Plans commit, and go over HTTP to one service with one worker on PostgreSQL. No shelf is given a prior. The
first part has one category and a year of history, in which each store sold 120 of the 720 products a week.
The second has four weeks of history, and memory is the worker's highest resident size.
"""

import argparse
from pathlib import Path

from benchmarks.plans import peak_megabytes, seconds, working
from benchmarks.served_chain import Chain, served_chain
from tests.postgres import PostgresServer

POOLED = {"pooling": "stores", "demand_model": "adaptive"}
RETAIL = {"preset": "retail"}


def weekly_plans(chain: Chain, weeks: int) -> list[float]:
    """Seconds for each of the season's first plans."""

    def plan() -> None:
        job = chain.post("/v1/seasons/S/plans?wait=600", {"commit": True})
        if not job["result"] or job["result"]["planned"] != chain.stores * chain.categories:
            raise RuntimeError(f"The plan went wrong: {job}")

    times = []
    for week in range(weeks):
        if week:
            chain.post("/v1/sales", {"sales": chain.sales(range(week - 1, week))})
        times.append(seconds(plan))
    return times


def with_a_year(server: PostgresServer, stores: int, weeks: int, release: Path | None = None) -> list[float]:
    season = POOLED if release else RETAIL
    with served_chain(server, stores, 1, prior=None, source=release, **season) as chain, working(chain):
        for first in range(-52, 0, 13):
            chain.post("/v1/sales", {"sales": chain.sales(range(first, first + 13), shown=120)})
        return weekly_plans(chain, weeks)


def at_scale(
    server: PostgresServer, stores: int, categories: int, **season: str
) -> tuple[list[float], float]:
    with served_chain(server, stores, categories, prior=None, **season) as chain, working(chain) as worker:
        for week in range(-4, 0):
            chain.post("/v1/sales", {"sales": chain.sales(range(week, week + 1))})
        return weekly_plans(chain, 3), peak_megabytes(worker)


def show(name: str, times: list[float], ratios: list[float] | None = None, unit: str = "") -> None:
    cells = "".join(f"{one:8.2f} s" for one in times)
    print(f"{name:34}{cells}   {' '.join(f'{one:.1f}x' for one in ratios or ())} {unit}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("release", type=Path, nargs="?", help="a folder with the source of 0.1.0")
    parser.add_argument("--stores", type=int, default=100, help="0 leaves out the first part")
    parser.add_argument("--large", type=int, default=1000, help="0 leaves out the second")
    parser.add_argument("--categories", type=int, default=10)
    options = parser.parse_args()
    print("Each week's plan, from the season's first")
    with PostgresServer(durable=True) as server:
        if stores := options.stores:
            show(f"{stores // 10} stores, a year of history", few := with_a_year(server, stores // 10, 4))
            many = with_a_year(server, stores, 4)
            show(
                f"{stores} stores",
                many,
                [a / b for a, b in zip(many, few, strict=True)],
                "the time of a tenth",
            )
            if options.release:
                old = with_a_year(server, stores, 2, options.release.resolve())
                show(
                    f"{stores} stores in 0.1.0", old, [sum(old) / sum(many[:2])], "the time of ours, for both"
                )
        if stores := options.large:
            size = f"{stores} x {options.categories}"
            poisson, _ = at_scale(server, stores, options.categories, pooling="stores")
            show(f"{size}, pooled Poisson", poisson)
            retail, megabytes = at_scale(server, stores, options.categories, **RETAIL)
            ratios = [a / b for a, b in zip(retail, poisson, strict=True)]
            show(f"{size}, retail, {megabytes:.0f} MB", retail, ratios, "the time of pooled Poisson")
            few, _ = at_scale(server, stores // 10, options.categories, **RETAIL)
            show(
                "a tenth of the stores, retail",
                few,
                [a / b for a, b in zip(retail, few, strict=True)],
                "less",
            )


if __name__ == "__main__":
    main()
