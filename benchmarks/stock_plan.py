"""A committing plan with stock beside one without, at two sizes: python -m benchmarks.stock_plan

Both chains sell the same range in five sizes, through one service and one worker on PostgreSQL. Each is
planned in its first week, when the whole pipeline is committed, and again after a week's sales and counts.
"""

import argparse
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import func, select

from app.opening import open_database
from app.platform.database.bulk import batches, read_array
from app.platform.database.engine import Database
from app.platform.settings import Settings
from app.records.stock_tables import shipments
from app.records.tables import assortments, products, shelves, stores
from benchmarks.plans import peak_megabytes, seconds, working
from benchmarks.served_chain import CANDIDATES, FIRST_WEEK, LEAD_TIME, SLOTS, WEEKS, Chain, served_chain
from core.arrays import Ints
from tests.postgres import PostgresServer

CURVE = {"XS": 0.1, "S": 0.22, "M": 0.33, "L": 0.23, "XL": 0.12}
USUAL_RATE = 10
EVE, WEEK_END = FIRST_WEEK - timedelta(days=1), FIRST_WEEK + timedelta(days=6)
_ROWS_A_POST = 200_000
_SENT = np.dtype([("store", "i8"), ("sku", "i8"), ("units", "i8")])


@dataclass(frozen=True)
class Timing:
    first_plan: float
    next_plan: float
    megabytes: float
    sales_a_second: float
    counts_a_second: float


class SizedChain:
    """Its arrays are over the sizes' SKUs, by their ids."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._rng = chain, np.random.default_rng(0)
        sizes = [
            {"sku": f"{sku}-{size}", "variant_of": sku, "size": size}
            for (sku,) in self._read(select(products.c.sku).order_by(products.c.id))
            for size in CURVE
        ]
        chain.post("/v1/products", {"products": sizes})
        rows = self._read(select(products).where(products.c.parent_id.is_not(None)).order_by(products.c.id))
        self._skus = {row.id: row.sku for row in rows}
        self._stores = {row.id: row.name for row in self._read(select(stores))}
        self._one_a_category = {row.category_id: row.sku for row in rows}.values()
        self._sizes: dict[int, list[int]] = {}
        self._rates, appeal = np.zeros(rows[-1].id + 1), self._rng.gamma(2, 0.5, rows[-1].id + 1)
        for row in rows:
            self._sizes.setdefault(row.parent_id, []).append(row.id)
            self._rates[row.id] = USUAL_RATE * appeal[row.parent_id] * CURVE[row.size]
        # Each product's part of the season's demand, with half as much again: the best then run short.
        depth = 1.5 * USUAL_RATE * chain.stores * SLOTS * WEEKS / CANDIDATES
        self._bought = np.zeros(len(self._rates), dtype=np.int64)
        self._bought[list(self._skus)] = [round(depth * CURVE[row.size]) for row in rows]

    def plan(self) -> None:
        job = self.chain.post("/v1/seasons/S/plans?wait=600", {"commit": True})
        if not job["result"] or job["result"]["planned"] != self.chain.stores * self.chain.categories:
            raise RuntimeError(f"The plan went wrong: {job}")

    def open_with_stock(self) -> None:
        self._count_warehouse(self._bought, EVE)
        empty = [f"{store},{sku},0" for store in self._stores.values() for sku in self._one_a_category]
        self._post(f"/v1/stock?replace=true&date={EVE}", "store,sku,on_hand", [empty])

    def sell_without_stock(self) -> float:
        """Returns the sales rows loaded a second."""
        query = select(shelves.c.store_id, assortments.c.product_ids).join_from(shelves, assortments)
        shown = [
            (store, size)
            for store, ids in self._read(query.where(assortments.c.week == FIRST_WEEK))
            for id in ids
            for size in self._sizes[id]
        ]
        places, skus = np.array(shown).T
        return self._post_sales(places, skus, self._rng.poisson(self._rates[skus]))

    def sell_and_count(self) -> tuple[float, float]:
        """Returns the sales rows and the counts loaded a second."""
        columns = shipments.c
        query = select(columns.store_id, columns.product_id, columns.units).where(columns.week == FIRST_WEEK)
        with closing(self._open()) as database, database.reading() as tx:
            sent = read_array(tx, query, _SENT)
            gone = tx.all(select(columns.product_id, func.sum(columns.units)).group_by(columns.product_id))
        if not len(sent):
            raise RuntimeError("The plan shipped nothing.")
        sold = np.minimum(self._rng.poisson(self._rates[sent["sku"]]), sent["units"])
        sales = self._post_sales(sent["store"], sent["sku"], sold)
        held = self._lines(sent["store"], sent["sku"], sent["units"] - sold)
        counts = self._post(f"/v1/stock?replace=true&date={WEEK_END}", "store,sku,on_hand", held)
        left = self._bought.copy()
        for id, units in gone:
            left[id] -= units
        if left.min() < 0:
            raise RuntimeError("The plan shipped more than the warehouse had.")
        self._count_warehouse(left, WEEK_END)
        return sales, counts

    def _count_warehouse(self, units: Ints, day: date) -> None:
        lines = [f"{sku},{units[id]}" for id, sku in self._skus.items()]
        self._post(f"/v1/stock?replace=true&warehouse=Central&date={day}", "sku,on_hand", [lines])

    def _post_sales(self, places: Ints, skus: Ints, units: Ints) -> float:
        parts = ([f"{line},{FIRST_WEEK}" for line in part] for part in self._lines(places, skus, units))
        return self._post("/v1/sales", "store,sku,units,week", parts)

    def _lines(self, places: Ints, skus: Ints, units: Ints) -> Iterator[list[str]]:
        """Without zeros, and in parts of whole stores, as a full count must be."""
        stores_a_post = max(_ROWS_A_POST // (self.chain.categories * SLOTS * len(CURVE)), 1)
        for batch in batches(self._stores, stores_a_post):
            rows = np.c_[places, skus, units][np.isin(places, batch) & (units > 0)].tolist()
            yield [f"{self._stores[place]},{self._skus[sku]},{count}" for place, sku, count in rows]

    def _post(self, path: str, header: str, parts: Iterable[list[str]]) -> float:
        """Returns the rows loaded a second."""
        rows, took = 0, 0.0
        for lines in parts:
            body = "\n".join([header, *lines]).encode()
            self.chain.reconnect()
            took += seconds(partial(self.chain.send, "POST", path, body, "text/csv"))
            rows += len(lines)
        return rows / took

    def _open(self) -> Database:
        return open_database(Settings(database_url=self.chain.database_url))

    def _read(self, query: Any) -> list[Any]:
        with closing(self._open()) as database, database.reading() as tx:
            return list(tx.all(query))


def measure(server: PostgresServer, count: int, categories: int, preset: str, with_stock: bool) -> Timing:
    with served_chain(server, count, categories, preset=preset) as chain, working(chain) as worker:
        sized = SizedChain(chain)
        if with_stock:
            sized.open_with_stock()
        first = seconds(sized.plan)
        rates = sized.sell_and_count() if with_stock else (sized.sell_without_stock(), 0.0)
        timing = Timing(first, seconds(sized.plan), peak_megabytes(worker), *rates)
    cells = [f"{count:,}", "with" if with_stock else "without"]
    cells += [f"{timing.first_plan:.1f} s", f"{timing.next_plan:.1f} s", f"{timing.megabytes:.0f} MB"]
    print(f"| {' | '.join([*cells, *(f'{rate:,.0f}' if rate else '' for rate in rates)])} |", flush=True)
    return timing


def ratios(one: Timing, other: Timing) -> str:
    first, later = one.first_plan / other.first_plan, one.next_plan / other.next_plan
    return f"{first:.1f}x the time in the first week, and {later:.1f}x in the next"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--categories", type=int, default=10)
    parser.add_argument("--preset", choices=["retail", "paper"], default="retail")
    options = parser.parse_args()
    if options.stores < 10:
        parser.error("a tenth of the stores needs at least 10")
    print(
        f"{options.categories} categories x {CANDIDATES} products x {len(CURVE)} sizes, {SLOTS} slots, "
        f"lead time {LEAD_TIME}, {options.preset} preset\n\n"
        "| stores | stock | first plan | next plan | worker's peak | sales a second | counts a second |\n"
        "|--:|---|--:|--:|--:|--:|--:|"
    )
    with PostgresServer(durable=True) as server:
        _, small, plain, stocked = (
            measure(server, count, options.categories, options.preset, with_stock)
            for count in (options.stores // 10, options.stores)
            for with_stock in (False, True)
        )
    print(f"\nStock takes {ratios(stocked, plain)}.\n10x the stores take {ratios(stocked, small)}.")


if __name__ == "__main__":
    main()
