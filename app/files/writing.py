"""Tables as CSV and as .xlsx. Users' text stays text, and the readers take both back unchanged."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from io import TextIOWrapper
from itertools import chain, islice
from tempfile import TemporaryDirectory
from typing import IO, Any

import xlsxwriter

from app.platform.errors import InvalidInput
from app.platform.notices import notice
from app.readers.cells import guard

Value = str | float | bool | date | None
SHEET_ROWS = 1_048_575

_SAMPLED_ROWS = 500
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Sheet:
    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Value]]
    about: Sequence[str] = ()
    """What the file's name says after the title."""


class _Exact(float):
    """XlsxWriter would round to 16 digits, and a number needs 17 to come back unchanged."""

    def __format__(self, specification: str) -> str:
        return repr(self).removesuffix(".0")


def write_csv(file: IO[bytes], table: Sheet) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    # typed: 1.0 and True are equal, yet spelled differently.
    spell = lru_cache(maxsize=1 << 16, typed=True)(_spell)
    text = TextIOWrapper(file, "utf-8-sig", newline="")
    csv.writer(text).writerows(map(spell, row) for row in chain([table.headers], table.rows))
    text.detach()


def _spell(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return guard(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, date):
        return value.isoformat()
    text = repr(float(value)).removesuffix(".0")
    # In much of the world 1.125 is over a thousand; 1.1250 is not.
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text


def write_xlsx(file: IO[bytes], table: Sheet) -> None:
    """One sheet with a frozen, filtered header and columns as wide as their values."""
    headers, rows = table.headers, iter(table.rows)
    sample = list(islice(rows, _SAMPLED_ROWS))
    with (
        TemporaryDirectory(prefix="nextshelf-") as scratch,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch}) as workbook,
    ):
        sheet = workbook.add_worksheet(table.title)
        # The text format keeps a SKU's zeros even when its cell is edited.
        text, day, decimal = (workbook.add_format({"num_format": f}) for f in ("@", "yyyy-mm-dd", "0.00"))
        heading = workbook.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        number_formats = []
        for column, header in enumerate(headers):
            values = [row[column] for row in sample]
            widest = max((len(v) if isinstance(v, str) else 10 for v in values if v is not None), default=0)
            sheet.set_column(column, column, min(max(len(header) + 4, widest + 2), 70))
            _write_text(sheet, 0, column, header, heading)
            number_formats.append(decimal if any(isinstance(v, float) and v % 1 for v in values) else None)
        sheet.freeze_panes(1, 0)
        number = 0
        for number, row in enumerate(chain(sample, rows), 1):
            if number > SHEET_ROWS:
                raise InvalidInput.at(
                    "format",
                    notice(
                        "sheet_too_long",
                        f"A sheet holds {SHEET_ROWS:,} rows. Narrow the list, or ask for ?format=csv.",
                        most=SHEET_ROWS,
                    ),
                )
            for column, value in enumerate(row):
                if isinstance(value, str):
                    _write_text(sheet, number, column, value, text)
                elif isinstance(value, bool):
                    sheet.write_boolean(number, column, value)
                elif isinstance(value, date):
                    sheet.write_datetime(number, column, value, day)
                elif value is not None:
                    sheet.write_number(number, column, _Exact(value), number_formats[column])
        sheet.autofilter(0, 0, number, len(headers) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter copies such a string into the sheet as markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
