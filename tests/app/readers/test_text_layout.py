"""Encodings, separators, and everything around the table."""

import gzip
import unicodedata

import pytest

from app.platform.errors import TooLarge
from app.readers.options import Limits
from tests.app.readers.reader import W10, refused, sales, sales_file, skipped

HEADER = "store,sku,week,units\n"
CLEAN = HEADER + "S,Café,2026-W10,3\nS,B,2026-W10,4\n"
EXPECTED = {("Café", W10): 3, ("B", W10): 4}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_marked_and_western_encodings_need_no_option(encoding, line_end):
    assert sales(CLEAN.replace("\n", line_end).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("sku", "encoding"),
    [
        ("Шарф", "cp1251"),
        ("围巾", "gbk"),
        ("マフラー", "shift_jis"),
        ("목도리", "cp949"),
        ("Pończochy małe", "cp1250"),
        ("Écharpe", "mac_roman"),
        ("Gürtel", "cp850"),
    ],
)
def test_other_code_pages_are_asked_for_and_never_garbled(sku, encoding):
    content = f"{HEADER}S,{sku},2026-W10,3\n".encode(encoding)
    assert "?encoding=" in refused(content).detail
    assert sales(content, encoding=encoding) == {(sku, W10): 3}


@pytest.mark.parametrize("sku", ["Größe", "CRÈME BRÛLÉE", "Ação", "Women’s “best” – 5€", "Søndergård", "10½"])
def test_western_text_is_not_taken_for_garbled(sku):
    assert sales(f"{HEADER}S,{sku},2026-W10,3\n".encode("cp1252")) == {(sku, W10): 3}


def test_an_accent_after_a_megabyte_of_ascii_decides_the_encoding():
    content = HEADER + "S,B,2026-W10,1\n" * 80_000 + "S,Café,2026-W10,3\n"
    assert sales(content.encode("cp1252")) == {("B", W10): 80_000, ("Café", W10): 3}


def test_a_wrong_encoding_is_named():
    assert "not valid utf-8" in refused(CLEAN.encode("cp1252"), encoding="utf-8").detail


def test_a_decomposed_accent_finds_its_product_in_either_form():
    decomposed = unicodedata.normalize("NFD", "Café")
    assert sales(unicodedata.normalize("NFD", CLEAN), skus=["Café"]) == EXPECTED
    assert (decomposed, W10) in sales(unicodedata.normalize("NFD", CLEAN), skus=[decomposed])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\xa0,"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", ",,,\n"),
        "," + CLEAN.replace("\n", "\n,"),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        CLEAN + ",,,\n\n  \n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "\n\n" + CLEAN,
        "# exported 2026-03-09, 08:00\n" + CLEAN,
        "Sales, by week, store, and SKU\nFrom:;02.03.2026\n\n" + CLEAN.replace(",", ";"),
        "Store:,S\nWeek:,2026-W10\n\n" + CLEAN,
        CLEAN + "\nExported by Till 3 on Monday\n",
        CLEAN + "Page 1 of 1\n",
        CLEAN + "2 rows\n",
        CLEAN.replace(HEADER, " STORE ,Sku,WEEK,  Units\n"),
        CLEAN.replace(HEADER, 'Store ID,"Item\nNo.",Week,Qty (pcs)\n'),
        CLEAN.replace(HEADER, HEADER + ",,,[pcs]\n"),
        CLEAN.replace("S,B", HEADER + "S,B"),
        CLEAN.replace("S,B", "\ufeff" + HEADER.upper() + "S,B"),
        "Weekly sales\n" + CLEAN.replace("S,B", "\nPage 2\nWeekly sales\n" + HEADER + "S,B"),
        '"store","sku","week","units"\n"S","Café","2026-W10","3"\n"S", "B", "2026-W10", "4"\n',
        '"store,sku,week,units"\n"S,Café,2026-W10,3"\n"S,""B"",2026-W10,4"\n',
        'store,sku,note,week,units\nS,Café,"a, ""b""\nc",2026-W10,3\nS,B,12" pot,2026-W10,4\n',
        "-----\n|store|sku |week    |units|\n|-----|\n|S    |Café|2026-W10|    3|\n|S|B|2026-W10|4|\n-----\n",
        "| store | sku | week | units |\n|---|---|---|---:|\n| S | Café | 2026-W10 | 3 |\n|S|B|2026-W10|4|\n",
    ],
)
def test_layouts_give_the_clean_result(content):
    assert sales(content) == EXPECTED


def test_the_report_says_how_the_file_was_read():
    content = "Umsatz März\n\nFiliale;Artikel;KW;Menge;Kunde\nS;A;10.2026;2,5;Meier\n;;;;\nSumme;;;2,5;\n"
    report = sales_file(content.encode("cp1252")).report
    assert (report.encoding, report.separator, report.header_row) == ("cp1252", "semicolon", 3)
    assert report.mapping == {"sku": "Artikel", "units": "Menge", "store": "Filiale", "week": "KW"}
    assert (report.decimal_mark, report.rows_read, report.rows_used) == ({"Menge": "comma"}, 3, 1)
    assert skipped(content) == {"empty": [5], "total": [6]}


def test_unknown_headers_are_listed_and_can_be_mapped():
    content = "Butik,Vara,Vecka,Sålt\nS,A,2026-W10,3\n"
    assert "Butik, Vara, Vecka, Sålt" in refused(content).detail
    column = ["store:Butik", "sku:vara", "week:#3", "units:Sålt"]
    assert sales(content, column=column) == {("A", W10): 3}


def test_a_file_without_a_header_is_not_echoed_and_can_be_numbered():
    content = "S,A,2026-W10,3,ann@example.com\n"
    assert "example.com" not in repr(vars(refused(content)))
    column = ["store:#1", "sku:#2", "week:#3", "units:#4"]
    assert sales(content, column=column, header_row=0) == {("A", W10): 3}


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("\ufeff\n \n", {}, "empty"),
        (HEADER, {}, "no rows"),
        (CLEAN.replace("\n", ""), {}, "--data-binary"),
        ("store,sku,week,units,units\nS,A,2026-W10,3,4\n", {}, "?column=units:#4"),
        ("sku,week,units\nA,2026-W10,3\n", {}, "?store="),
        ("store,sku,units\nS,A,3\n", {}, "?week="),
        (CLEAN, {"column": ["units:Amount"]}, "no column 'Amount'"),
        (CLEAN, {"column": ["colour:sku"]}, "The fields are"),
        (HEADER + "S,A,2026-W10,1,5\n", {}, "more cells than the header"),
        (HEADER + "S,A,2026-W10,1\nS,B,2026-W\n", {}, "Row 3"),
        (HEADER + 'S,"A,2026-W10,1\nS,B,2026-W10,2\nS,C",2026-W10,2\n', {}, "not closed"),
        ('store,sku,week,units,note\nS,A,2026-W10,1,"x\nS,B,2026-W10,2,y\n', {}, "not closed"),
        (CLEAN + "sku,store,units,week\nA,S,3,2026-W10\n", {}, "another table"),
        ("<html><table><tr><td>sku", {}, "HTML"),
        (b"%PDF-1.7", {}, "PDF"),
        (gzip.compress(CLEAN.encode(), mtime=0), {}, "gzip"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x02", {}, "neither text nor a workbook"),
        pytest.param("x" * 3_000_000, {}, "million characters", id="one long line"),
    ],
)
def test_refusals_name_their_cause(content, options, cause):
    assert cause in refused(content, **options).detail


def test_the_first_hundred_faults_are_listed_by_row_and_column():
    refusal = refused("Title\n" + HEADER + "S,A,2026-W10,1\n" + "S,A,soon,many\n" * 70)
    assert refusal.detail.startswith("70 rows have faults")
    assert len(refusal.faults) == 100
    assert [(f.row, f.column) for f in refusal.faults[:3]] == [(4, "week"), (4, "units"), (5, "week")]


def test_skip_invalid_loads_the_rest_unless_nothing_is_left():
    content = CLEAN + "S,C,2026-W10,many\n"
    assert sales(content, skip_invalid=True) == EXPECTED
    assert skipped(content, skip_invalid=True) == {"invalid": [4]}
    assert "No row is valid" in refused(HEADER + "S,C,2026-W10,many\n", skip_invalid=True).detail


def test_line_breaks_inside_quotes_do_not_count_as_rows():
    content = "store,sku,week,units,note\n" + 'S,A,2026-W10,1,"a\nb\nc"\n' * 2000
    assert sales(content, limits=Limits(10**9, 2000)) == {("A", W10): 2000}


@pytest.mark.parametrize("quote", ["", '"'])
def test_the_row_limit_is_exact(quote):
    row, limits = f"S,{quote}A{quote},2026-W10,1\n", Limits(10**9, 2000)
    assert sales("Title\n" + HEADER + row * 2000, limits=limits) == {("A", W10): 2000}
    for count in (2001, 9000):
        with pytest.raises(TooLarge, match="2,000 rows"):
            sales(HEADER + row * count, limits=limits)
