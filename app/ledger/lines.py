"""Transaction lines as they were posted: one packed batch for each import, store and week.

Tills, receipts and line numbers are kept as hashes, and 0 stands for none. In a file without receipts, a
line's time takes its receipt's place. `app.ledger.line_sums` says which lines count.
"""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from app.ledger.rows import NO_DAY, ROW, Rows, joined, parts_of, store_weeks, stores_in, weeks_in
from app.platform.database.bulk import insert_rows, ordinal
from app.platform.database.transaction import Transaction
from app.records.tables import imports, sale_lines
from core.arrays import Ints

Lines = NDArray[np.void]
LINE = np.dtype([*ROW.descr, ("till", "u4"), ("receipt", "u8"), ("line", "u4"), ("cancelled", "?")])
# NumPy copies bytes several times as fast as fields.
_ROW_AS_BYTES = np.dtype({"names": ["row"], "formats": [(np.void, ROW.itemsize)], "itemsize": LINE.itemsize})

# A batch leaves out the fields in which all of its import's lines have the usual value. Its `layout` has a
# bit for each that it holds. This is stored, so changing it takes a migration.
_FIELDS: list[tuple[str, str, float | None]] = [
    ("product_id", "<i4", None),
    ("category_id", "<i4", None),
    ("day", "i1", None),
    ("units", "<f8", None),
    ("returned", "<f8", np.nan),
    ("days_on_shelf", "<f8", np.nan),
    ("promoted", "?", False),
    ("named_day", "i1", NO_DAY),
    ("till", "<u4", 0),
    ("receipt", "<u8", 0),
    ("line", "<u4", 0),
    ("cancelled", "?", False),
]


class Identity(IntEnum):
    """What tells an import's lines from those of others."""

    NONE = 0
    TILL = 1
    TIME = 2
    RECEIPT = 3


class Mode(IntEnum):
    """What an import was told to do with the stored sales."""

    USUAL = 0
    ADD = 1
    REPLACE_NAMED = 2
    """`existing=replace`."""
    REPLACE_ALL = 3
    """`replace=true`."""


class Batch(NamedTuple):
    store_week: int
    import_id: int
    identity: int
    mode: int
    digest: int | None
    """The same for every post of one file."""
    size: int


@dataclass(frozen=True)
class Journal:
    """The batches of some store-weeks in order of import, and their lines in that order."""

    batches: list[Batch]
    lines: Lines

    @classmethod
    def of(
        cls, lines: Lines, scope: Ints, import_id: int, identity: Identity, mode: Mode, digest: int | None
    ) -> "Journal":
        """One import's, with a batch for every store-week of `scope`, even an empty one. It sorts `lines`."""
        places = np.searchsorted(scope, store_weeks(lines))
        whole = lines.view((np.void, LINE.itemsize))
        whole[:] = whole[np.argsort(places, kind="stable")]
        lines["import_id"] = import_id
        sizes = zip(scope.tolist(), np.bincount(places, minlength=len(scope)).tolist(), strict=True)
        return cls([Batch(place, import_id, identity, mode, digest, size) for place, size in sizes], lines)

    def __add__(self, later: "Journal") -> "Journal":
        if not self.batches:
            return later
        return Journal(self.batches + later.batches, joined(self.lines, later.lines))

    def by_line(self, values: list[int] | list[bool]) -> NDArray[Any]:
        """A value for each batch, as one for each line."""
        return np.repeat(np.array(values), [batch.size for batch in self.batches])


def set_rows(lines: Lines, rows: Rows) -> None:
    lines.view(_ROW_AS_BYTES)["row"] = rows.view(_ROW_AS_BYTES["row"])


def rows_at(lines: Lines, positions: Ints) -> Rows:
    return lines.view(_ROW_AS_BYTES)["row"][positions].view(ROW)


def load_journal(tx: Transaction, scope: Ints) -> Journal:
    columns = sale_lines.c
    query = select(
        columns.import_id,
        columns.store_id,
        ordinal(tx, columns.week),
        columns.identity,
        columns.mode,
        imports.c.digest,
        columns.layout,
        columns.entries,
    ).join_from(sale_lines, imports)
    found = []
    for part in parts_of(scope):
        wanted = set(part.tolist())
        around = query.where(columns.store_id.in_(stores_in(part)), columns.week.in_(weeks_in(part)))
        found += [row for row in tx.all(around) if row[1] << 32 | row[2] in wanted]
    found.sort(key=lambda row: row[:3])
    dtypes = {layout: _dtype(layout) for layout in {row.layout for row in found}}
    batches = [
        Batch(store << 32 | week, import_id, identity, mode, digest, len(entries) // dtypes[layout].itemsize)
        for import_id, store, week, identity, mode, digest, layout, entries in found
    ]
    journal = Journal(batches, lines := np.zeros(sum(batch.size for batch in batches), LINE))
    if not batches:
        return journal
    for position, name in enumerate(("import_id", "store_id", "week")):
        lines[name] = journal.by_line([row[position] for row in found])
    for layout, dtype in dtypes.items():
        packed = np.frombuffer(b"".join(row.entries for row in found if row.layout == layout), dtype)
        its = journal.by_line([row.layout == layout for row in found])
        for name, _, usual in _FIELDS:
            lines[name][its] = packed[name] if name in (dtype.names or ()) else usual
    return journal


def store_journal(tx: Transaction, journal: Journal) -> None:
    lines = journal.lines
    layout = sum(1 << bit for bit, (name, _, usual) in enumerate(_FIELDS) if _varies(lines[name], usual))
    packed = np.empty(len(lines), _dtype(layout))
    for name in packed.dtype.names or ():
        packed[name] = lines[name]
    ends = np.cumsum([batch.size for batch in journal.batches]).tolist()
    rows = (
        (
            batch.store_week >> 32,
            date.fromordinal(batch.store_week & 0xFFFFFFFF).isoformat(),
            batch.import_id,
            int(batch.identity),
            int(batch.mode),
            layout,
            packed[end - batch.size : end].tobytes(),
        )
        for batch, end in zip(journal.batches, ends, strict=True)
    )
    insert_rows(tx, sale_lines, sale_lines.c.keys(), rows)


def _varies(values: NDArray[np.generic], usual: float | None) -> bool:
    return usual is None or not (np.isnan(values) if np.isnan(usual) else values == usual).all()


def _dtype(layout: int) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for bit, (name, kind, _) in enumerate(_FIELDS) if layout >> bit & 1])
