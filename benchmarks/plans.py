"""A chain's plan beside asking shelf by shelf, at two sizes, with and without pooling, and with two workers.

python -m benchmarks.plans [--stores 1000] [--categories 10] [--pooling none|stores]

Both ways go over HTTP to one service with one worker on PostgreSQL, just after a week's sales. A plan is
timed from its request to its result. Memory is the worker's highest resident size, as Linux reports it.
"""

import argparse
import json
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import create_engine, text

from benchmarks.served_chain import CANDIDATES, FIRST_WEEK, LEAD_TIME, SLOTS, Chain, served_chain
from tests.postgres import PostgresServer
from tests.processes import Worker

WEEKS_BEFORE, ASKED = 4, 300


@dataclass(frozen=True)
class Timing:
    """Seconds."""

    plan: float
    committing_plan: float
    reading: float
    megabytes: float


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def plan(chain: Chain, commit: bool) -> str:
    """The URL of its shelves."""
    job = chain.post("/v1/seasons/S/plans?wait=600", {"commit": commit})
    shelves = chain.stores * chain.categories
    result = job["result"]
    if not result or (result["planned"], result["committed_weeks"]) != (shelves, shelves * commit):
        raise RuntimeError(f"The plan went wrong: {job}")
    return result["url"]


def read(chain: Chain, url: str | None) -> None:
    while url:
        url = json.loads(chain.send("GET", url[url.index("/v1/") :]))["next"]


def one_by_one(chain: Chain, method: str, action: str) -> float:
    """Seconds a shelf. A category's first answer costs more, and is spread over all its shelves."""

    def ask(shelves: range) -> None:
        for shelf in shelves:
            chain.send(method, f"/v1/shelves/{shelf + 1}/{action}")

    chain.reconnect()
    firsts = seconds(lambda: ask(range(chain.categories)))
    asked = range(chain.categories, min(chain.categories + ASKED, chain.stores * chain.categories))
    return seconds(lambda: ask(asked)) / len(asked) + firsts / (chain.stores * chain.categories)


def take_back(chain: Chain) -> None:
    """Undo the week's commitments, and renew every shelf as new sales would, so that all are read again."""
    engine = create_engine(chain.database_url)
    with engine.begin() as connection:
        week = {"first": FIRST_WEEK, "days": 7 * (WEEKS_BEFORE + LEAD_TIME)}
        connection.execute(text("DELETE FROM assortments WHERE week >= :first + :days"), week)
        connection.execute(text("UPDATE shelves SET version = version + 1"))
    engine.dispose()


def peak_megabytes(worker: Worker) -> float:
    status = Path(f"/proc/{worker.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


@contextmanager
def working(chain: Chain) -> Iterator[Worker]:
    with Worker(chain.database_url, source=chain.source) as worker:
        worker.wait_for_log("worker started")
        yield worker


def time_plans(chain: Chain, worker: Worker) -> Timing:
    chain.commit(range(WEEKS_BEFORE + LEAD_TIME))
    for week in range(WEEKS_BEFORE):
        chain.post("/v1/sales", {"sales": chain.sales(range(week, week + 1))})
    chain.post("/v1/seasons/S/plans?wait=600", {"stores": ["Store 0000"], "categories": ["Category 0"]})
    take_back(chain)
    urls: list[str] = []
    proposing = seconds(lambda: urls.append(plan(chain, commit=False)))
    take_back(chain)
    committing = seconds(lambda: plan(chain, commit=True))
    take_back(chain)
    return Timing(proposing, committing, seconds(lambda: read(chain, urls[0])), peak_megabytes(worker))


def compare(server: PostgresServer, stores: int, categories: int, pooling: str) -> None:
    with served_chain(server, stores // 10, categories, pooling=pooling) as chain, working(chain) as worker:
        small = time_plans(chain, worker)
    with served_chain(server, stores, categories, pooling=pooling) as chain, working(chain) as worker:
        large = time_plans(chain, worker)
        asking = one_by_one(chain, "GET", "recommendation")
        take_back(chain)
        committing = one_by_one(chain, "POST", "recommendation/commit")
        take_back(chain)
        with working(chain):
            with_two = seconds(lambda: plan(chain, commit=False))
    shelves = stores * categories
    print(f"\npooling: {pooling}")
    for name, took, each in (
        ("plan", large.plan, asking),
        ("plan, then read it all as JSON", large.plan + large.reading, asking),
        ("plan and commit", large.committing_plan, committing),
    ):
        print(
            f"{name:32}{took:6.1f} s {1000 * took / shelves:6.2f} ms a shelf, against {1000 * each:5.2f} ms "
            f"one by one: {each * shelves / took:.1f}x as fast"
        )
    print(f"10x the stores took {large.plan / small.plan:.1f}x the time ({small.plan:.1f} s for a tenth)")
    print(f"a worker's peak memory: {large.megabytes:.0f} MB ({small.megabytes:.0f} MB for a tenth)")
    print(f"with a second worker: {with_two:.1f} s, {large.plan / with_two:.2f}x as fast", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--categories", type=int, default=4)
    parser.add_argument("--pooling", choices=["none", "stores"])
    options = parser.parse_args()
    print(
        f"{options.stores:,} stores x {options.categories} categories, {CANDIDATES} candidates, "
        f"{SLOTS} slots, lead time {LEAD_TIME}, {WEEKS_BEFORE} weeks of sales"
    )
    with PostgresServer(durable=True) as server:
        for pooling in [options.pooling] if options.pooling else ["none", "stores"]:
            compare(server, options.stores, options.categories, pooling)


if __name__ == "__main__":
    main()
