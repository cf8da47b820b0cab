"""How a file was read, what was wrong with it, and which reading options would settle that."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, computed_field

from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput, TooLarge
from app.platform.notices import Notice, Warned, notice
from app.readers.options import DateOrder, DecimalMark, Separator

MOST_ROWS_LISTED = 10


class Skipped(BaseModel):
    reason: str
    count: int
    rows: list[int] = Field(description=f"The first {MOST_ROWS_LISTED}.")


class FileReport(Warned):
    """How a file was read."""

    format: Literal["text", "xlsx", "xlsb", "xls", "ods", "x12", "edifact"] = "text"
    encoding: str | None = None
    separator: Separator | None = None
    sheet: str | None = None
    sheets: list[str] = Field(default=[])
    header_row: int | None = None
    headers: list[str] = Field(default=[], description="Every column's header, used or not.")
    mapping: dict[str, str] = Field(default={}, description="The header that each field was read from.")
    week_columns: list[str] = Field(default=[], description="Headers that are themselves weeks or days.")
    place_columns: list[str] = Field(default=[], description="Headers that are stores or warehouses.")
    grain: Literal["day", "week", "mixed"] | None = None
    date_order: dict[str, DateOrder] = Field(default={}, description="By header, where it mattered.")
    decimal_mark: dict[str, DecimalMark] = Field(default={}, description="By header, where it mattered.")
    rows_read: int = Field(default=0, description="Rows below the header.")
    rows_used: int = 0
    skipped: list[Skipped] = Field(default=[])
    faults: list[Fault] = Field(
        default=[], description=f"The first {MOST_FAULTS_LISTED} in the rows that `skip_invalid` left out."
    )
    notices: list[Notice] = Field(default=[], description="They also lead those of the upload's reply.")

    @computed_field(description="The headers of the columns that were not used.")  # type: ignore[prop-decorator]
    @property
    def unused_columns(self) -> list[str]:
        used, unused = {*self.mapping.values(), *self.week_columns, *self.place_columns}, []
        for number, name in enumerate(self.headers, 1):
            if name not in used and not (self.header_row and name == f"#{number}"):
                unused.append(name)
            used.discard(name)
        return unused


class FileRefused(InvalidInput):
    """The file cannot be loaded as it is. `extras["file"]`, if there, says how far reading came."""

    def with_report(self, report: FileReport) -> "FileRefused":
        self.extras["file"] = report
        return self


def refusal(
    cause: Notice, *, row: int | None = None, column: str | None = None, parameter: str | None = None
) -> FileRefused:
    """A fault of the whole file, which skipping rows cannot cure. The query `parameter` would settle it."""
    return FileRefused([Fault.of(cause, row=row, column=column, pointer=parameter and f"#/{parameter}")])


def too_many_rows(limit: int, what: str = "it") -> TooLarge:
    detail = f"This has more than {limit:,} rows. Send {what} in parts, or raise NEXTSHELF_MAX_ROWS."
    return TooLarge(notice("too_many_rows", detail, limit=limit))


Spelling = Callable[[str, str, str], str]
"""Words an option, given its verb, name and value. The verb `also` joins it to the option before."""

_VERBS = {"option": ""} | {verb: verb for verb in ("send", "Send", "add", "Add", "also")}


class _Option(NamedTuple):
    verb: str
    spelling: Spelling

    def __format__(self, setting: str) -> str:
        name, _, value = setting.partition("=")
        return self.spelling(self.verb, name, value)


def asking(code: str, cause: str, cure: str, /, **values: Any) -> Notice:
    """A notice that names reading options, which the API, the pages and the command each spell their way.

    `cause` is final text. `cure` is a format string over `values`, so users' text must stay out of it. In it
    `{option:grain=week}` is an option, and `{send:grain=week}` one with a verb.
    """
    template = f"{cause.replace('{', '{{').replace('}', '}}')} {cure}".strip()
    draft = notice(code, "", template=template, **values)
    return draft.model_copy(update={"detail": spelled(draft, _in_query)})


def spelled(cause: Notice, spelling: Spelling, **values: str) -> str:
    """The notice's sentence, with any options in this spelling, and `values` in place of its own."""
    options = {slot: _Option(verb, spelling) for slot, verb in _VERBS.items()}
    template = cause.values.get("template")
    return template.format_map(cause.values | values | options) if template else cause.detail


def _in_query(verb: str, name: str, value: str) -> str:
    return f"&{name}={value}" if verb == "also" else f"{verb} ?{name}={value}".lstrip()
