"""What the warehouses can still send: their latest counts and their orders, less what has left since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import bindparam, select

from app.ledger.outflows import Outflow, load_outflows
from app.ledger.stock import load_counts
from app.platform.database.transaction import Transaction
from app.platform.digests import stamp_of
from app.records.catalog import Catalog
from app.records.stock_tables import tracked_places
from app.records.variants import Variants
from app.records.warehouses import any_counted_place
from core.arrays import Ints

NEVER = date.max.toordinal()
_MOST_UNITS = 10**9
_TRACKED = select(tracked_places.c.place_id, tracked_places.c.version).where(
    tracked_places.c.category_id == bindparam("category_id"), tracked_places.c.place_id < 0
)


class Counted(NamedTuple):
    """One warehouse's latest word on each unit."""

    last_day: int
    days: Ints
    on_hand: Ints
    ordered: Ints
    due: Ints
    """The day on which `ordered` arrives. NEVER without a date, or where the count found it overdue."""


@dataclass(frozen=True, eq=False)
class WarehouseStock:
    """Arrays are over `Catalog.variants`."""

    counted: Counted
    leaving: Mapping[int, Ints] = field(default_factory=dict)
    """By day, the shipments that the counts do not yet include."""

    def ship_by(self, today: int) -> int:
        return max(today, self.counted.last_day + 1)

    def free(self, day: int) -> Ints:
        """What can leave on `day` and leave no other shipment short. Negative where too much is promised."""
        counted = self.counted
        late = counted.on_hand + counted.ordered - sum(self.leaving.values())
        if not counted.ordered.any():
            return late
        early = counted.on_hand - sum(units * (then < counted.due) for then, units in self.leaving.items())
        return np.where(counted.due <= day, late, np.minimum(early, late))

    def after(self, day: int, units: Ints) -> "WarehouseStock":
        """Once `units` more leave on `day`."""
        uncounted = units * (day > self.counted.days)
        return replace(self, leaving={**self.leaving, day: self.leaving.get(day, 0) + uncounted})

    def before(self, day: int) -> "WarehouseStock":
        """Without the shipments that leave from `day` on."""
        return replace(self, leaving={then: units for then, units in self.leaving.items() if then < day})


Supply = dict[int, WarehouseStock]
"""By id and in its order, the warehouses that are tracked in a category."""


def tracked_warehouses(tx: Transaction, category_id: int) -> dict[int, int]:
    """The version of each one's counts, by id."""

    def ask() -> dict[int, int]:
        if any_counted_place(tx, category_id) is None:
            return {}
        return dict(
            sorted((-place, stamp) for place, stamp in tx.all(_TRACKED, {"category_id": category_id}))
        )

    return tx.once(("tracked warehouses", category_id), ask)


def supply_stamp(tx: Transaction, category_id: int) -> int:
    """It changes with the warehouses' counts and shipments. 0 without a tracked warehouse."""
    if not (tracked := tracked_warehouses(tx, category_id)):
        return 0
    left = (repr(one[:2]).encode() + one.entries.tobytes() for one in _outflows(tx, category_id))
    return stamp_of(repr(tracked).encode() + b"".join(left), 5)


def load_supply(tx: Transaction, category_id: int, version: int, catalog: Catalog) -> Supply:
    """`version` is the category's."""
    if not (tracked := tracked_warehouses(tx, category_id)):
        return {}
    units, key = catalog.variants, (category_id, version, *tracked.items())
    counts = tx.cache.get(
        "warehouse counts", key, lambda: _read(tx, category_id, units, [*tracked]), 256, slot=category_id
    )
    supply = {id: WarehouseStock(counted) for id, counted in counts.items()}
    for id, day, entries in _outflows(tx, category_id):
        if id in supply and day > supply[id].counted.days.min(initial=NEVER):
            supply[id] = supply[id].after(day, by_unit(units, entries["product_id"], entries["units"]))
    return supply


def drawn_on(supply: Supply, own_warehouse: int | None) -> list[int]:
    """The tracked warehouses that serve a store."""
    return [id for id in supply if own_warehouse in (None, id)]


def by_unit(units: Variants, ids: Ints, amounts: Ints) -> Ints:
    """Amounts of stored SKUs, added up over `units`."""
    return np.bincount(units.unit_of(ids) + 1, amounts, len(units) + 1)[1:].astype(np.int64)


def _outflows(tx: Transaction, category_id: int) -> list[Outflow]:
    return tx.once(("outflows", category_id), lambda: load_outflows(tx, category_id))


def _read(tx: Transaction, category_id: int, units: Variants, ids: Sequence[int]) -> dict[int, Counted]:
    counts, found = load_counts(tx, [-id for id in ids], category_id), {}
    for place, tracked in sorted(counts.tracked.items(), reverse=True):
        rows = counts.rows[
            (counts.rows["place_id"] == place) & (units.unit_of(counts.rows["product_id"]) >= 0)
        ]
        at = units.unit_of(rows["product_id"])
        # What a warehouse never listed was not there on the day of its first count.
        days = np.full(len(units), max(counts.full_days[place], default=tracked.first_day))
        np.maximum.at(days, at, rows["day"])
        ordered = np.nan_to_num(rows["incoming"]).clip(0)
        is_due = (ordered > 0) & (rows["incoming_day"] > rows["day"])
        due = np.zeros(len(units), dtype=np.int64)
        np.maximum.at(due, at[is_due], rows["incoming_day"][is_due])
        on_hand, on_order = (
            np.minimum(np.bincount(at, amounts, len(units)) + 1e-6, _MOST_UNITS).astype(np.int64)
            for amounts in (rows["on_hand"], ordered * is_due)
        )
        found[-place] = Counted(tracked.last_day, days, on_hand, on_order, np.where(due > 0, due, NEVER))
    return found
