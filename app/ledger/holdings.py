"""What a store holds and has announced as incoming, and what one week's records make of that.

Arrays are over `Catalog.variants`, and days are ordinals.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from app.ledger.rows import Rows
from app.ledger.stock_layout import Layout
from app.ledger.stock_records import Records
from app.ledger.stock_rows import StockRows
from app.records.tables import WHOLE_WEEK
from app.records.variants import Variants
from core._stock.rolling import Dated, State, StockWeeks, roll_forward
from core.arrays import Bools, Floats, Ints

_MOST = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Holding:
    on_hand: Ints
    announced_on: Ints
    """The day of the unit's latest count if that gave `incoming`, and otherwise 0."""
    incoming: Ints
    due: Ints
    last_count: int
    """0 until the store is tracked."""

    @classmethod
    def unpack(cls, layout: Layout, packed: bytes = bytes(8)) -> Self:
        """By default, that of a store without records."""
        numbers, units = np.frombuffer(packed, "<i4"), layout.variants.stored_units
        end, arrays = 2 + 2 * int(numbers[1]), np.zeros((4, len(layout.variants)), dtype=np.int64)
        held, announced = numbers[2:end].reshape(2, -1), numbers[end:].reshape(4, -1)
        arrays[0, units[held[0]]], arrays[1:, units[announced[0]]] = held[1], announced[1:]
        return cls(arrays[0], arrays[1], arrays[2], arrays[3], int(numbers[0]))

    def pack(self, layout: Layout) -> bytes:
        """Only the units that are held or announced. Changing this layout takes a migration."""
        held, announced = np.flatnonzero(self.on_hand > 0), np.flatnonzero(self.announced_on > 0)
        parts = [np.array([self.last_count, len(held)]), layout.slots[held], self.on_hand[held]]
        parts += [column[announced] for column in (layout.slots, self.announced_on, self.incoming, self.due)]
        return pack_numbers(np.concatenate(parts))

    def before(self, day: int) -> Self:
        """With the incoming units that were due before `day` on hand."""
        if not self.incoming.any():
            return self
        arrived = self.incoming * (self.due < day)
        return replace(self, on_hand=self.on_hand + arrived, incoming=self.incoming - arrived)


class RolledWeek(NamedTuple):
    closing: Holding
    opening: Holding | None
    """The week's start, where the week's own counts say more of it than the week before does."""
    stock: StockWeeks


def pack_numbers(numbers: Ints) -> bytes:
    return np.minimum(numbers, _MOST).astype("<i4").tobytes()


def roll_week(layout: Layout, holding: Holding, start: int, records: Records) -> RolledWeek:
    """`records` are those of the week that begins on `start`."""
    units, first = layout.variants, holding.before(start)
    sent, sent_units = records.shipments, units.unit_of(records.shipments["product_id"])
    sent, sent_units = sent[sent_units >= 0], sent_units[sent_units >= 0]
    shipped = Dated(np.zeros(len(sent), dtype=np.int64), sent_units, sent["units"])
    announced_on, incoming, due = first.announced_on.copy(), first.incoming.copy(), first.due.copy()
    arrivals = [shipped[announced_on[sent_units] < sent["ship_by"]]]
    counts, was_counted = [_on(-1, first.on_hand > 0, first.on_hand)], np.zeros(len(units), dtype=bool)

    def receive(until: int) -> None:
        if len(arriving := np.flatnonzero((incoming > 0) & (due <= until))):
            arrivals.append(Dated(due[arriving] - start, arriving, incoming[arriving]))
            incoming[arriving] = 0

    days = sorted({*np.unique(records.counts["day"]).tolist(), *records.full_days})
    for day in days:
        receive(day)
        rows = records.counts if len(days) == 1 else records.counts[records.counts["day"] == day]
        sheet = _sheet(units, rows, day, start)
        listed = sheet.listed | (day in records.full_days)
        counts.append(_on(day - start, listed, sheet.on_hand))
        np.copyto(announced_on, day * (sheet.due > 0), where=listed)
        np.copyto(incoming, sheet.incoming, where=listed)
        np.copyto(due, sheet.due, where=listed)
        # The last day's count says less of the week's start than a tracked store's records do.
        if day < start + 6 or not first.last_count:
            was_counted |= listed
    receive(start + 6)
    if first.last_count and not len(counts[0].days):
        # A tracked store that holds nothing is still tracked.
        counts[0] = _on(-1, np.arange(len(units)) == 0, first.on_hand)
    sales, spans = _dated_sales(units, records.sales)
    stock = roll_forward(len(units), range(1), _joined(counts), sales, _joined(arrivals), spans)
    is_tracked = (first.last_count > 0) & ~layout.unlimited
    stock.states[0, ~is_tracked] = State.UNTRACKED
    stock.oversold[0] &= is_tracked
    closing = Holding(stock.closing[0], announced_on, incoming, due, max(days, default=first.last_count))
    if not was_counted.any():
        return RolledWeek(closing, None, stock)
    taken_back = np.maximum(stock.closing[0] + stock.sold[0] - shipped.totals(len(units)), 0)
    opening = Holding(
        np.where(was_counted, taken_back, first.on_hand),
        np.where(was_counted, announced_on, first.announced_on),
        np.where(was_counted, incoming, first.incoming),
        np.where(was_counted, due, first.due),
        closing.last_count,
    )
    return RolledWeek(closing, opening, stock)


def sales_in_force(rows: Rows) -> Rows:
    """One week's rows, in order of SKU and day, without the days that a weekly total hides."""
    if (is_weekly := rows["day"] == WHOLE_WEEK).all():
        return rows
    return rows[is_weekly | ~np.isin(rows["product_id"], rows["product_id"][is_weekly])]


class _Sheet(NamedTuple):
    listed: Bools
    on_hand: Ints
    incoming: Ints
    due: Ints
    """0 where no `incoming` was given."""


def _sheet(units: Variants, rows: StockRows, day: int, week_start: int) -> _Sheet:
    """One day's counts. Those of several codes for one unit add up."""
    at, count = units.unit_of(rows["product_id"]), len(units)
    if (at < 0).any():
        rows, at = rows[at >= 0], at[at >= 0]
    listed, (incoming, due) = np.zeros(count, dtype=bool), np.zeros((2, count), dtype=np.int64)
    listed[at] = True
    if (given := ~np.isnan(rows["incoming"])).any():
        dates = rows["incoming_day"][given]
        # Without a date that lies ahead, they are expected as the next week begins.
        np.maximum.at(due, at[given], np.where(dates > day, dates, week_start + 7))
        incoming = _whole(np.bincount(at[given], rows["incoming"][given].clip(0), count))
    return _Sheet(listed, _whole(np.bincount(at, np.maximum(rows["on_hand"], 0), count)), incoming, due)


def _dated_sales(units: Variants, rows: Rows) -> tuple[Dated, Ints]:
    """With the days that each spans. A sale that names no size of a sized product takes no stock."""
    rows = sales_in_force(rows)
    at, is_weekly = units.unit_of(rows["product_id"]), rows["day"] == WHOLE_WEEK
    sales = Dated(np.where(is_weekly, 0, rows["day"]).astype(np.int64), at, _whole(rows["units"]))
    return sales[at >= 0], np.where(is_weekly, 7, 1)[at >= 0]


def _whole(units: Floats) -> Ints:
    return np.rint(np.minimum(units, _MOST)).astype(np.int64)


def _on(day: int, which: Bools, units: Ints) -> Dated:
    at = np.flatnonzero(which)
    return Dated(np.full(len(at), day), at, units[at])


def _joined(parts: list[Dated]) -> Dated:
    if len(parts) == 1:
        return parts[0]
    return Dated(
        *(np.concatenate(column) for column in zip(*(vars(one).values() for one in parts), strict=True))
    )
