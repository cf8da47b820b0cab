"""What was read from a file, tied to its cells so that later faults can be given by row and column."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from app.platform.errors import MOST_FAULTS_LISTED, RowFault
from app.readers.report import FileReport
from app.readers.table import INVALID, Indices, Table


@dataclass(frozen=True)
class Entries:
    """The n-th sale or product came from the table's entry `indices[n]`. Unreadable rows give none."""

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
        for position, field, detail in heapq.nsmallest(MOST_FAULTS_LISTED, faults):
            self.table.fault_at(int(self.indices[position]), field.replace("/", ".") or None, detail)
        self.table.settle(self.skip_invalid)
