"""From stores' records to the rows of `stock_weeks`. Weeks count from the season's first.

A shelf has a row for each week with sales or counts, and one for week −1 with what the season starts from.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.ledger.holdings import Holding, RolledWeek, pack_numbers, roll_week, sales_in_force
from app.ledger.rows import Rows
from app.ledger.stock_layout import Layout, layout_of
from app.ledger.stock_records import Records, load_records, load_records_before
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.seasons import Season
from app.records.shelves import Shelf
from core._stock.rolling import State
from core.arrays import Bools

_STORE_WEEKS_AT_A_TIME = 1000


class StockWeek(NamedTuple):
    """The columns of `stock_weeks`, after the shelf's id. Changing their layouts takes a migration."""

    week: int
    closing: bytes
    opening: bytes | None
    summary: bytes
    in_stock: bytes | None
    sold_out: bytes
    oversold: bytes


def replay(
    tx: Transaction, shelves: Sequence[Shelf], catalog: Catalog, kept: Mapping[int, StockWeek]
) -> Iterator[tuple[Shelf, list[StockWeek]]]:
    """For shelves of one season and category, the rows after the one `kept` by shelf id, or else all."""
    layout, season = layout_of(catalog), shelves[0].season
    start = season.first_week.toordinal()
    by_first_week: dict[int, list[Shelf]] = {}
    for shelf in shelves:
        by_first_week.setdefault(kept[shelf.id].week + 1 if shelf.id in kept else -1, []).append(shelf)
    for first, alike in by_first_week.items():
        for batch in batches(alike, max(_STORE_WEEKS_AT_A_TIME // max(season.weeks - first, 1), 1)):
            ids = [shelf.store_id for shelf in batch]
            earlier = load_records_before(tx, ids, catalog, start) if first < 0 else {}
            records = load_records(tx, ids, catalog, start + 7 * max(first, 0), start + 7 * season.weeks - 1)
            for shelf in batch:
                rows = [_carried_over(layout, season, earlier[shelf.store_id])] if first < 0 else []
                last = rows[0] if rows else kept[shelf.id]
                yield shelf, [*rows, *_weeks_after(last, layout, season, records[shelf.store_id])]


def rolled_through(layout: Layout, season: Season, holding: Holding, records: Records) -> Holding:
    for week, own in records.by_week(season.first_week):
        holding = roll_week(layout, holding, season.start_of(week).toordinal(), own).closing
    return holding


def _carried_over(layout: Layout, season: Season, records: Records) -> StockWeek:
    holding = rolled_through(layout, season, Holding.unpack(layout), records)
    return StockWeek(-1, holding.pack(layout), None, b"", None, b"", b"")


def _weeks_after(last: StockWeek, layout: Layout, season: Season, records: Records) -> Iterator[StockWeek]:
    weeks = list(records.by_week(season.first_week))
    while weeks and not _has_row(weeks[-1][1]):
        weeks.pop()
    if not weeks:
        return
    holding, summary = Holding.unpack(layout, last.closing), layout.summary_of(last.summary)
    for week, own in weeks:
        rolled = roll_week(layout, holding, season.start_of(week).toordinal(), own)
        if _has_row(own):
            summary = summary + layout.runs.summary(rolled.stock)
            shortages = _shortages(layout, rolled, own.sales) if holding.last_count else (None, b"", b"")
            opening = rolled.opening.pack(layout) if rolled.opening else None
            yield StockWeek(
                week, rolled.closing.pack(layout), opening, layout.pack_summary(summary), *shortages
            )
        holding = rolled.closing


def _has_row(week: Records) -> bool:
    """Shipments alone make no row, so that committing the weeks ahead writes nothing here."""
    return bool(len(week.counts) or week.full_days or len(week.sales))


def _shortages(layout: Layout, rolled: RolledWeek, sales: Rows) -> tuple[bytes, bytes, bytes]:
    states, sold = rolled.stock.states[0], rolled.stock.sold[0]
    is_short = (states >= State.NONE) & ~_with_days_on_shelf(layout, sales)
    in_stock = np.zeros(len(layout.variants.stored_ids), dtype=bool)
    in_stock[layout.slots] = ~is_short
    sold_out = np.flatnonzero(is_short & (states == State.SOLD_OUT))
    return (
        np.packbits(in_stock).tobytes().rstrip(b"\0"),
        pack_numbers(np.column_stack([layout.slots[sold_out], sold[sold_out]])),
        pack_numbers(layout.slots[rolled.stock.oversold[0]]),
    )


def _with_days_on_shelf(layout: Layout, sales: Rows) -> Bools:
    """The units whose exposure the sales rows give. Stock must not shorten it a second time."""
    units, found = layout.variants, np.zeros(len(layout.variants), dtype=bool)
    if np.isnan(sales["days_on_shelf"]).all():
        return found
    rows = sales_in_force(sales)
    ids, gives = rows["product_id"], ~np.isnan(rows["days_on_shelf"])
    # As in `app.ledger.totals`, a SKU that sold and gives no days leaves its product's days unknown.
    silent = ids[(rows["units"] > 0) & ~np.isin(ids, ids[gives])]
    shown = ids[rows["days_on_shelf"] > 0]
    found = np.isin(units.products, np.setdiff1d(units.product_of(shown), units.product_of(silent)))
    sizes = units.unit_of(shown)
    found[sizes[sizes >= 0]] = True
    return found
