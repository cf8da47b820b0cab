"""What the ledger and the commitments of some store-weeks teach each shelf."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from app.ledger.commitments import load_commitments
from app.ledger.reports import Place, load_frontiers, load_reports
from app.ledger.rows import Rows, starts_of, stores_in
from app.ledger.totals import WeekTotals
from app.platform.database.transaction import Transaction
from app.records.tables import former_categories, products
from core.arrays import Ints
from core.exposure import on_shelf

ENTRY = np.dtype([("product_id", "<i4"), ("units", "<f8"), ("exposure", "<f8"), ("promoted", "?")])
"""One product's week on a shelf. This layout is stored, so changing it takes a migration."""

Entries = NDArray[np.void]


class Lesson(NamedTuple):
    """The columns of `observations`, after its key."""

    is_reported: bool
    is_open: bool
    entries: bytes


class Evidence:
    def __init__(self, tx: Transaction, scope: Ints, rows: Rows) -> None:
        self._totals = WeekTotals(rows, scope)
        self._reports = load_reports(tx, scope)
        self._frontiers = load_frontiers(tx, stores_in(scope))
        self._commitments = load_commitments(tx, scope)
        self._arrivals = _load_arrivals(tx)
        self._categories: dict[tuple[int, int], list[int]] = {}
        for store, week, category in self._reports:
            self._categories.setdefault((store, week), []).append(category)

    def committed(self, place: Place, shelf_id: int | None) -> Ints | None:
        """That shelf's assortment; without a shelf, whichever was committed for the place."""
        by_shelf = self._commitments.get(place, {})
        return by_shelf.get(min(by_shelf, default=0) if shelf_id is None else shelf_id)

    def lesson(self, place: Place, slots: int, shelf_id: int | None) -> Lesson | None:
        """None if the week teaches nothing. Give no `shelf_id` for a week before the shelf's season."""
        store, week, category = place
        entries = self.entries(place, slots, shelf_id)
        for former, arrived in self._arrivals.get(category, {}).items():
            brought = self.entries((store, week, former), slots, None)
            entries = np.concatenate([entries, brought[np.isin(brought["product_id"], arrived)]])
        entries = entries[np.argsort(entries["product_id"], kind="stable")]
        if category in self._arrivals:
            entries = entries[starts_of(entries["product_id"])]
        if (report := self._reports.get(place)) is None:
            return Lesson(False, False, entries.tobytes()) if len(entries) else None
        return Lesson(True, report.is_open(week, self._frontiers.get(store)), entries.tobytes())

    def entries(self, place: Place, slots: int, shelf_id: int | None) -> Entries:
        """From the rows that were posted under this category."""
        if (report := self._reports.get(place)) is None:
            return np.zeros(0, ENTRY)
        store, week, category = place
        days, committed = (
            report.days_reported(week, self._frontiers.get(store)),
            self.committed(place, shelf_id),
        )
        if committed is not None and self._arrivals:
            # A committed product is not missing if its row is under another category.
            others = [other for other in self._categories[store, week] if other != category]
            elsewhere = [self._totals.products((store, week, other)) for other in others]
            committed = committed[~np.isin(committed, np.concatenate([committed[:0], *elsewhere]))]
        seen = on_shelf(
            self._totals.at(place, days), committed, slots, 0 if report.complete is False else days
        )
        entries = np.empty(len(seen.products), ENTRY)
        entries["product_id"], entries["units"] = seen.products, seen.units
        entries["exposure"], entries["promoted"] = seen.exposure, seen.promoted
        return entries


def _load_arrivals(tx: Transaction) -> Mapping[int, Mapping[int, list[int]]]:
    """Moved products, by their category and then by each former one."""
    query = select(products.c.category_id, former_categories.c.category_id, products.c.id).join_from(
        products, former_categories
    )
    arrivals: dict[int, dict[int, list[int]]] = {}
    for category, former, product in tx.all(query.order_by(former_categories.c.category_id)):
        arrivals.setdefault(category, {}).setdefault(former, []).append(product)
    return arrivals
