"""Posting sales over HTTP, beliefs included, beside a bare COPY into an equally indexed table.

Then as many stock counts, beside as many sales without assortments to learn from.

python -m benchmarks.posting [--rows N] [--only stock]
"""

import argparse
import json
import time
from statistics import median
from typing import Any

import psycopg

from benchmarks.served_chain import WEEKS, Chain, served_chain
from tests.postgres import PostgresServer

ROWS, STORES, CATEGORIES, WEEKS_POSTED = 1_000_000, 1000, 10, 4
STORES_FOR_A_SEASON = 100


def post(chain: Chain, body: bytes, kind: str = "application/json", path: str = "/v1/sales") -> float:
    chain.reconnect()
    start = time.perf_counter()
    chain.send("POST", path, body, kind)
    return time.perf_counter() - start


def bare_copy(chain: Chain) -> float:
    """Of the rows that were just posted, as finished text in the order of the primary key."""
    with psycopg.connect(chain.database_url.replace("+psycopg", ""), autocommit=True) as connection:
        cursor = connection.cursor()
        with cursor.copy("COPY (SELECT * FROM sales ORDER BY 1, 2, 3, 4) TO STDOUT") as copy:
            text = b"".join(bytes(block) for block in copy)
        times = []
        for _ in range(3):
            cursor.execute("CREATE TABLE baseline (LIKE sales INCLUDING ALL)")
            start = time.perf_counter()
            with cursor.copy("COPY baseline FROM STDIN") as copy:
                copy.write(text)
            times.append(time.perf_counter() - start)
            cursor.execute("DROP TABLE baseline")
    return median(times)


def as_json(rows: list[dict[str, Any]], name: str = "sales") -> bytes:
    return json.dumps({name: rows}).encode()


def as_csv(rows: list[dict[str, Any]]) -> bytes:
    return "\n".join(",".join(map(str, line)) for line in [rows[0], *(row.values() for row in rows)]).encode()


def compare_stock(rows: int) -> None:
    stores = max(rows * STORES // ROWS, 1)
    with PostgresServer(durable=True) as server:
        print(f"{rows:,} rows for {stores:,} stores, as sales and as full counts")
        for name, kind in (("JSON", "application/json"), ("CSV", "text/csv")):
            with served_chain(server, stores, CATEGORIES) as chain:
                sales = chain.sales(range(WEEKS_POSTED))[:rows]
                counts = [
                    {"store": one["store"], "sku": one["sku"], "date": one["week"], "on_hand": one["units"]}
                    for one in sales
                ]
                sold, counted = (
                    post(
                        chain,
                        as_csv(own) if name == "CSV" else as_json(own, what),
                        kind,
                        f"/v1/{what}?replace=true",
                    )
                    for what, own in (("sales", sales), ("stock", counts))
                )
            print(
                f"  {name:5}sales {sold:6.2f} s   stock {counted:6.2f} s   {counted / sold:.2f}x", flush=True
            )


def compare_copy() -> None:
    with PostgresServer(durable=True) as server:
        print(f"{ROWS:,} rows for {STORES * CATEGORIES:,} shelves with committed assortments")
        for name, kind, encode in (("JSON", "application/json", as_json), ("CSV", "text/csv", as_csv)):
            with served_chain(server, STORES, CATEGORIES) as chain:
                chain.commit(range(WEEKS_POSTED))
                ours, copy = (
                    post(chain, encode(chain.sales(range(WEEKS_POSTED))[:ROWS]), kind),
                    bare_copy(chain),
                )
            print(f"  {name:5}{ours:6.2f} s   COPY {copy:5.2f} s   {ours / copy:.1f}x its time", flush=True)
        with served_chain(server, STORES_FOR_A_SEASON, CATEGORIES) as chain:
            chain.commit(range(WEEKS))
            times = [post(chain, as_json(chain.sales(range(week, week + 1)))) for week in range(WEEKS)]
    print(f"A week of {STORES_FOR_A_SEASON} stores")
    print(f"  week 1 {times[0]:.2f} s   week {WEEKS} {times[-1]:.2f} s   {times[-1] / times[0]:.2f}x")
    early, late = median(times[:5]), median(times[-5:])
    print(f"  medians: first five {early:.2f} s   last five {late:.2f} s   {late / early:.2f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=ROWS, help="of the comparison with stock")
    parser.add_argument("--only", choices=["sales", "stock"])
    arguments = parser.parse_args()
    if arguments.only != "stock":
        compare_copy()
    if arguments.only != "sales":
        compare_stock(arguments.rows)


if __name__ == "__main__":
    main()
