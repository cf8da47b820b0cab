import io
import zipfile
from datetime import date, datetime

import pytest

from app.platform.errors import TooLarge
from app.readers.options import Limits
from tests.app.readers.reader import W10, W11, products, refused, sales, sales_file, workbook

HEADER = ["store", "sku", "week", "units"]
CLEAN = [HEADER, ["S", "A", "2026-W10", 3]]


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_typed_cells_are_read_as_the_sheet_shows_them():
    rows = [
        [],
        [None, "Sales report"],
        [None, "Store", "SKU", "Date", "Qty"],
        [None, 12, 5012345678900, date(2026, 3, 3), 1.125],
        [None, 12, (815, "00000"), datetime(2026, 3, 4, 23, 30), 2],
        [None, 12, "007", "2026-03-04", "4"],
    ]
    found = sales_file(workbook(Sales=rows), skus=["5012345678900", "00815", "007"])
    assert found.columns["store"] == ["12"] * 3
    assert found.columns["sku"] == ["5012345678900", "00815", "007"]
    assert found.columns["date"] == ["2026-03-03", "2026-03-04", "2026-03-04"]
    assert found.columns["units"] == [1.125, 2, 4]
    assert (found.report.format, found.report.sheet, found.report.header_row) == ("xlsx", "Sales", 3)


def test_cells_that_excel_damaged_are_faults_by_row_and_column():
    def fill(sheet):
        for number, sku in enumerate(["sku", 815, date(2026, 3, 4), 1234567890123456789, 12.1, "A", "A"]):
            sheet.write_row(number, 0, ["S", sku, "2026-W10", 1] if number else HEADER)
        sheet.write_formula(5, 3, "=1/0", None, "#DIV/0!")
        sheet.write(6, 3, date(2026, 5, 1))

    skus = ["A", "0815", "3-4", "1234567890123456789", "12.1", "12.10"]
    faults = refused(workbook(Sales=fill), skus=skus).faults
    assert [(f.row, f.column) for f in faults] == [(n, "sku" if n < 6 else "units") for n in range(2, 8)]
    causes = ["'0815'", "'3-4'", "'1234567890123456789'", "'12.10'", "#DIV/0!", "into a date"]
    assert all(cause in fault.detail for cause, fault in zip(causes, faults, strict=True))


def test_dates_that_excel_half_converted_are_refused():
    rows = [["store", "sku", "date", "units"], ["S", "A", date(2026, 4, 3), 1], ["S", "A", "13/03/2026", 1]]
    assert "swapped" in refused(workbook(Sales=rows)).detail


def test_the_sheet_with_the_table_is_found_and_rivals_are_asked_about():
    assert sales(workbook(Cover=[["Notes"]], Empty=[], Data=CLEAN)) == {("A", W10): 3}
    two = workbook(March=CLEAN, April=[HEADER, ["S", "B", "2026-W11", 4]])
    assert "March, April" in refused(two).detail
    assert sales(two, sheet="april") == sales(two, sheet="2") == {("B", W11): 4}
    assert "no such sheet" in refused(two, sheet="May").detail


def test_merged_labels_hold_for_their_rows_under_date_headers():
    def fill(sheet):
        sheet.write_row(0, 0, ["store", "sku", date(2026, 3, 2), date(2026, 3, 9)])
        sheet.merge_range(1, 0, 2, 0, "S")
        sheet.write_row(1, 1, ["A", 1, 2])
        sheet.write_row(2, 1, ["B", None, 3])

    assert sales(workbook(Sales=fill)) == {("A", W10): 1, ("A", W11): 2, ("B", W11): 3}


def test_a_margin_formatted_as_a_percentage_is_a_share():
    rows = [["sku", "price", "margin"], ["A", 8, (0.25, "0%")], ["B", 20, (0.125, "0.0%")]]
    assert [product["unit_margin"] for product in products(workbook(Products=rows))] == [2, 2.5]


def test_opendocument():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in CLEAN)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sales">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    parts = {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    assert sales(zipped(parts)) == {("A", W10): 3}


def test_broken_workbooks_and_other_archives_are_named():
    assert "damaged" in refused(workbook(Sales=CLEAN)[:-200]).detail
    assert "damaged" in refused(zipped({"xl/workbook.xml": "<"})).detail
    assert "damaged" in refused(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)).detail
    assert "one column" in refused(workbook(Sales=[[",".join(HEADER)], ["S,A,2026-W10,3"]])).detail
    assert "zip archive" in refused(zipped({"sales.csv": "sku"})).detail


def test_a_workbook_is_measured_unpacked():
    content = workbook(Sales=[HEADER] + [["S", "A", "2026-W10", 3]] * 1500)
    with pytest.raises(TooLarge, match="unpacks"):
        sales(content, limits=Limits(2 * len(content), 10**6))
    with pytest.raises(TooLarge, match="100 rows"):
        sales(content, limits=Limits(10**8, 100))


def test_formulas_that_were_never_calculated_are_not_zeros():
    def with_results(*results):
        def fill(sheet):
            sheet.write_row(0, 0, HEADER)
            for row, result in enumerate(results, 1):
                sheet.write_row(row, 0, ["S", f"P{row}", "2026-W10"])
                sheet.write_formula(row, 3, "=1+2", None, *result)

        return workbook(Sales=fill)

    assert ["Open and save" in fault.detail for fault in refused(with_results((), ())).faults] == [True, True]
    assert sales(with_results((3,), (0,))) == {("P1", W10): 3, ("P2", W10): 0}


def test_a_stray_cell_adds_no_work_for_the_cells_between(monkeypatch):
    def fill(sheet):
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["S", "A", "2026-W10", 3])
        sheet.write("XFD3", "x")

    found = sales_file(workbook(Sales=fill))
    assert (found.columns["units"], len(found.report.headers)) == ([3], 257)

    looked_at = []
    monkeypatch.setattr("app.readers.loading.kind_without_sku", lambda row: looked_at.append(row))
    content = "store,sku,week,units\nS,A,2026-W10,3\n" + ",,,\n" * 20_000 + ",,,x\n"
    assert refused(content).faults[0].row == 20_003
    assert len(looked_at) < 1000


def test_a_stray_cell_in_the_far_corner_does_not_exhaust_memory():
    def fill(sheet):
        sheet.write_row(0, 0, HEADER)
        sheet.write("XFD1048576", "x")

    with pytest.raises(TooLarge, match="stray cells"):
        sales(workbook(Sales=fill))


@pytest.mark.parametrize("period", ["date", "week"])
def test_an_unformatted_day_is_counted_from_the_workbooks_own_first_day(period):
    def rows(*days):
        return [
            ["store", "sku", period, "units"],
            *(["S", sku, day, 3] for sku, day in zip("ABC", days, strict=True)),
        ]

    monday = date(2026, 3, 2)
    serial = (monday - date(1904, 1, 1)).days
    found = sales(workbook(date_1904=True, Sheet=rows(serial, monday, 20260302)))
    assert found == sales(workbook(Sheet=rows(*["2026-03-02"] * 3)))
