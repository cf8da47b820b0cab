"""Totals, transaction lines, one column a week, and the shapes that known systems export."""

import pytest

from tests.app.readers.reader import W10, W11, W12, refused, sales, sales_file, skipped

HEADER = "store,sku,week,units\n"
ROWS = "S,A,2026-W10,2\nS,B,2026-W10,5\n"
EXPECTED = {("A", W10): 2, ("B", W10): 5}


@pytest.mark.parametrize(
    "total",
    [
        "S,Total,2026-W10,7",
        "Grand Total,,,7",
        ",,Subtotal,7",
        "S Total,,,7",
        ",,,7",
        "S,,2026-W10,7",
        "*,,,7",
        "S,TOTAL:,,7",
        "Gesamtergebnis,,,7",
        "S,Total S,2026-W10,7",
        "Total,Total,Total,7",
    ],
)
def test_a_total_row_is_skipped_above_or_below(total):
    assert sales(f"{HEADER}{ROWS}{total}\n") == EXPECTED
    assert sales(f"{HEADER}{total}\n{ROWS}") == EXPECTED


def test_a_product_or_store_may_be_called_total():
    content = HEADER + ROWS + "S,TOTAL-CARE,2026-W10,7\nS,Total,2026-W10,14\nTotal Wine,C,2026-W10,1\n"
    found = sales(content, skus=["A", "B", "C", "TOTAL-CARE", "Total"])
    assert found == EXPECTED | {("TOTAL-CARE", W10): 7, ("Total", W10): 14, ("C", W10): 1}


def test_a_row_without_a_sku_that_is_no_total_is_a_fault():
    assert "SKU is empty" in refused(HEADER + ROWS + "S,,2026-W10,4\n").detail


def test_shopify_sales_by_variant():
    content = (
        "Product title,Product variant SKU,Net items sold,Returns,Net sales\n"
        "Cap,A,4,-20.00,80.00\nBelt,B,-1,-15.00,-15.00\n,,0,0.00,4.90\n"
    )
    assert sales(content, store="web", week="2026-W10") == {("A", W10): 4, ("B", W10): -1}
    assert sales(content, store="web", date="2026-03-04")["A", "2026-03-04"] == 4


def test_shopify_orders():
    content = (
        "Name,Email,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Cancelled at\n"
        "#1001,a@example.com,paid,2026-03-08 22:10:00 -0500,2,Cap,A,\n"
        "#1001,,,,1,Belt,B,\n"
        "#1002,b@example.com,refunded,2026-03-09 09:00:00 -0500,5,Cap,A,2026-03-09 10:00:00 -0500\n"
        "#1002,,,,5,Belt,B,\n"
    )
    assert sales(content, store="web") == {("A", "2026-03-08"): 2, ("B", "2026-03-08"): 1}
    assert skipped(content, store="web") == {"cancelled": [4, 5]}


def test_an_orders_later_lines_may_lack_even_its_number():
    content = "Order,Date,SKU,Qty\n17,2026-03-03,A,1\n,,B,2\n18,2026-03-04,B,4\n"
    assert sales(content, store="S") == {
        ("A", "2026-03-03"): 1,
        ("B", "2026-03-03"): 2,
        ("B", "2026-03-04"): 4,
    }


def test_a_count_of_cancelled_units_does_not_drop_its_line_in_silence():
    assert sales(typed("0.00,5", "No,2", "TRUE,9", header="Cancelled")) == {("A", W10): 7}
    assert "cancels this line" in refused(typed("2,5", header="Cancelled")).detail


def test_square_item_details():
    content = (
        "Date,Time,Category,Item,Qty,SKU,Event Type,Location\n"
        + "03/17/26,10:00:00,Hats,Cap,1.0,A,Payment,S\n" * 2
        + "03/18/26,11:00:00,Hats,Cap,-1.0,A,Refund,S\n03/18/26,12:00:00,None,Custom Amount,1.0,,Payment,S\n"
    )
    assert sales(content) == {("A", "2026-03-17"): 2, ("A", "2026-03-18"): -1}


def test_woocommerce():
    content = 'Product title,SKU,Items sold,Net sales\nCap,A,3,60\nBelt,B,"\t-1","\t-15"\n'
    assert sales(content, store="web", week=W10) == {("A", W10): 3, ("B", W10): -1}


def test_odoo_point_of_sale():
    content = (
        "Order Date,Point of Sale,Product,Product Quantity,Margin\n"
        "2026-03-03 10:15:00,S,[A] Cap (red),2.00,14.00\n2026-03-04 10:15:00,S,[0815] Belt,1.00,6.00\n"
    )
    assert sales(content, skus=["A", "0815"]) == {("A", "2026-03-03"): 2, ("0815", "2026-03-04"): 1}


def test_erpnext_register_with_subtotals():
    content = (
        "Item Code,Item Group,Posting Date,Stock Qty\n"
        "A,Hats,2026-03-03,2\nA,Hats,2026-03-04,3\nA,,,5\n,,,\nB,Belts,2026-03-04,1\nB,,,1\n,,,\nTotal,,,6\n"
    )
    assert sales(content, store="S") == {
        ("A", "2026-03-03"): 2,
        ("A", "2026-03-04"): 3,
        ("B", "2026-03-04"): 1,
    }


def test_business_central_item_ledger():
    content = (
        "Item No.,Posting Date,Entry Type,Document Type,Location Code,Quantity\n"
        "A,2026-03-03,Sale,Sales Shipment,S,-6\nA,2026-03-04,Sale,Sales Return Receipt,S,1\n"
        "A,2026-03-04,Transfer,,S,-50\nB,2026-03-04,Purchase,,S,20\nB,2026-03-05,Negative Adjmt.,,S,-2\n"
    )
    assert sales(content) == {("A", "2026-03-03"): 6, ("A", "2026-03-04"): -1}
    assert skipped(content) == {"neither a sale nor a refund": [4, 5, 6]}


def test_sap_list_in_utf16():
    content = (
        "09.03.2026\t\tDynamische Listenausgabe\t\t1\r\n\r\n\tWerk\tMaterial\tKW\tMenge\tME\r\n\r\n"
        "\t1000\t000000000000004711\t10/2026\t 1.100,20 \tST\r\n"
        "\t1000\t000000000000004712\t2026.11\t3,00-\tST\r\n"
        "*\t\t\t\t1.097,20\tST\r\n"
    )
    found = sales(content.encode("utf-16"), skus=["4711", "4712"])
    assert found == {("4711", W10): 1100.2, ("4712", W11): -3}


def test_days_beside_their_week_are_days():
    content = "store,sku,week,date,units\nS,A,2026-W10,2026-03-03,1\nS,A,2026-W10,2026-03-04,2\n"
    assert sales(content) == {("A", "2026-03-03"): 1, ("A", "2026-03-04"): 2}


def typed(*rows, header="type"):
    return f"store,sku,week,{header},units\n" + "".join(f"S,A,2026-W10,{row}\n" for row in rows)


@pytest.mark.parametrize("refund", ["Refund,2", "RETURN,-2", "Credit note,(2)", "Retoure,2"])
def test_a_refund_lowers_sales_whatever_its_sign(refund):
    assert sales(typed("Sale,9", refund, "Transfer out,40", "Void,3")) == {("A", W10): 7}


@pytest.mark.parametrize("header", ["Kind", "Vorgang", "Status"])
def test_types_are_known_by_their_values_under_any_header(header):
    assert sales(typed("Sale,9", "Refund,2", "Refund,-1", "Transfer,40", header=header)) == {("A", W10): 6}


def test_a_refunded_status_is_pointed_out():
    assert "'Refunded'" in sales_file(typed("Paid,5", "Refunded,2", header="Status")).report.warnings[0]


def test_unknown_types_are_asked_about():
    content = typed("251,9", "252,2", "301,40", header="Movement type")
    assert "?sale_type=" in refused(content).detail
    assert sales(content, sale_type=["251"], refund_type=["252"]) == {("A", W10): 7}
    assert "'Receipt'" in refused(typed("Sale,9", "Receipt,1")).detail


def test_a_column_of_product_types_is_no_column_of_transaction_types():
    assert sales(typed("Hats,2", "Belts,1")) == {("A", W10): 3}


def test_a_file_of_negative_quantities_is_asked_about():
    content = "store,sku,week,Quantity\n" + "S,A,2026-W10,-2\n" * 6
    assert sales(content.replace("Quantity", "units")) == {("A", W10): -12}
    assert "?sales_sign=" in refused(content).detail
    assert sales(content, sales_sign="negative") == {("A", W10): 12}
    assert sales(content, sales_sign="positive") == {("A", W10): -12}


def test_a_column_of_returned_units_is_subtracted_on_request():
    content = "store,sku,week,Units sold,Units returned\nS,A,2026-W10,5,2\n"
    assert "not subtracted" in sales_file(content).report.warnings[0]
    assert sales(content, column=["returned:Units returned"]) == {("A", W10): 3}


@pytest.mark.parametrize(
    ("headers", "options"),
    [
        ("Week 10 2026,Week 11 2026,Week 12 2026", {}),
        ("2026-W10,2026-W11,2026-W12", {}),
        ("2026-03-02,2026-03-09,2026-03-16", {}),
        ("08/03/2026,15/03/2026,22/03/2026", {}),
        ("W10,W11,W12", {"year": 2026}),
        ("202610,202611,202612", {"grain": "week"}),
    ],
)
def test_one_column_a_week_where_blank_is_no_row_and_zero_is_one(headers, options):
    content = f"store,sku,name,{headers},Total\nS,A,Cap,3,0,,3\nS,B,Belt,,5,1,6\nTotal,,,3,5,1,9\n"
    assert sales(content, **options) == {("A", W10): 3, ("A", W11): 0, ("B", W11): 5, ("B", W12): 1}


def test_a_total_row_below_a_total_column():
    content = "Item,UOM,Week 10 2026,Total\nA,Nos,3.0,3.0\n'Total',,3,3\n"
    assert sales(content, store="S") == {("A", W10): 3}


def test_headers_a_week_apart_show_their_own_date_order():
    assert sales("store,sku,02/03/2026,09/03/2026\nS,A,1,2\n") == {("A", W10): 1, ("A", W11): 2}


def test_one_column_a_day():
    found = sales("store,sku,2026-03-02,2026-03-03\nS,A,1,2\n")
    assert found == {("A", "2026-03-02"): 1, ("A", "2026-03-03"): 2}


@pytest.mark.parametrize(
    ("headers", "cause"),
    [
        ("2026-03,2026-04", "week or a month"),
        ("2026-03-01,2026-04-01", "month"),
        ("2026-W10,2026-W10", "Two columns"),
        ("2026-W10,Week 10 2026", "Two columns"),
        ("2025-W52,2025-W53", "2025-W53"),
    ],
)
def test_doubtful_period_columns_are_refused(headers, cause):
    assert cause in refused(f"store,sku,{headers}\nS,A,1,2\n").detail


def test_a_fault_in_a_week_column_names_that_column():
    fault = refused("store,sku,2026-W10,2026-W11\nS,A,1,2\nS,B,1,x\n").faults[0]
    assert (fault.row, fault.column) == (3, "2026-W11")
