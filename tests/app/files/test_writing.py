import csv
import zipfile
from datetime import date
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from app.files import workbook, writing
from app.platform.errors import InvalidInput
from app.readers.cells import guard, unguard
from tests.app.readers.reader import products

FORMULAS = ["=1+2", "+A1", "-A1", "@SUM(A1)", '=HYPERLINK("x")', "{=A1}"]
AWKWARD = [
    "0042",
    "42",
    "1.50",
    "1E+10",
    "'7",
    "'=x",
    '="1"',
    "[A] b",
    "Total",
    "sku",
    "a,b;c",
    'x"y',
    "null",
]
AWKWARD += [
    "<r>x</r>",
    "_x0041_",
    "https://example.com",
    "a  b",
    "围巾",
    "e\u0301",
    "2026-03-02",
    "---",
]


def written(tmp_path, kind, headers, rows):
    path = tmp_path / f"table.{kind}"
    with path.open("wb") as file:
        (writing.write_csv if kind == "csv" else workbook.write_xlsx)(
            file, writing.Sheet("Table", headers, rows)
        )
    return path


def test_no_csv_cell_starts_a_formula_and_numbers_stay_numbers(tmp_path):
    path = written(tmp_path, "csv", ["=name", "units"], [[text, -2.0] for text in FORMULAS[:5]])
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    assert rows == [["'=name", "units"], *([f"'{text}", "-2"] for text in FORMULAS[:5])]


def test_a_workbook_holds_text_numbers_and_dates_and_no_formula(tmp_path):
    rows = [[text, 1.5, date(2026, 3, 2), True] for text in [*FORMULAS, "0042"]]
    path = written(tmp_path, "xlsx", ["sku", "units", "week", "promoted"], rows)
    assert CalamineWorkbook.from_path(path).get_sheet_by_name("Table").to_python()[1:] == rows
    with zipfile.ZipFile(path) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml").decode()
    assert "<f" not in sheet
    assert 'state="frozen"' in sheet
    assert '<autoFilter ref="A1:D8"' in sheet


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("price", [1.125, 0.1 + 0.2, 1e-7])
def test_what_is_written_is_read_back_unchanged(tmp_path, kind, price):
    skus = FORMULAS + AWKWARD
    rows = [[sku, "=Hats", price] for sku in skus]
    content = written(tmp_path, kind, ["sku", "category", "unit_price"], rows).read_bytes()
    assert [list(product.values()) for product in products(content, skus=skus)] == rows


def test_cells_have_their_formats_and_gaps_keep_their_place(tmp_path):
    rows = [["0042", None, date(2026, 3, 2), 1.5, 3], [" a&b<\x1b ", "x", None, 2.0, 4]]
    path = written(tmp_path, "xlsx", list("abcde"), rows)
    assert CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:] == [
        ["0042", "", date(2026, 3, 2), 1.5, 3],
        [" a&b<\x1b ", "x", "", 2, 4],
    ]
    with zipfile.ZipFile(path) as archive:
        sheet, styles = (
            ElementTree.parse(archive.open(f"xl/{one}.xml")) for one in ("worksheets/sheet1", "styles")
        )
    codes = {one.get("numFmtId"): one.get("formatCode") for one in styles.iterfind(".//{*}numFmt")}
    codes |= {"0": "General", "2": "0.00", "49": "@"}
    patterns = [codes[one.get("numFmtId")] for one in styles.find("{*}cellXfs")]
    used = [patterns[int(cell.get("s", 0))] for cell in sheet.find("{*}sheetData")[1]]
    assert used == ["@", "General", "yyyy-mm-dd", "0.00", "General"]
    assert sheet.find("{*}dimension").get("ref") == "A1:E3"


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("'=+-@\"01a", max_size=6))
def test_guarding_is_undone_exactly(text):
    assert unguard(guard(text)) == text


def test_more_rows_than_a_sheet_holds_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    with pytest.raises(InvalidInput, match="format=csv"):
        written(tmp_path, "xlsx", ["sku"], [["A"], ["B"], ["C"]])


def test_a_number_that_a_workbook_cannot_hold_is_left_blank(tmp_path):
    with (tmp_path / "x.xlsx").open("wb") as file:
        workbook.write_xlsx(file, writing.Sheet("Cover", "abc", [[float("inf"), float("nan"), 1.5]]))
    sheet = CalamineWorkbook.from_path(tmp_path / "x.xlsx").get_sheet_by_index(0)
    assert sheet.to_python()[1] == ["", "", 1.5]
