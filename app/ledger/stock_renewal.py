"""Keep `stock_weeks` equal to a replay of the ledger, by redoing each shelf from its earliest changed week.

The caller holds the stores' locks, or the catalog's. A category without counts gets no rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sqlalchemy import bindparam, delete, exists, select, update

from app.ledger.stock_layout import layout_of
from app.ledger.stock_replay import StockWeek, replay
from app.ledger.stock_weeks import LATEST_BEFORE, is_current
from app.platform.database.bulk import batches, delete_rows, insert_rows
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import stock_stamps, stock_weeks, tracked_places
from app.records.tables import shelves

NO_DAY_CHANGED = date.max.toordinal()
"""Renewing from this day redoes only the shelves whose rows are missing, or are for other variants."""

_SHELVES_AT_A_TIME = 500
_IS_COUNTED = exists().where(tracked_places.c.category_id == shelves.c.category_id)
_STAMPS = (
    select(shelves.c.id, stock_stamps.c.newest_id, stock_stamps.c.stamp)
    .outerjoin_from(shelves, stock_stamps)
    .where(
        shelves.c.id.in_(bindparam("ids", expanding=True)), _IS_COUNTED | stock_stamps.c.stamp.is_not(None)
    )
)
_FROM_WEEK = select(stock_weeks).where(
    stock_weeks.c.shelf_id.in_(bindparam("ids", expanding=True)), stock_weeks.c.week >= bindparam("week")
)


@dataclass
class _Writes:
    """Gathered over categories, so that one store's post takes few statements."""

    outgoing: list[tuple[Any, ...]] = field(default_factory=list)
    incoming: list[tuple[Any, ...]] = field(default_factory=list)
    stamps: list[tuple[int, int, int]] = field(default_factory=list)

    def store(self, tx: Transaction) -> None:
        if changed := {row[0] for row in [*self.outgoing, *self.incoming]}:
            delete_rows(tx, stock_weeks, self.outgoing)
            insert_rows(tx, stock_weeks, stock_weeks.c.keys(), self.incoming)
            tx.execute(update(shelves).where(shelves.c.id.in_(changed)).values(version=new_version()))
        if self.stamps:
            forget_stock(tx, (row[0] for row in self.stamps))
            insert_rows(tx, stock_stamps, stock_stamps.c.keys(), self.stamps)
        self.outgoing, self.incoming, self.stamps = [], [], []

    def __len__(self) -> int:
        return len(self.outgoing) + len(self.incoming) + len(self.stamps)


def renew_places(
    tx: Transaction, changes: Mapping[tuple[int, int], int], only_shipments: bool = False
) -> None:
    """`changes` gives the earliest day that changed, by store and category."""
    categories = {category_id for _, category_id in changes}
    for store_ids in batches(sorted({store_id for store_id, _ in changes}), _SHELVES_AT_A_TIME):
        found = find_shelves(tx, shelves.c.store_id.in_(store_ids), shelves.c.category_id.in_(categories))
        days = ((shelf, changes.get((shelf.store_id, shelf.category_id))) for shelf in found)
        renew_stock(tx, [(shelf, day) for shelf, day in days if day], only_shipments)


def renew_stock(tx: Transaction, changes: Sequence[tuple[Shelf, int]], only_shipments: bool = False) -> None:
    """Each shelf comes with the earliest day on which its store's records may have changed."""
    stamps = {
        id: (newest_id, stamp)
        for ids in batches(shelf.id for shelf, _ in changes)
        for id, newest_id, stamp in tx.all(_STAMPS, {"ids": ids})
    }
    groups: dict[tuple[int, int, int], list[Shelf]] = {}
    for shelf, day in changes:
        if shelf.id in stamps:
            week = shelf.season.number_of(date.fromordinal(day))
            catalog = load_catalog(tx, shelf.category_id, shelf.category_version)
            if not is_current(catalog, shelf.season, *stamps[shelf.id]):
                week = -1
            if week < shelf.season.weeks:
                groups.setdefault((shelf.season_id, shelf.category_id, max(week, -1)), []).append(shelf)
    writes = _Writes()
    for (_, _, week), alike in groups.items():
        for batch in batches(alike, _SHELVES_AT_A_TIME if week >= 0 else _SHELVES_AT_A_TIME // 5):
            if needed := _with_rows_from(tx, batch, week) if only_shipments and week >= 0 else batch:
                _renew(tx, needed, week, stamps, writes)
            if len(writes) >= _SHELVES_AT_A_TIME:
                writes.store(tx)
    writes.store(tx)


def forget_stock(tx: Transaction, shelf_ids: Iterable[int]) -> None:
    """Have the next renewal of these shelves start from nothing."""
    for batch in batches(shelf_ids):
        tx.execute(delete(stock_stamps).where(stock_stamps.c.shelf_id.in_(batch)))


def _with_rows_from(tx: Transaction, alike: list[Shelf], week: int) -> list[Shelf]:
    """Shipments that arrive after a shelf's last row change none of its rows."""
    query = select(stock_weeks.c.shelf_id).where(stock_weeks.c.week >= week)
    found = set(tx.scalars(query.where(stock_weeks.c.shelf_id.in_([shelf.id for shelf in alike]))))
    return [shelf for shelf in alike if shelf.id in found]


def _renew(
    tx: Transaction, alike: list[Shelf], week: int, stamps: Mapping[int, tuple[int, int]], writes: _Writes
) -> None:
    ids, season = [shelf.id for shelf in alike], alike[0].season
    catalog = load_catalog(tx, alike[0].category_id, alike[0].category_version)
    layout = layout_of(catalog)
    stamp = layout.newest_id, layout.stamp(season, layout.newest_id)
    wanted = {"ids": ids, "week": week}
    kept = {id: StockWeek(*rest) for id, *rest in tx.all(LATEST_BEFORE, wanted)}
    stored: dict[int, set[StockWeek]] = {id: set() for id in ids}
    for id, *rest in tx.all(_FROM_WEEK, wanted):
        stored[id].add(StockWeek(*rest))
    for shelf, rows in replay(tx, alike, catalog, kept):
        writes.outgoing += [(shelf.id, row.week) for row in stored[shelf.id].difference(rows)]
        writes.incoming += [(shelf.id, *row) for row in rows if row not in stored[shelf.id]]
    writes.stamps += [(id, *stamp) for id in ids if stamps[id] != stamp]
