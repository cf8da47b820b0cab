"""Headers that only resemble a field's, and unknown columns that change what a row means."""

import pytest

from tests.app.readers.reader import W10, W11, products, refused, sales, sales_file, skipped

KEYS, ROW = "store,sku,week", "S,A,2026-W10"


def lines(headers, *rows):
    return f"{KEYS},{headers}\n" + "".join(f"{ROW},{row}\n" for row in rows)


@pytest.mark.parametrize(
    "other", ["Units Sold %", "Units sold (LY)", "Sold $", "Net units (EUR)", "Stock Qty"]
)
def test_another_measure_is_not_taken_for_units(other):
    assert sales(lines(f"{other},Qty", "30,3")) == {("A", W10): 3}


@pytest.mark.parametrize("header", ["Sold $", "Sold (EUR)", "Units %", "Units (000)", "Quantity (on hand)"])
def test_another_measure_alone_is_refused(header):
    assert "no column for units" in refused(lines(header, "30")).detail


@pytest.mark.parametrize("header", ["Sum of Units", "Sales (Qty.)", "Menge [Stk]", "Units (TY)"])
def test_a_remark_may_leave_units_as_they_are(header):
    assert sales(lines(header, "3")) == {("A", W10): 3}


def test_two_quantities_are_asked_about():
    assert "could each be units" in refused(lines("Quantity,Sold", "30,3")).detail


def test_a_header_may_spell_its_format_or_carry_a_garbled_mark():
    assert sales("ï»¿store,sku,Date (DD/MM/YYYY),units\nS,A,13/03/2026,3\n") == {("A", "2026-03-13"): 3}


def test_shares_and_cents_are_no_prices():
    assert products("sku,Price (cents),Cost %\nA,1200,30\n") == [{"sku": "A"}]
    assert products("sku,Price (EUR),Marge in %\nA,40,10\n")[0]["unit_margin"] == 4


def test_a_margin_above_its_price_may_be_a_share():
    refusal = refused("sku,price,margin\nA,30,45\nB,80,40\nC,90,50\n", products)
    assert refusal.faults[0].pointer == "#/margin_as"


@pytest.mark.parametrize(
    ("header", "sale", "refund"),
    [
        ("Is Return", "FALSE", "TRUE"),
        ("is_refund", "0", "1"),
        ("Refund", "", "Y"),
        ("Action", "", "Return"),
        ("Type", "", "Refund"),
        ("Type,Action", "Tops,Sale", "Tops,Refund"),
    ],
)
def test_refunds_are_found_however_they_are_marked(header, sale, refund):
    assert sales(lines(f"{header},units", f"{sale},5", f"{refund},2")) == {("A", W10): 3}


def test_the_first_refund_may_come_late():
    assert sales(lines("Action,units", *["Sale,1"] * 1500, "Refund,2")) == {("A", W10): 1498}


@pytest.mark.parametrize(
    ("header", "sale", "refund"),
    [("Action", "Regular", "Return"), ("Type", "Purchase", "Refund"), ("Returned", "no", "yes")],
)
def test_what_stands_beside_refunds_is_asked_about(header, sale, refund):
    content = lines(f"{header},units", f"{sale},5", f"{refund},2")
    assert "?sale_type=" in refused(content).detail
    assert sales(content, sale_type=[sale], refund_type=[refund]) == {("A", W10): 3}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Action", ["Regular,5", "Return,-2"]),
        ("Return", ["0,2", "1,1"]),
        ("Line state", [",2", "refunded,1"]),
    ],
)
def test_columns_that_mark_no_positive_refund_are_left_alone(header, rows):
    assert sales(lines(f"{header},units", *rows)) == {("A", W10): 3}


def test_rows_of_other_measures_are_not_added_to_units():
    content = "store,sku,Measure,2026-W10,2026-W11\nS,A,Units,3,4\nS,A,Revenue,30,40\n"
    assert "?sale_type=" in sales_file(content).report.warnings[0]
    assert sales(content) == sales(content, sale_type=["Units"]) == {("A", W10): 3, ("A", W11): 4}


@pytest.mark.parametrize("label", ["Total", "Subtotal", "*"])
def test_a_subtotal_is_labelled_in_an_unused_column(label):
    found = sales_file(lines("Channel,units", "web,1", "till,2", f"{label},3"))
    assert found.columns["units"] == [1, 2]
    assert set(found.report.mapping) == {"store", "sku", "week", "units"}


def test_a_product_named_total_is_kept():
    assert skipped("store,sku,Brand,week,units\nS,A,Other,2026-W10,3\nS,B,Total,2026-W10,3\n") == {}


@pytest.mark.parametrize("label", ["All", "Total North"])
def test_a_store_that_adds_up_the_others_is_a_total(label):
    content = f"{KEYS},units\nS,A,2026-W10,3\nT,A,2026-W10,4\n{label},A,2026-W10,7\n"
    assert skipped(content) == {"total": [4]}
    assert skipped(content + f"{label},B,2026-W10,1\n") == {}
    assert skipped(content, stores=[label]) == {}


def test_a_closing_total_is_no_product():
    content = "sku,category,margin\nA,C,1\nB,C,2\nTotal,C,%s\n"
    assert [product["sku"] for product in products(content % 3)] == ["A", "B"]
    assert [product["sku"] for product in products(content % 4)] == ["A", "B", "Total"]


@pytest.mark.parametrize(
    ("field", "first", "second"), [("date", "2026-03-03", "2026-03-13"), ("week", "2026-W10", "2026-W11")]
)
def test_a_given_week_does_not_swallow_a_column_of_periods(field, first, second):
    content = f"store,sku,When,units\nS,A,{first},3\nS,A,{second},4\n"
    assert f"?column={field}:When" in refused(content, week="2026-W10").detail
    assert sales(content, week="2026-W10", column=[f"{field}:"]) == {("A", W10): 7}


def test_a_date_of_each_product_is_no_period():
    content = "store,sku,Launched,units\nS,A,2025-03-03,3\nS,B,2026-01-13,4\n"
    assert sales(content, week="2026-W10") == {("A", W10): 3, ("B", W10): 4}


def test_a_number_that_spills_past_the_last_header_is_a_fault():
    assert refused(lines("units,", "2,", "1,204")).faults[0].row == 3
    assert sales(lines("units,", "2,", "1,checked")) == {("A", W10): 3}
