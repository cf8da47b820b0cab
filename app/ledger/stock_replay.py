"""From stores' records to the rows of `stock_weeks`. Weeks count from the season's first.

A shelf has a row for each week with sales or counts, and one for week −1 with what the season starts from.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from app.ledger.holdings import NOTHING, pack_by_store
from app.ledger.stock_layout import Layout, layout_of
from app.ledger.stock_records import Records, load_records, load_records_before
from app.ledger.stock_rolling import RolledWeek, Rolling
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.catalog import Catalog
from app.records.seasons import Season
from app.records.shelves import Shelf
from core._stock.rolling import State, StockWeeks

_STORE_WEEKS_AT_A_TIME, _MOST_STORES = 2500, 250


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
    for shelf in sorted(shelves, key=attrgetter("store_id")):
        by_first_week.setdefault(kept[shelf.id].week + 1 if shelf.id in kept else -1, []).append(shelf)
    for first, alike in by_first_week.items():
        size = _STORE_WEEKS_AT_A_TIME // max(season.weeks - first, 1)
        for batch in batches(alike, min(max(size, 1), _MOST_STORES)):
            ids = [shelf.store_id for shelf in batch]
            if first < 0:
                earlier = load_records_before(tx, ids, catalog, start)
                carried = rolled_until(layout, season, 0, [NOTHING] * len(ids), earlier)
                rows = [[StockWeek(-1, one, None, b"", None, b"", b"")] for one in carried]
            else:
                rows = [[kept[shelf.id]] for shelf in batch]
            records = load_records(tx, ids, catalog, start + 7 * max(first, 0), start + 7 * season.weeks - 1)
            _extend(rows, layout, season, records)
            yield from (
                (shelf, own if first < 0 else own[1:]) for shelf, own in zip(batch, rows, strict=True)
            )


def rolled_until(
    layout: Layout, season: Season, end: int, packed: Sequence[bytes], records: Records
) -> list[bytes]:
    """What the stores hold as the week `end` begins, from what they held before their records."""
    rolling = Rolling(layout, packed, records)
    for week, own in records.by_week(season.first_week):
        rolling.roll(season.start_of(week).toordinal(), own)
    rolling.receive_before(season.start_of(end).toordinal())
    return rolling.packed()


def _extend(rows: list[list[StockWeek]], layout: Layout, season: Season, records: Records) -> None:
    """Add the weeks of `records` to each store's rows."""
    rolling = Rolling(layout, [own[-1].closing for own in rows], records)
    for week, its in records.by_week(season.first_week):
        rolled = rolling.roll(season.start_of(week).toordinal(), its)
        # Shipments alone make no row, so that committing the weeks ahead writes nothing here.
        active = np.unique(
            np.concatenate([its.counts["place_id"], its.full["place_id"], its.sales["store_id"]])
        )
        if not len(active):
            continue
        closings, states = rolling.packed(), _states(layout, rolling, rolled)
        summaries = _summaries(layout, rolling, rolled.stock, [own[-1].summary for own in rows])
        for at in rolling.numbers_of(active).tolist():
            rows[at].append(StockWeek(week, closings[at], rolled.openings[at], summaries[at], *states[at]))


def _summaries(layout: Layout, rolling: Rolling, stock: StockWeeks, before: list[bytes]) -> list[bytes]:
    """Each store's curve summary, with one more week."""
    if not layout.has_curves:
        return before
    after, ends = list(before), rolling.stores.searchsorted(np.arange(len(before) + 1))
    # Only the products that a store sold are read, and it has cells for all their sizes.
    sold, states = np.zeros((1, len(layout.variants)), np.int64), np.zeros((1, len(layout.variants)), np.int8)
    for at in np.unique(rolling.stores[stock.sold[0] > 0]).tolist():
        cells = slice(ends[at], ends[at + 1])
        units = rolling.units[cells]
        sold[0, units], states[0, units] = stock.sold[0, cells], stock.states[0, cells]
        week = layout.runs.summary(replace(stock, sold=sold, states=states))
        after[at], sold[0, units] = layout.pack_summary(layout.summary_of(before[at]) + week), 0
    return after


def _states(layout: Layout, rolling: Rolling, rolled: RolledWeek) -> list[tuple[bytes | None, bytes, bytes]]:
    """Each store's `in_stock`, `sold_out` and `oversold`."""
    stores, slots, count, states = rolling.stores, rolling.slots, len(rolled.openings), rolled.stock.states[0]
    sold = rolled.stock.sold[0] + rolled.sold_without_size
    is_guessed = rolled.has_sales_without_size & (states != State.UNTRACKED)
    states = np.where(
        is_guessed & (rolled.sold_without_size > 0) & (rolled.closing == 0), State.SOLD_OUT, states
    )
    is_stocked = (states == State.SOME_LEFT) | rolled.has_days_on_shelf
    bits = np.zeros((count, len(layout.variants.stored_ids)), dtype=bool)
    bits[stores[is_stocked], slots[is_stocked]] = True
    in_stock = [
        bitmap.tobytes().rstrip(b"\0") if is_tracked else None
        for bitmap, is_tracked in zip(np.packbits(bits, axis=1), rolled.was_tracked.tolist(), strict=True)
    ]
    out = (states == State.SOLD_OUT) & ~is_stocked
    sold_out = pack_by_store(count, stores[out], [slots[out], sold[out]])
    over, own_slots = rolled.stock.oversold[0], layout.product_slots[layout.variants.products[rolling.units]]
    doubtful = np.unique(np.r_[(stores << 32 | slots)[over], (stores << 32 | own_slots)[is_guessed]])
    oversold = pack_by_store(count, doubtful >> 32, [doubtful & 0xFFFFFFFF])
    return list(zip(in_stock, sold_out, oversold, strict=True))
