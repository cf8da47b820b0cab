"""The used columns of a file, each as its distinct values and a code a row.

Whatever is decided or parsed is decided once for each distinct value, and spread to rows by NumPy.
"""

import heapq
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.platform.errors import MOST_FAULTS_LISTED, Fault, RowFault
from app.platform.notices import Notice, cause_of, notice
from app.readers.cells import Cell, excerpt, quoted, text_of, unguard
from app.readers.decoding import looks_garbled
from app.readers.report import MOST_ROWS_LISTED, FileRefused, FileReport, Skipped, asking, refusal
from app.readers.vocabulary import fold, spellings

INVALID = "invalid"

Mask = NDArray[np.bool_]
Values = NDArray[Any]
Indices = NDArray[np.integer[Any]]


@dataclass
class Column:
    header: str
    values: list[Cell]
    codes: Indices

    def __getitem__(self, index: int) -> Cell:
        return self.values[self.codes[index]]

    def where(self, test: Callable[[Cell], object]) -> Mask:
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def says(self, folded: Collection[str]) -> Mask:
        """The rows that hold one of these words, in any spelling."""
        return self.where(lambda cell: fold(text_of(cell)) in folded)

    def filled(self) -> Mask:
        return self.where(text_of)

    def distinct(self, rows: Mask) -> list[Cell]:
        used = np.flatnonzero(np.bincount(self.codes[rows], minlength=1))
        return [self.values[code] for code in used.tolist()]

    def spread(self, results: Mapping[Cell, Any], dtype: type = object, default: Any = None) -> NDArray[Any]:
        return np.array([results.get(value, default) for value in self.values], dtype)[self.codes]


@dataclass
class Table:
    """`live` rows are those not skipped; `faulty` ones stay live, so that all their faults are found."""

    report: FileReport
    rows: Indices
    columns: dict[str, Column]
    guessed_encoding: bool = False
    number_formats_known: bool = True
    counts_from_1904: bool = False
    # Where columns are periods, an entry is a cell, and this names the column that it came from.
    origin: Column | None = None
    origin_fields: tuple[str, ...] = ("units", "week", "date")
    # These qualify other columns, and have no say in which rows hold data.
    side_columns: dict[str, Column] = field(init=False, default_factory=dict)
    live: Mask = field(init=False)
    faulty: Mask = field(init=False)
    void: Mask = field(init=False)
    """Live rows that only take back what an earlier file said. A fault drops such a row without a word."""
    called_totals: Mask = field(init=False)
    """The rows that have no SKU, and words such as `Food Total` in some cell, before any were repeated."""
    _faults: list[Fault] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.live, self.faulty = np.ones(len(self.rows), bool), np.zeros(len(self.rows), bool)
        self.void, self.called_totals = self.faulty.copy(), self.faulty.copy()

    def repeat_rows(self, indices: Indices) -> None:
        self.rows, self.live, self.faulty = self.rows[indices], self.live[indices], self.faulty[indices]
        self.void = self.void[indices]
        for column in (*self.columns.values(), *self.side_columns.values()):
            column.codes = column.codes[indices]

    def skip(self, rows: Mask, reason: str, *, but_void: Mask | None = None) -> None:
        """The rows among them that are `but_void` are reported alike, and stay as entries of no units."""
        numbers = _distinct(self.rows[rows & self.live & ~self.void])
        if but_void is not None:
            self.void |= rows & self.live & but_void
            rows = rows & ~but_void
        self.live &= ~rows
        if not len(numbers):
            return
        entry = next((entry for entry in self.report.skipped if entry.reason == reason), None)
        if entry is None:
            self.report.skipped.append(entry := Skipped(reason=reason, count=0, rows=[]))
        entry.count += len(numbers)
        entry.rows = sorted(entry.rows + numbers[:MOST_ROWS_LISTED].tolist())[:MOST_ROWS_LISTED]

    def first_row(self, rows: Mask) -> int:
        """The number in the file of the first of `rows`, for a message."""
        return int(self.rows[rows][0])

    def header_at(self, name: str | None, index: int) -> str | None:
        if self.origin and name in self.origin_fields:
            return text_of(self.origin[index])
        return self.columns[name].header if name in self.columns else name

    def fault_at(self, index: int, name: str | None, cause: Notice) -> None:
        self.faulty[index] = True
        row, column = int(self.rows[index]), self.header_at(name, index)
        self._faults.append(Fault.of(cause, row=row, column=column))

    def fault(self, rows: Mask, name: str | None, cause: Notice | Callable[[int], Notice]) -> None:
        self.live &= ~(rows & self.void)
        rows = rows & self.live
        self.faulty |= rows
        for index in np.flatnonzero(rows)[:MOST_FAULTS_LISTED].tolist():
            self.fault_at(index, name, cause if isinstance(cause, Notice) else cause(index))

    def refusal(self, name: str, value: Cell, cause: Notice, parameter: str | None) -> FileRefused:
        """A doubt about a whole column, shown at the first row that has `value`."""
        index = int(np.argmax(self.columns[name].where(lambda cell: cell == value) & self.live))
        row, header = int(self.rows[index]), self.header_at(name, index)
        return refusal(cause, row=row, column=header, parameter=parameter)

    def distinct(self, name: str) -> list[Cell]:
        return self.columns[name].distinct(self.live)

    def parse(
        self, name: str, parser: Callable[[Cell], Any], values: Iterable[Cell] | None = None
    ) -> dict[Cell, Any]:
        """Each distinct value's result. A `ValueError` becomes a fault of every row with that value."""
        column, results, problems = self.columns[name], {}, {}
        for value in self.distinct(name) if values is None else values:
            try:
                results[value] = parser(value)
            except ValueError as error:
                problems[value] = ValueError(*error.args)  # Without the frames that it would keep alive.
        if problems:
            self.fault(column.where(problems.__contains__), name, lambda at: cause_of(problems[column[at]]))
        return results

    def readable(self, name: str, parser: Callable[[Cell], Any]) -> dict[Cell, Any]:
        """The result of every value that has one, in skipped rows too."""
        results = {}
        for value in self.columns[name].values:
            with suppress(ValueError):
                results[value] = parser(value)
        return results

    def text(self, name: str, cell: Cell) -> str:
        """A cell that is to be stored as text, whole and in the form that keyboards produce."""
        text = text_of(cell)
        if self.guessed_encoding and looks_garbled(text):
            cause = f"The file is not UTF-8, and as cp1252 it gives {quoted(cell)}."
            cure = "Name its encoding, as in {option:encoding=cp1251} (or cp1250, gbk, shift_jis, cp949, "
            cure += "mac_roman), or save it as CSV UTF-8. If that text is right, {send:encoding=cp1252}."
            doubt = asking("encoding_unclear", cause, cure, cell=excerpt(cell))
            raise self.refusal(name, cell, doubt, "encoding")
        if text in spellings("spreadsheet_error"):
            raise ValueError(f"{quoted(text)} is a spreadsheet error. Mend the formula that gives it.")
        return unicodedata.normalize("NFC", unguard(text) if self.report.format == "text" else text)

    def warn(self, warning: Notice) -> None:
        if warning not in self.report.notices:
            self.report.notices.append(warning)

    def require_rows(self) -> None:
        if not self.live.any():
            reasons = ", ".join(f"{entry.reason}: {entry.count:,}" for entry in self.report.skipped)
            skipped = f" (skipped as {reasons})" if reasons else ""
            detail = f"The file has no rows of data below its header{skipped}. Check the export."
            raise refusal(notice("no_data_rows", detail))

    def counted(self) -> Mask:
        """The rows whose numbers count, as far as is known yet."""
        return self.live & ~self.faulty & ~self.void

    def usable(self) -> Indices:
        return np.flatnonzero(self.live & ~self.faulty)

    def settle(self, skip_invalid: bool) -> None:
        """Refuse a file with faults, or skip their rows."""
        self.report.rows_used = len(_distinct(self.rows[self.counted()]))
        faults, count = self._first_faults(), len(_distinct(self.rows[self.faulty]))
        if faults and not (skip_invalid and self.report.rows_used):
            cure = "No row is valid." if skip_invalid else "Nothing was stored."
            if not skip_invalid and self.report.rows_used:
                cure += " Mend the file, or load the other rows with {option:skip_invalid=true}."
            rows = "1 row has a fault" if count == 1 else f"{count:,} rows have faults"
            cause = f"{rows}. Row {faults[0].row}:"
            summary = asking("rows_invalid", cause, "{first} " + cure, first=faults[0].detail, count=count)
            raise FileRefused(faults, summary=summary).with_report(self.report)
        self.report.faults = faults
        self.skip(self.faulty, INVALID)

    def _first_faults(self) -> list[Fault]:
        distinct = {(fault.row, fault.column, fault.detail): fault for fault in self._faults}
        return sorted(distinct.values(), key=lambda fault: fault.row or 0)[:MOST_FAULTS_LISTED]


def _distinct(ascending: Indices) -> Indices:
    return ascending[np.flatnonzero(np.diff(ascending, prepend=-1))]


@dataclass(frozen=True)
class Entries:
    """Ties what was read to its cells: the n-th sale or product came from the table's entry `indices[n]`."""

    table: Table
    indices: Indices
    skip_invalid: bool

    @property
    def report(self) -> FileReport:
        return self.table.report

    @property
    def invalid_rows(self) -> int:
        """How many `settle` skipped."""
        return sum(entry.count for entry in self.report.skipped if entry.reason == INVALID)

    @property
    def is_doomed(self) -> bool:
        """Whether `settle` will refuse the file, whatever validation finds."""
        return bool(self.table.faulty.any()) and not self.skip_invalid

    def settle(self, faults: Sequence[RowFault] = ()) -> None:
        """Add validation's faults to the file's own; then refuse the file, or report them as skipped."""
        self.table.faulty[self.indices[[fault.position for fault in faults]]] = True
        for position, name, cause in heapq.nsmallest(MOST_FAULTS_LISTED, faults):
            self.table.fault_at(int(self.indices[position]), name.replace("/", ".") or None, cause)
        self.table.settle(self.skip_invalid)


@dataclass(frozen=True)
class ColumnEntries(Entries):
    columns: dict[str, list[Any]]
    """A list for each field, holding what JSON would."""
