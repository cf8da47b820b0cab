"""The chain overview at 10,000 shelves, beside 100 shelves and beside listing them through the API."""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial

from benchmarks.served_chain import LEAD_TIME, Chain, served_chain
from tests.postgres import PostgresServer

CATEGORIES, SMALL_STORES = 10, 10
_UNCHECKED = b'aria-label="Shelves to show" data-running'


def seconds(call: Callable[[], object], before: Callable[[], object] = str, repeats: int = 9) -> float:
    times = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def measure(chain: Chain, weeks: int) -> dict[str, float]:
    chain.commit(range(weeks + LEAD_TIME))
    for week in range(weeks):
        chain.post("/v1/sales", {"sales": chain.sales(range(week, week + 1))})
    get = partial(chain.send, "GET")
    get("/products")
    found = {"first view after new sales": seconds(partial(get, "/shelves"), repeats=1)}
    start = time.perf_counter()
    while _UNCHECKED in get("/shelves"):
        pass
    checking = time.perf_counter() - start
    unseen = iter(range(1, chain.stores * CATEGORIES))

    def commit_a_shelf() -> None:
        chain.send("POST", f"/v1/shelves/{next(unseen)}/recommendation/commit")

    return found | {
        "view after a commit": seconds(partial(get, "/shelves"), commit_a_shelf),
        "last page": seconds(partial(get, "/shelves?page=1000")),
        "search": seconds(partial(get, "/shelves?search=store+0007")),
        "checking the other shelves' warnings": checking,
        "GET /v1/shelves?limit=10000": seconds(partial(get, "/v1/shelves?limit=10000"), repeats=3),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--weeks", type=int, default=2, help="of sales")
    arguments = parser.parse_args()
    results = []
    with PostgresServer() as server:
        for stores in (SMALL_STORES, arguments.stores):
            with served_chain(server, stores, CATEGORIES) as chain:
                results.append(measure(chain, arguments.weeks))
    small, large = results
    baseline = large["GET /v1/shelves?limit=10000"]
    sizes = [f"{stores * CATEGORIES:,} shelves" for stores in (SMALL_STORES, arguments.stores)]
    print(f"{'':38}{sizes[0]:>16}{sizes[1]:>16}{'× the API list':>16}")
    for name, time_taken in large.items():
        print(
            f"{name:38}{small[name] * 1e3:13,.0f} ms{time_taken * 1e3:13,.0f} ms{time_taken / baseline:16.2f}"
        )


if __name__ == "__main__":
    main()
