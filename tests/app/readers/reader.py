"""Files written to disk and read back without a database."""

import io
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import xlsxwriter

from app.platform.calendar import Calendar
from app.readers.options import DEFAULT_LIMITS, ProductFileOptions, SalesFileOptions
from app.readers.products import read_products
from app.readers.report import FileRefused, spelled
from app.readers.sales import read_sales

W10, W11, W12 = "2026-03-02", "2026-03-09", "2026-03-16"


@contextmanager
def saved(content):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        yield path


def sales_file(content, *, skus=(), stores=(), ours="iso", limits=DEFAULT_LIMITS, as_lines=False, **options):
    with saved(content) as path:
        known = Calendar(ours), set(skus), set(stores)
        found = read_sales(path, SalesFileOptions(**options), *known, limits, as_lines=as_lines)
    found.settle()
    return found


def sales(content, *, ours="iso", **options):
    """Units by SKU and first day of the week; a daily row's key has its own day."""
    columns, totals = sales_file(content, ours=ours, **options).columns, Counter()
    for sku, week, day, units in zip(*map(columns.get, ("sku", "week", "date", "units")), strict=True):
        totals[sku, day or str(Calendar(ours).parse_week(week))] += units
    return dict(totals)


def cures(cause):
    """Each query that a notice offers, as options."""
    found = []

    def note(verb, name, value):
        if verb != "also":
            found.append({})
        is_list = name in ("column", "sale_type", "refund_type", "sale_status", "void_status")
        found[-1][name] = [*found[-1].get(name, []), value] if is_list else value
        return ""

    spelled(cause, note)
    return found


def warning(found, code):
    return next(one for one in found.report.notices if one.code == code)


def skipped(content, **options):
    return {entry.reason: entry.rows for entry in sales_file(content, **options).report.skipped}


def products_file(content, *, skus=(), **options):
    with saved(content) as path:
        found = read_products(path, ProductFileOptions(**options), set(skus))
    found.settle()
    return found


def products(content, **options):
    return list(products_file(content, **options).products())


def refused(content, read=sales, **options):
    with pytest.raises(FileRefused) as caught:
        read(content, **options)
    return caught.value


def with_column(header, *values, separator="\t"):
    """A file in which the products P0, P1, … differ only in one column."""
    usual = {"store": "S", "week": "2026-W10", "units": "1"}
    usual.pop("week" if "date" in header.lower() or "week" in header.lower() else header, None)
    rows = [["sku", *usual, header], *([f"P{n}", *usual.values(), value] for n, value in enumerate(values))]
    return "".join(separator.join(row) + "\n" for row in rows)


def workbook(date_1904=False, **sheets):
    """A cell is a value, or a value and its number format."""
    buffer = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yyyy", "date_1904": date_1904}
    with xlsxwriter.Workbook(buffer, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if callable(rows):
                rows(sheet)
                continue
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    value, form = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(r, c, value, form and book.add_format({"num_format": form}))
    return buffer.getvalue()
