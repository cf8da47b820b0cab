"""How a file was read, and what was wrong with it."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput, TooLarge
from app.readers.options import DateOrder, DecimalMark, Separator

MOST_ROWS_LISTED = 10


class Skipped(BaseModel):
    reason: str
    count: int
    rows: list[int] = Field(description=f"The first {MOST_ROWS_LISTED}.")


class FileReport(BaseModel):
    """How a file was read."""

    format: Literal["text", "xlsx", "xlsb", "xls", "ods"] = "text"
    encoding: str | None = None
    separator: Separator | None = None
    sheet: str | None = None
    sheets: list[str] = []
    header_row: int | None = None
    headers: list[str] = Field(default=[], description="Every column's header, used or not.")
    mapping: dict[str, str] = Field(default={}, description="The header that each field was read from.")
    week_columns: list[str] = Field(default=[], description="Headers that are themselves weeks or days.")
    grain: Literal["day", "week", "mixed"] | None = None
    date_order: dict[str, DateOrder] = Field(default={}, description="By header, where it mattered.")
    decimal_mark: dict[str, DecimalMark] = Field(default={}, description="By header, where it mattered.")
    rows_read: int = Field(default=0, description="Rows below the header.")
    rows_used: int = 0
    skipped: list[Skipped] = []
    faults: list[Fault] = Field(
        default=[], description=f"The first {MOST_FAULTS_LISTED} in the rows that `skip_invalid` left out."
    )
    warnings: list[str] = Field(default=[], exclude=True)
    """These join the reply's own."""


class FileRefused(InvalidInput):
    """The file cannot be loaded as it is. `extras["file"]`, if there, says how far reading came."""

    def __init__(self, detail: str, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.detail, self.args = detail, (detail,)

    def with_report(self, report: FileReport) -> "FileRefused":
        self.extras["file"] = report
        return self


def refusal(
    detail: str, *, row: int | None = None, column: str | None = None, parameter: str | None = None
) -> FileRefused:
    """A fault of the whole file, which skipping rows cannot cure. The query `parameter` would settle it."""
    pointer = parameter and f"#/{parameter}"
    return FileRefused(detail, [Fault(detail=detail, row=row, column=column, pointer=pointer)])


def too_many_rows(max_rows: int) -> TooLarge:
    return TooLarge(f"This has more than {max_rows:,} rows. Send it in parts, or raise NEXTSHELF_MAX_ROWS.")
