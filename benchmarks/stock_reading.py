"""What stock costs to keep and to read, through a season: python -m benchmarks.stock_reading

One category in five sizes on PostgreSQL. Every store posts its sales and a full count each week, and keeps
leftovers of all that it has shown. Times are this process's CPU time, without the database's.
"""

import argparse
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import numpy as np
from fastapi.testclient import TestClient

from app.learning.groups import ShelfGroup, store_of
from app.ledger.shelf_facts import load_many_facts
from app.ledger.stock_notices import stock_notices
from app.ledger.store_stock import load_store_stocks
from app.main import create_app
from app.platform.database.engine import Database
from app.platform.settings import Settings
from app.records.shelves import find_shelves
from benchmarks.served_chain import CANDIDATES, FIRST_WEEK, SLOTS, WEEKS
from tests.postgres import PostgresServer
from tests.shop import ok

SIZES = ("XS", "S", "M", "L", "XL")


def set_up(client: TestClient, stores: list[str]) -> None:
    products = [{"sku": f"P{n}", "category": "Tops", "unit_margin": 5} for n in range(CANDIDATES)]
    sizes = [{"sku": f"P{n}-{s}", "variant_of": f"P{n}", "size": s} for n in range(CANDIDATES) for s in SIZES]
    ok(client.post("/v1/products", json={"products": products + sizes}))
    ok(client.post("/v1/seasons", json={"code": "S", "first_week": str(FIRST_WEEK), "weeks": WEEKS}))
    shelves = {"season": "S", "stores": stores, "categories": ["Tops"], "slots": SLOTS, "lead_time": 1}
    ok(client.post("/v1/shelves/bulk", json=shelves))


def rows(stores: list[str], products: range, mean: float, day: object, seed: int) -> str:
    """Lines of store, SKU, units and day, without zeros. Each store starts elsewhere in the range."""
    units = np.random.default_rng(seed).poisson(mean, (len(stores), len(products), len(SIZES)))
    return "\n".join(
        f"{stores[at]},P{(37 * at + products[n]) % CANDIDATES}-{SIZES[size]},{units[at, n, size]},{day}"
        for at, n, size in np.argwhere(units).tolist()
    )


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def post(client: TestClient, path: str, text: str) -> float:
    """Returns the rows loaded a second."""
    return text.count("\n") / cpu_seconds(lambda: ok(client.post(path, content=text)))


def read(database: Database) -> None:
    """What a plan reads of every shelf."""
    with database.reading() as tx:
        many_facts = load_many_facts(tx, find_shelves(tx))
        group = ShelfGroup(tx, many_facts)
        for facts in many_facts:
            store_of(tx, facts, group.curve)
            list(stock_notices(tx, facts))
        load_store_stocks(tx, many_facts)


def play(client: TestClient, stores: list[str], weeks: int) -> None:
    database = client.app.state.database  # type: ignore[attr-defined]
    print("| week | reading a shelf | sales a second | counts a second |\n|--:|--:|--:|--:|")
    for week in range(weeks):
        day, end = FIRST_WEEK + timedelta(weeks=week), SLOTS + week * SLOTS // 5
        sold = rows(stores, range(end - SLOTS, end), 2, day, week)
        held = rows(stores, range(end), 2, day + timedelta(days=6), WEEKS + week)
        sales = post(client, "/v1/sales", f"store,sku,units,week\n{sold}")
        counts = post(client, "/v1/stock?replace=true", f"store,sku,on_hand,date\n{held}")
        if week + 1 in (2, weeks // 2, weeks):
            best = min(cpu_seconds(partial(read, database)) for _ in range(3))
            print(
                f"| {week + 1} | {1000 * best / len(stores):.2f} ms | {sales:,.0f} | {counts:,.0f} |",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=100)
    parser.add_argument("--weeks", type=int, default=WEEKS - 2, choices=range(2, WEEKS))
    options = parser.parse_args()
    stores = [f"Store {number:04}" for number in range(options.stores)]
    with PostgresServer() as server:
        app = create_app(Settings(database_url=server.url))
        with TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 50000)) as client:
            set_up(client, stores)
            play(client, stores, options.weeks)


if __name__ == "__main__":
    main()
