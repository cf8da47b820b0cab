"""Files whose cells are all well formed, and whose plain reading would still be wrong."""

import pytest

from tests.app.readers.reader import W10, W11, products, refused, sales, sales_file, with_column


def lines(headers, *rows):
    return f"store,week,sku,{headers}\n" + "".join(f"S,2026-W10,{row}\n" for row in rows)


def days(*cells, **options):
    return [day for _, day in sales(with_column("Date", *cells), **options)]


def test_a_named_month_between_two_short_numbers_may_follow_its_year():
    detail = refused(with_column("Date", "26-Mar-15")).detail
    assert "2015-03-26 with ?date_order=dmy and 2026-03-15 with ?date_order=ymd" in detail
    assert days("26-Mar-15", date_order="ymd") == ["2026-03-15"]
    assert days("26-Mar-15", date_order="dmy") == days("26-Mar-15", date_order="mdy") == ["2015-03-26"]


def test_the_column_may_settle_where_the_year_stands():
    assert days("15-Mar-26") == days("Mar 15, 26") == ["2026-03-15"]
    assert days("26-Mar-15", "6-Mar-15") == ["2015-03-26", "2015-03-06"]
    assert days("99-Dec-30", "00-Jan-04") == ["1999-12-30", "2000-01-04"]


@pytest.mark.parametrize("header", ["UoM", "Unit of Measure", "Mengeneinheit"])
def test_cases_are_not_added_to_pieces(header):
    content = lines(f"Qty,{header}", "A,3,EA", "B,1,KG", "A,2,CASE")
    refusal = refused(content)
    assert "'A' is counted in 'EA' and in 'CASE'" in refusal.detail
    assert (refusal.faults[0].row, refusal.faults[0].column) == (4, header)
    assert sales(content, column=["unit_of_measure:"]) == {("A", W10): 5, ("B", W10): 1}


def test_each_product_may_have_its_own_unit():
    content = lines("Qty,UoM", "A,3,EA", "A,1,pcs", "A,1,", "B,2,CASE", "B,1,Case")
    assert sales(content) == {("A", W10): 5, ("B", W10): 3}


def test_units_of_measure_are_checked_under_any_header_and_beside_week_columns():
    assert "CASE" in refused(lines("Qty,X", "A,3,EA", "A,2,CASE"), column=["unit_of_measure:X"]).detail
    wide = "sku,UoM,2026-W10,2026-W11\nA,EA,1,2\n{},CASE,,4\n"
    assert "CASE" in refused(wide.format("A"), store="S").detail
    assert sales(wide.format("B"), store="S") == {("A", W10): 1, ("A", W11): 2, ("B", W11): 4}


def test_base_quantities_add_up_whatever_was_sold():
    content = "Item Code,week,Stock Qty,UOM\nA,2026-W10,3,Nos\nA,2026-W10,24,Box\n"
    assert sales(content, store="S") == {("A", W10): 27}


@pytest.mark.parametrize(
    ("header", "amount"), [("Amount", "-10.00"), ("Net Sales", "($10.00)"), ("Total (EUR)", "10-")]
)
def test_a_positive_quantity_with_a_negative_amount_is_asked_about(header, amount):
    content = lines(f"Qty,{header}", "A,5,50", f"A,1,{amount}", f"A,-1,{amount}")
    refusal = refused(content)
    assert f"?column=amount:{header} " in refusal.detail
    assert refusal.faults[0].row == 3
    assert sales(content, column=[f"amount:{header}"]) == {("A", W10): 3}
    assert sales(content, column=["amount:"]) == {("A", W10): 5}


def test_amounts_that_agree_with_their_rows_raise_no_doubt():
    assert sales(lines("Qty,Amount,Type", "A,5,50,Sale", "A,1,-10,Refund")) == {("A", W10): 4}
    assert sales(lines("Net quantity,Net sales", "A,1,-2")) == {("A", W10): 1}
    assert sales(lines("Qty,Amount", "A,-5,-50", "A,1,-10"), sales_sign="negative") == {("A", W10): 4}


def test_a_negative_price_loads_with_a_warning():
    found = sales_file(lines("Qty,Unit Price", "A,5,10", "A,1,-10"))
    assert found.columns["units"] == [5, 1]
    assert "?column=amount:Unit Price" in found.report.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "sku,price,cost\nA,€20,$8\n",
        "sku,Price (EUR),Cost (USD)\nA,20,8\n",
        "sku,Price £,Cost\nA,20,8 CNY\n",
        "sku,price,cost,Currency,Cost Currency\nA,20,8,EUR,USD\n",
    ],
)
def test_a_cost_is_not_subtracted_from_a_price_in_another_currency(content):
    assert "currencies are not converted" in refused(content, read=products).detail
    assert products(content, column=["unit_cost:"]) == [{"sku": "A", "unit_price": 20}]


@pytest.mark.parametrize(("price", "cost"), [("€20", "8 EUR"), ("$20", "CAD 8"), ("£20", "8")])
def test_one_currency_may_be_written_in_two_ways(price, cost):
    assert products(f"sku,price,cost\nA,{price},{cost}\n") == [{"sku": "A", "unit_price": 20, "unit_cost": 8}]
