"""Roll many stores' stock in a category forward together, a week at a time. Days are ordinals.

A cell is one store's unit. Only the products that a store holds or has records of get cells, and a store's
result never depends on which others are rolled with it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.ledger.holdings import MOST_UNITS, Holding, Unpacked
from app.ledger.rows import Rows
from app.ledger.stock_layout import Layout
from app.ledger.stock_records import Records
from app.ledger.stock_rows import StockRows
from app.records.tables import WHOLE_WEEK
from core._stock.rolling import Dated, State, StockWeeks, roll_forward, shared_out, sold_before
from core.arrays import Bools, Floats, Ints


class RolledWeek(NamedTuple):
    stock: StockWeeks
    """Over the cells."""
    was_tracked: Bools
    """For each store, as the week began."""
    openings: list[bytes | None]
    """For each store, the week's start where the week's own counts say more of it than earlier ones do."""
    has_days_on_shelf: Bools
    """The cells whose exposure the sales rows give. Stock must not shorten it a second time."""
    closing: Ints
    """Unlike `stock`, this knows of the sales that name no size."""
    sold_without_size: Ints
    """For each cell, the units that it is taken to have lost to sales that name no size."""
    has_sales_without_size: Bools
    """The cells of the products that had such sales, even if there was no stock to take."""


class _Sheet(NamedTuple):
    """One day's counts, over the cells."""

    listed: Bools
    holding: Holding


class Rolling:
    def __init__(self, layout: Layout, packed: Sequence[bytes], records: Records) -> None:
        """`packed` is what the stores of `records` start from. Later weeks' records must be among these."""
        self._layout, self._store_ids, units = layout, records.store_ids, layout.variants
        found, numbers = [Unpacked.of(one) for one in packed], np.arange(len(packed))
        held, announced = (
            np.concatenate([one.held for one in found]),
            np.concatenate([one.announced for one in found]),
        )
        holders = numbers.repeat([len(one.held) for one in found])
        announcers = numbers.repeat([len(one.announced) for one in found])
        # The last column takes the SKUs that are not of this category.
        wanted = np.zeros((len(packed), len(units.starts)), dtype=bool)
        for stores, entries in ((holders, held), (announcers, announced)):
            wanted[stores, units.stored_products[entries[:, 0]]] = True
        for ids, rows in records.by_store():
            wanted[self.numbers_of(ids), units.product_of(rows["product_id"])] = True
        stores, products = np.nonzero(wanted[:, :-1])
        self.units, owners = layout.stocked_as.of(products)
        self._owners = owners
        """For each cell, a number that it shares with the other sizes of its product in that store."""
        self.stores, self.slots = stores[owners], layout.slots[self.units]
        self._cells = np.full((len(packed), len(units) + 1), -1, dtype=np.int32)
        self._cells[self.stores, self.units] = np.arange(len(self.units))
        held_at = self._cells[holders, units.stored_units[held[:, 0]]]
        announced_at = self._cells[announcers, units.stored_units[announced[:, 0]]]
        self._holding = Holding.of(len(self.units), held_at, held, announced_at, announced)
        self._last_counts = np.array([one.last_count for one in found])

    def numbers_of(self, store_ids: Ints) -> Ints:
        return self._store_ids.searchsorted(store_ids)

    def packed(self) -> list[bytes]:
        """What each store holds after the latest week that was rolled."""
        return self._holding.pack(self.stores, self.slots, self._last_counts)

    def receive_before(self, day: int) -> None:
        self._holding = self._holding.before(day)

    def roll(self, start: int, records: Records) -> RolledWeek:
        """`records` are those of the week that begins on `start`."""
        first, was_tracked, count = self._holding.before(start), self._last_counts > 0, len(self.units)
        at = self._cells_of(records.shipments["store_id"], records.shipments["product_id"])
        sent, at = records.shipments[at >= 0], at[at >= 0]
        shipped = Dated(np.zeros(len(at), dtype=np.int64), at, sent["units"])
        arrivals = [shipped[first.announced_on[at] < sent["ship_by"]]]
        counts = [Dated(np.full(count, -1), np.arange(count), first.on_hand)]
        announced_on, incoming, due = first.announced_on.copy(), first.incoming.copy(), first.due.copy()
        is_recounted, has_opening = np.zeros(count, dtype=bool), np.zeros(len(was_tracked), dtype=bool)

        def receive(until: int) -> None:
            arriving = np.flatnonzero((incoming > 0) & (due <= until))
            arrivals.append(Dated(due[arriving] - start, arriving, incoming[arriving]))
            incoming[arriving] = 0

        for day in np.union1d(records.counts["day"], records.full["day"]).tolist():
            receive(day)
            rows = records.counts.compress(records.counts["day"] == day)
            full = self._mask(records.full["place_id"][records.full["day"] == day])
            listed, sheet = self._sheet(rows, day, start)
            listed |= full[self.stores]
            at = np.flatnonzero(listed)
            counts.append(Dated(np.full(len(at), day - start), at, sheet.on_hand[at]))
            announced_on[at], incoming[at], due[at] = (
                sheet.announced_on[at],
                sheet.incoming[at],
                sheet.due[at],
            )
            counted = full | self._mask(rows["place_id"])
            self._last_counts[counted] = day
            # The last day's count says less of the week's start than a tracked store's records do.
            telling = counted if day < start + 6 else counted & ~was_tracked
            has_opening |= telling
            is_recounted |= listed & telling[self.stores]
        receive(start + 6)
        sales = _in_force(records.sales)
        stock = self._rolled(counts, sales, arrivals)
        without_size = self._less_sales_without_size(stock, sales, counts)
        unjudged = ~was_tracked[self.stores] | self._layout.unlimited[self.units]
        stock.states[0, unjudged], stock.oversold[0, unjudged] = State.UNTRACKED, False
        self._holding = Holding(without_size[0], announced_on, incoming, due)
        openings: list[bytes | None] = [None] * len(has_opening)
        if has_opening.any():
            taken_back = np.maximum(stock.closing[0] + stock.sold[0] - shipped.totals(count), 0)
            pairs = zip((taken_back, announced_on, incoming, due), vars(first).values(), strict=True)
            opening = Holding(*(np.where(is_recounted, new, old) for new, old in pairs))
            packed = opening.pack(self.stores, self.slots, self._last_counts)
            openings = [one if has else None for one, has in zip(packed, has_opening.tolist(), strict=True)]
        return RolledWeek(stock, was_tracked, openings, self._with_days_on_shelf(sales), *without_size)

    def _cells_of(self, store_ids: Ints, product_ids: Ints) -> Ints:
        """−1 for a SKU that is no unit, such as an alias of a product with sizes."""
        units = self._layout.variants.unit_of(product_ids)
        return self._cells[self.numbers_of(store_ids), units].astype(np.int64)

    def _mask(self, store_ids: Ints) -> Bools:
        return np.bincount(self.numbers_of(store_ids), minlength=len(self._store_ids)) > 0

    def _sheet(self, rows: StockRows, day: int, week_start: int) -> _Sheet:
        """The counts of several codes for one unit add up."""
        at, count = self._cells_of(rows["place_id"], rows["product_id"]), len(self.units)
        known = at >= 0
        given, due = known & ~np.isnan(rows["incoming"]), np.zeros(count, dtype=np.int64)
        # Without a date that lies ahead, incoming units are expected as the next week begins.
        dates = rows["incoming_day"][given]
        np.maximum.at(due, at[given], np.where(dates > day, dates, week_start + 7))
        on_hand, incoming = (
            _whole(np.bincount(at[which], np.maximum(rows[name][which], 0), count))
            for name, which in (("on_hand", known), ("incoming", given))
        )
        return _Sheet(
            np.bincount(at[known], minlength=count) > 0, Holding(on_hand, day * (due > 0), incoming, due)
        )

    def _rolled(self, counts: list[Dated], rows: Rows, arrivals: list[Dated]) -> StockWeeks:
        at = self._cells_of(rows["store_id"], rows["product_id"])
        sales, spans = _dated(rows.compress(at >= 0), at[at >= 0])
        if (sales.units < 0).any():
            # Day by day, or what a return adds to empty stock would depend on when other stores counted.
            nothing = np.zeros(7, dtype=np.int64)
            arrivals = [*arrivals, Dated(np.arange(7), nothing, nothing)]
        return roll_forward(len(self.units), range(1), _joined(counts), sales, _joined(arrivals), spans)

    def _less_sales_without_size(
        self, stock: StockWeeks, rows: Rows, counts: list[Dated]
    ) -> tuple[Ints, Ints, Bools]:
        """The last fields of a `RolledWeek`, from the sales on sized products' own SKUs and aliases.

        Those after the product's last count take from each size in proportion to what is left of it.
        """
        units, closing = self._layout.variants, stock.closing[0]
        rows = rows.compress(units.unit_of(rows["product_id"]) < 0)
        if not len(rows := rows.compress(units.product_of(rows["product_id"]) >= 0)):
            return closing, np.zeros_like(closing), np.zeros(len(closing), dtype=bool)
        first_sizes = units.starts[units.product_of(rows["product_id"])]
        sales, spans = _dated(rows, self._owners[self._cells[self.numbers_of(rows["store_id"]), first_sizes]])
        counted, count = _joined(counts), int(self._owners[-1]) + 1
        last_counts = np.full(count, -1)
        np.maximum.at(last_counts, self._owners[counted.variants], counted.days)
        later = replace(sales, units=sales.units - sold_before(last_counts[sales.variants] + 1, sales, spans))
        closing = closing - shared_out(_whole(later.totals(count)), closing, self._owners)
        # What a count found missing may have been sold in the same way.
        missing = np.maximum(stock.opening[0] - stock.sold[0] - closing, 0)
        sold = _whole(sales.totals(count))
        return closing, shared_out(sold, missing, self._owners), sold[self._owners] > 0

    def _with_days_on_shelf(self, rows: Rows) -> Bools:
        if not (shown := rows["days_on_shelf"] > 0).any():
            return np.zeros(len(self.units), dtype=bool)
        units, skus = self._layout.variants, _store_and_sku(rows)
        products = self.numbers_of(rows["store_id"]) << 32 | units.product_of(rows["product_id"])
        # As in `app.ledger.totals`, a SKU that sold and gives no days leaves its product's days unknown.
        silent = (rows["units"] > 0) & ~np.isin(skus, skus[~np.isnan(rows["days_on_shelf"])])
        whole = np.setdiff1d(products[shown], products[silent])
        found = np.isin(self.stores << 32 | units.products[self.units], whole)
        sizes = self._cells_of(rows["store_id"][shown], rows["product_id"][shown])
        found[sizes[sizes >= 0]] = True
        return found


def _dated(rows: Rows, at: Ints) -> tuple[Dated, Ints]:
    """One week's sales as those of `at`, and the days that each spans."""
    is_weekly = rows["day"] == WHOLE_WEEK
    days = np.where(is_weekly, 0, rows["day"]).astype(np.int64)
    return Dated(days, at, _whole(rows["units"])), np.where(is_weekly, 7, 1)


def _in_force(rows: Rows) -> Rows:
    """One week's sales, without the days that a weekly total hides."""
    if (is_weekly := rows["day"] == WHOLE_WEEK).all():
        return rows
    skus = _store_and_sku(rows)
    return rows[is_weekly | ~np.isin(skus, skus[is_weekly])]


def _store_and_sku(rows: Rows) -> Ints:
    return rows["store_id"].astype(np.int64) << 32 | rows["product_id"]


def _whole(units: Floats | Ints) -> Ints:
    return np.rint(np.clip(units, -MOST_UNITS, MOST_UNITS)).astype(np.int64)


def _joined(parts: list[Dated]) -> Dated:
    columns = zip(*(vars(one).values() for one in parts), strict=True)
    return Dated(*map(np.concatenate, columns))
