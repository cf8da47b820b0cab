"""A table as an .xlsx file.

XlsxWriter makes the workbook around the rows. The rows are written here: a list repeats most of its values,
and spelling each only once is many times faster than its call for every cell.
"""

import math
import re
import shutil
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache, partial
from io import BytesIO
from itertools import chain, islice
from operator import call
from tempfile import TemporaryFile
from typing import IO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from app.files.writing import Sheet, Value
from app.platform.database.bulk import batches
from app.platform.errors import InvalidInput
from app.platform.notices import notice

SHEET_ROWS = 1_048_575

_SAMPLED_ROWS = 500
_LONGEST_TEXT = 32_767
_DAY_ZERO = date(1899, 12, 30)
_SHEET = "xl/worksheets/sheet1.xml"
# A style's number is its place here, from 1. The text format keeps a SKU's zeros even when it is edited.
_STYLES = [
    {"bold": True, "bg_color": "#E8ECF1", "bottom": 1},
    *({"num_format": pattern} for pattern in ("@", "yyyy-mm-dd", "0.00")),
]
_GENERAL, _HEADING, _TEXT, _DAY, _DECIMAL = range(5)
# What XML cannot hold is written as _x001B_, and so is the underscore of text that looks like that.
_TO_ENCODE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_xlsx(file: IO[bytes], table: Sheet) -> None:
    """One sheet with a frozen, filtered header and columns as wide as their values."""
    rows = iter(table.rows)
    sample = list(islice(rows, _SAMPLED_ROWS))
    columns = [[row[column] for row in sample] for column in range(len(table.headers))]
    with TemporaryFile() as body:
        body.write(f'<row r="1">{"".join(_text(one, _HEADING) for one in table.headers)}</row>'.encode())
        count = _write_rows(body, chain(sample, rows), columns)
        body.seek(0)
        with (
            ZipFile(_frame(table, columns, count)) as frame,
            ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as workbook,
        ):
            for name in frame.namelist():
                if name != _SHEET:
                    workbook.writestr(name, frame.read(name))
            start, end = re.split(rb"(?<=<sheetData>).*(?=</sheetData>)", frame.read(_SHEET))
            extent = f'<dimension ref="A1:{xl_rowcol_to_cell(count, len(columns) - 1)}"/>'
            with workbook.open(_SHEET, "w") as sheet:
                sheet.write(re.sub(rb"<dimension [^>]*>", extent.encode(), start))
                shutil.copyfileobj(body, sheet)
                sheet.write(end)


def _write_rows(body: IO[bytes], rows: Iterable[Sequence[Value]], samples: Sequence[Sequence[Value]]) -> int:
    """Write the rows as XML, and return their number. No cell is left out, so none needs an address."""
    styles = [_DECIMAL if any(isinstance(v, float) and v % 1 for v in one) else _GENERAL for one in samples]
    # typed: 1.0 and True are equal, yet spelled differently.
    spellers = [lru_cache(maxsize=1 << 14, typed=True)(partial(_cell, style)) for style in styles]
    count = 0
    for batch in batches(rows):
        if count + len(batch) > SHEET_ROWS:
            detail = f"A sheet holds {SHEET_ROWS:,} rows. Narrow the list, or ask for ?format=csv."
            raise InvalidInput.at("format", notice("sheet_too_long", detail, most=SHEET_ROWS))
        numbered = enumerate(batch, count + 2)
        text = "".join(f'<row r="{n}">{"".join(map(call, spellers, row))}</row>' for n, row in numbered)
        body.write(text.encode())
        count += len(batch)
    return count


def _cell(number_style: int, value: Value) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "<c/>"
    if isinstance(value, str):
        return _text(value, _TEXT)
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, date):
        return f'<c s="{_DAY}"><v>{(value - _DAY_ZERO).days}</v></c>'
    return f'<c s="{number_style}"><v>{repr(float(value)).removesuffix(".0")}</v></c>'


def _text(text: str, style: int) -> str:
    encoded = escape(_TO_ENCODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT]))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{space}>{encoded}</t></is></c>'


def _frame(table: Sheet, samples: Sequence[Sequence[Value]], count: int) -> BytesIO:
    """The workbook for `count` rows, with blank cells in their place."""
    frame, last_column = BytesIO(), len(table.headers) - 1
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet(table.title)
        for column, (header, values) in enumerate(zip(table.headers, samples, strict=True)):
            widest = max((len(v) if isinstance(v, str) else 10 for v in values if v is not None), default=0)
            sheet.set_column(column, column, min(max(len(header) + 4, widest + 2), 70))
        # XlsxWriter numbers the styles as cells use them, so each gets one.
        styles = [workbook.add_format(style) for style in _STYLES]
        for column, style in enumerate(styles):
            sheet.write_blank(0, column, None, style)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, last_column)
    return frame
