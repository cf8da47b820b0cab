"""What a store holds and has announced as incoming, and how that is stored. Days are ordinals.

Packed, it is 32-bit numbers: the day of the last count and the number of units held, then a slot and a
quantity for each of those, and then four numbers for each unit with `incoming`.
Changing that takes a migration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from app.ledger.stock_layout import Layout
from core.arrays import Ints

MOST_UNITS = 2**31 - 1
NOTHING = bytes(8)
"""What a store without records holds."""


class Unpacked(NamedTuple):
    last_count: int
    held: Ints
    """[entry, (slot, on hand)]."""
    announced: Ints
    """[entry, (slot, day of the count, incoming, due)]."""

    @classmethod
    def of(cls, packed: bytes) -> Self:
        numbers = np.frombuffer(packed, "<i4")
        end = 2 + 2 * int(numbers[1])
        return cls(int(numbers[0]), numbers[2:end].reshape(-1, 2), numbers[end:].reshape(-1, 4))


@dataclass(frozen=True, eq=False)
class Holding:
    """Arrays over some units."""

    on_hand: Ints
    announced_on: Ints
    """The day of the unit's latest count if that gave `incoming`, and otherwise 0."""
    incoming: Ints
    due: Ints

    @classmethod
    def of(cls, count: int, held_at: Ints, held: Ints, announced_at: Ints, announced: Ints) -> Self:
        """From the entries of `Unpacked`, and their positions among `count` units."""
        arrays = np.zeros((4, count), dtype=np.int64)
        arrays[0, held_at], arrays[1:, announced_at] = held[:, 1], announced[:, 1:].T
        return cls(*arrays)

    @classmethod
    def of_store(cls, layout: Layout, found: Unpacked) -> Self:
        """Over `Catalog.variants`."""
        units, held, announced = layout.variants.stored_units, found.held, found.announced
        return cls.of(len(layout.variants), units[held[:, 0]], held, units[announced[:, 0]], announced)

    def before(self, day: int) -> Self:
        """With the incoming units that were due before `day` on hand."""
        if not self.incoming.any():
            return self
        arrived = self.incoming * (self.due < day)
        return replace(self, on_hand=self.on_hand + arrived, incoming=self.incoming - arrived)

    def pack(self, stores: Ints, slots: Ints, last_counts: Ints) -> list[bytes]:
        """For each store. `stores`, ascending, and `slots` say what each unit is."""
        count, held, announced = len(last_counts), self.on_hand > 0, self.announced_on > 0
        heads = pack_by_store(
            count, np.arange(count), [last_counts, np.bincount(stores[held], minlength=count)]
        )
        on_hand = pack_by_store(count, stores[held], [slots[held], self.on_hand[held]])
        columns = [one[announced] for one in (slots, self.announced_on, self.incoming, self.due)]
        return list(
            map(b"".join, zip(heads, on_hand, pack_by_store(count, stores[announced], columns), strict=True))
        )


def pack_by_store(count: int, stores: Ints, columns: Sequence[Ints]) -> list[bytes]:
    """For each of `count` stores, its rows of the columns. `stores` must be ascending."""
    packed = np.minimum(np.column_stack(columns), MOST_UNITS).astype("<i4").tobytes()
    ends = 4 * len(columns) * stores.searchsorted(np.arange(count + 1))
    return [packed[start:end] for start, end in pairwise(ends.tolist())]
