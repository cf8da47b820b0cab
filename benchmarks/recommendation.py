"""A recommendation over HTTP just after a change, beside bayesianbandits' in-process `pull(top_k=30)`.

python -m benchmarks.recommendation
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from bayesianbandits import Agent, Arm, GammaRegressor, ThompsonSampling, UpperConfidenceBound

from benchmarks.served_chain import CANDIDATES, LEAD_TIME, SLOTS, Chain, served_chain
from tests.postgres import PostgresServer

CATEGORIES, WEEKS_BEFORE, ROUNDS = 10, 4, 100


def peer(policy: object) -> Callable[[], object]:
    rng = np.random.default_rng(0)
    arms = [
        Arm(product, lambda rate, margin=margin: margin * rate, GammaRegressor(alpha=2, beta=0.2))
        for product, margin in enumerate(rng.uniform(2, 8, CANDIDATES))
    ]
    agent = Agent(arms, policy, random_seed=0)
    for product in agent.pull(top_k=SLOTS)[0]:
        agent.select_for_update(product).update(np.array([rng.poisson(10)]))
    return partial(agent.pull, top_k=SLOTS)


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def after_new_sales(chain: Chain, shelf: int) -> float:
    chain.post(
        "/v1/sales", {"sales": chain.sales(range(WEEKS_BEFORE, WEEKS_BEFORE + 1), range(shelf, shelf + 1))}
    )
    return seconds(partial(chain.send, "GET", f"/v1/shelves/{shelf + 1}/recommendation"))


def after_a_margin_edit(chain: Chain, number: int) -> float:
    """Of a product that has sold, by up to a fifth."""
    margin = chain.margins[0, number] * (0.8 + 0.4 * number / ROUNDS)
    chain.post("/v1/products", {"products": [{"sku": f"00-{number:03}", "unit_margin": margin}]})
    return unchanged(chain)


def unchanged(chain: Chain) -> float:
    return seconds(partial(chain.send, "GET", "/v1/shelves/1/recommendation"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000, help="of the large chain: 20 or more")
    options = parser.parse_args()
    peers = {"Thompson": peer(ThompsonSampling()), "90% UCB": peer(UpperConfidenceBound(0.9))}
    with (
        PostgresServer(durable=True) as server,
        served_chain(server, 10, CATEGORIES) as small,
        served_chain(server, options.stores, CATEGORIES) as large,
        served_chain(server, 100, 1, prior=None, preset="retail") as retail,
    ):
        retail.post("/v1/sales", {"sales": retail.sales(range(-52, 0))})
        for chain in (small, large, retail):
            chain.commit(range(WEEKS_BEFORE + 1 + LEAD_TIME))
            chain.post("/v1/sales", {"sales": chain.sales(range(WEEKS_BEFORE))})
        cases: dict[str, Callable[[int], float]] = {
            "10 stores, after new sales": partial(after_new_sales, small),
            f"{options.stores:,} stores, after new sales": lambda n: after_new_sales(
                large, (options.stores // 10) * n + n % 10
            ),
            "retail, 100 stores, after new sales": partial(after_new_sales, retail),
            "retail, after a margin edit": partial(after_a_margin_edit, retail),
            "retail, with nothing changed": lambda _: unchanged(retail),
        }
        # Taking turns gives all of them the same machine.
        rounds = [
            [*(case(n) for case in cases.values()), *map(seconds, peers.values())] for n in range(ROUNDS)
        ]
    *ours, thompson, ucb = (1000 * median(times) for times in zip(*rounds, strict=True))
    print(f"Medians of {ROUNDS}: {CANDIDATES} candidates, {SLOTS} slots, lead time {LEAD_TIME}, PostgreSQL")
    print(f"bayesianbandits: Thompson {thompson:.0f} ms, 90% UCB {ucb:.0f} ms")
    for name, took in zip(cases, ours, strict=True):
        print(f"{name:38}{took:7.2f} ms   {thompson / took:.1f}x and {ucb / took:.1f}x as fast")


if __name__ == "__main__":
    main()
