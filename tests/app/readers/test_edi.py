"""Sales reports as X12 852 and EDIFACT SLSRPT messages."""

from textwrap import wrap

import pytest

from tests.app.readers.reader import cures, products, refused, sales_file, warning

ISA = "ISA*00*          *00*          *ZZ*SHOP           *ZZ*MAKER          "
ISA += "*260309*0600*U*00403*000000007*0*P*>"
WEEK = "XQ*H*20260302*20260308"


def x12(*segments, kind="852", ending="~\n"):
    message = [f"ST*{kind}*0001", *segments, f"SE*{len(segments) + 2}*0001"]
    return ending.join([ISA, "GS*PD*SHOP*MAKER*20260309*0600*7*X*004030", *message, "GE*1*7", "IEA*1*7", ""])


def edifact(*segments, kind="SLSRPT"):
    message = [f"UNH+1+{kind}:D:96A:UN:EAN004", *segments, f"UNT+{len(segments) + 2}+1"]
    return "'\r\n".join(["UNB+UNOC:3+SHOP:14+MAKER:14+260309:0600+7", *message, "UNZ+1+7", ""])


def rows(content, **options):
    columns = sales_file(content, **options).columns
    periods = [day or week for day, week in zip(columns["date"], columns["week"], strict=True)]
    return list(zip(columns["store"], columns["sku"], periods, columns["units"], strict=True))


BY_STORE = [WEEK, "LIN**UP*012345678905*VN*A", "ZA*QS*9*EA", "SDQ*EA*92*0042*5*0043*4", "ZA*QA*80*EA"]


@pytest.mark.parametrize(
    "content",
    [
        x12(*BY_STORE),
        x12(*BY_STORE, ending="\r\n"),
        x12(*BY_STORE, ending="!").replace("*", "|"),
        "\n".join(wrap(x12(*BY_STORE, ending="~"), 80, drop_whitespace=False)),
    ],
    ids=["tilde", "lines", "other signs", "wrapped"],
)
def test_an_852_shares_sales_out_among_stores(content):
    assert rows(content, skus=["A"]) == [("0042", "A", "2026-W10", 5), ("0043", "A", "2026-W10", 4)]
    assert sales_file(content).report.unused_columns == ["Activity QA"]


def test_an_852_may_name_its_store_and_days():
    days = ["ZA*QS*2*EA*006*20260303", "ZA*QS*1.5*EA*006*20260304"]
    assert rows(x12(WEEK, "N1*RL*Leeds*92*L1", "LIN**VN*A", *days)) == [
        ("L1", "A", "2026-03-03", 2),
        ("L1", "A", "2026-03-04", 1.5),
    ]
    assert rows(x12(WEEK, "LIN**VN*A", "ZA*QS*2*EA*006*20260308"), store="S") == [("S", "A", "2026-W10", 2)]


def test_a_single_date_is_asked_about():
    content = x12("XQ*H*20260308", "LIN**VN*A", "ZA*QS*2*EA")
    week, day = (sales_file(content, store="S", **cure).columns for cure in cures(refused(content).faults[0]))
    assert (week["week"], day["date"]) == (["2026-03-08"], ["2026-03-08"])


def test_returns_are_subtracted_on_request():
    content = x12(WEEK, "LIN**VN*A", "ZA*QS*5*EA", "ZA*QU*2*EA", "LIN**VN*B", "ZA*QU*1*EA")
    (cure,) = cures(warning(sales_file(content, store="S"), "returns_not_subtracted"))
    assert [row[3] for row in rows(content, store="S", **cure)] == [3, -1]


REPORT = [
    *("BGM+73E::9+R1+9", "DTM+137:20260401:102", "DTM+356:2026030120260331:718"),
    *("LOC+162+5400000000013::9", "DTM+356:2026030220260308:718"),
    *("LIN+1++4000000000017:EN", "PIA+1+A?+1:SA", "QTY+153:1,5", "QTY+145:80"),
    *("LIN+2++B:EN", "QTY+153:4:PCE", "LIN+3++C:EN+1:2", "QTY+153:8"),
    *("LOC+162+Leeds", "DTM+356:20260310:102", "LIN+4++B:EN", "QTY+153:-1"),
]


@pytest.mark.parametrize("advice", ["", "UNA:+,? '"])
def test_a_slsrpt_gives_each_place_its_period(advice):
    assert rows(advice + edifact(*REPORT), skus=["A+1", "B"]) == [
        ("5400000000013", "A+1", "2026-W10", 1.5),
        ("5400000000013", "B", "2026-W10", 4),
        ("Leeds", "B", "2026-03-10", -1),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (x12(WEEK, kind="850"), "of type 850"),
        (edifact(kind="INVRPT"), "of type INVRPT"),
        (x12(*BY_STORE).partition("SDQ")[0], "cut short"),
        (edifact(*REPORT)[:200], "cut short"),
        ("UNA:+.?", "cut short"),
        (x12(*BY_STORE).replace("ZA*QA*80*EA~", ""), "6 segments, but counts 7"),
        (x12(WEEK, "LIN**VN*A", "ZA*QA*80*EA"), "no quantity sold"),
        (x12("XQ*H*20260301*20260331", "LIN**VN*A", "ZA*QS*8*EA"), "seven days"),
        (x12(WEEK, "LIN**VN*A", "ZA*QS*x*EA"), "not a number"),
        (x12(WEEK, "LIN**VN*A", "ZA*QS*1*EA", "ZA*QS*1*CA"), "cannot be added up"),
        (edifact("BGM+73E::9+R1+1"), "cancels"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_their_cause(content, cause):
    assert cause in refused(content, store="S").detail


def test_edi_holds_no_products():
    assert "only sales" in refused(x12(*BY_STORE), products).detail
