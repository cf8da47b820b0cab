"""Keeping forecasts with a plan's commitments, and reading a season's scorecard, beside planning one week.

python -m benchmarks.scorecard [--stores 1000] [--categories 10] [--weeks 22]

The first week is planned, committed and sold over HTTP, and one shelf in a hundred is overridden. The other
weeks are copies of its rows. The cost of keeping forecasts is the time that packing them takes, and the
extra time of writing commitments with them.
"""

import argparse
import json
import time
from base64 import b64decode, b64encode
from contextlib import closing
from typing import Any

from sqlalchemy import text

from app.decisions.deciding import decide
from app.decisions.forecasts import accepted_commitments
from app.decisions.presenting import draft
from app.learning.shelf import learn
from app.ledger.committing import write_commitments
from app.ledger.shelf_facts import load_many_facts
from app.opening import open_database
from app.platform.database.transaction import Transaction
from app.platform.settings import Settings
from app.records.shelves import find_shelves
from benchmarks.plans import plan, seconds, working
from benchmarks.served_chain import FIRST_WEEK, LEAD_TIME, SLOTS, Chain, served_chain
from tests.postgres import PostgresServer

SCORECARD = "/v1/seasons/S/scorecard"
_COPIED = {
    "assortments": "product_ids, committed_at, committed_by, forecasts",
    "observations": "is_reported, is_open, entries",
}


def sell_first_week(chain: Chain) -> None:
    rows: list[dict[str, Any]] = []
    for shelf in range(chain.stores * chain.categories):
        path = f"/v1/shelves/{shelf + 1}/assortments/{FIRST_WEEK}"
        skus = json.loads(chain.send("GET", path))["skus"]
        if shelf % 100 == 0:
            other = next(sku for n in range(SLOTS + 1) if (sku := f"{skus[0][:3]}{n:03}") not in skus)
            chain.send("PUT", path, json.dumps({"skus": (skus := [*skus[1:], other])}).encode())
        sale = {"store": f"Store {shelf // chain.categories:04}", "week": str(FIRST_WEEK)}
        rows += [sale | {"sku": sku, "units": (shelf + n) % 20} for n, sku in enumerate(skus)]
    chain.post("/v1/sales", {"sales": rows})


def time_keeping(tx: Transaction) -> float:
    """Seconds for one week of every shelf. Nothing is stored."""
    rows, packing = [], 0.0
    for facts in load_many_facts(tx, find_shelves(tx)):
        drafted = draft(decision := decide(tx, learn(tx, facts)))
        bare = seconds(decision.commitments)
        start = time.perf_counter()
        (commitment,) = accepted_commitments(decision, drafted)
        b64decode(json.loads(json.dumps(b64encode(commitment.forecasts or b"").decode())))
        packing += time.perf_counter() - start - bare
        rows.append(commitment.row)
    writing = []
    for some in 3 * [rows, [row._replace(forecasts=None) for row in rows]]:
        with tx.connection.begin_nested() as attempt:
            writing.append(seconds(lambda some=some: write_commitments(tx, some)))
            attempt.rollback()
    tx.discarded = True
    return packing + min(writing[::2]) - min(writing[1::2])


def copy_first_week(tx: Transaction, weeks: int) -> None:
    days = {"first": FIRST_WEEK, "last": weeks - 1}
    for table, columns in _COPIED.items():
        tx.execute(text(f"DELETE FROM {table} WHERE week > :first"), days)
        copies = f"SELECT shelf_id, week + 7 * n, {columns} FROM {table}, generate_series(1, :last) n"
        tx.execute(text(f"INSERT INTO {table} (shelf_id, week, {columns}) {copies} ORDER BY n"), days)
    tx.execute(text("ANALYZE"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--categories", type=int, default=10)
    parser.add_argument("--weeks", type=int, default=24 - LEAD_TIME)
    options = parser.parse_args()
    print(f"{options.stores * options.categories:,} shelves, {SLOTS} slots, {options.weeks} weeks of sales")
    with (
        PostgresServer(durable=True) as server,
        served_chain(server, options.stores, options.categories) as chain,
        working(chain),
        closing(open_database(Settings(database_url=chain.database_url))) as database,
    ):
        chain.post("/v1/seasons/S/plans?wait=600", {"commit": True})
        sell_first_week(chain)
        with database.writing() as tx:
            times = {"keeping a week's forecasts": time_keeping(tx)}
        planning = seconds(lambda: plan(chain, commit=True))
        with database.writing() as tx:
            copy_first_week(tx, options.weeks)
        chain.reconnect()
        for name, query in [
            ("scorecard", ""),
            ("scorecard again", ""),
            ("scorecard of a category", "?category=Category+0"),
            ("scorecard of a store", "?store=Store+0000"),
        ]:
            times[name] = seconds(lambda query=query: chain.send("GET", SCORECARD + query))
        judged = json.loads(chain.send("GET", SCORECARD))["total"]["products"]
    if judged != options.stores * options.categories * SLOTS * options.weeks:
        raise RuntimeError(f"The scorecard judged {judged:,} products.")
    print(f"{'plan and commit':30}{planning:7.2f} s")
    for name, took in times.items():
        print(f"{name:30}{took:7.2f} s: {took / planning:.3f} of the plan's time")


if __name__ == "__main__":
    main()
