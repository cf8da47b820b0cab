"""What a header's qualifier, and a row's status, measure, unit, parent and tax, make of its numbers."""

import pytest

from tests.app.readers.reader import W10, W11, cures, refused, sales, sales_file, skipped, warning

DAY = "2026-03-03"


def weekly(headers, *rows):
    return f"store,week,sku,{headers}\n" + "".join(f"S,2026-W10,{row}\n" for row in rows)


def daily(headers, *rows):
    return f"Store,Date,SKU,{headers}\n" + "".join(f"S,{DAY},{row}\n" for row in rows)


def units(content, **options):
    """By SKU, for a file of one week or day."""
    return {sku: total for (sku, _), total in sales(content, **options).items() if total}


def following(content, code, **options):
    """The units after each cure that a warning offers."""
    offered = cures(warning(sales_file(content, **options), code))
    return [units(content, **options, **cure) for cure in offered]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("Units (LY)", "another period"),
        ("Qty YTD", "another period"),
        ("Menge (VJ)", "another period"),
        ("Vorjahresmenge", "another period"),
        ("Quantité (N-1)", "another period"),
        ("Unidades año anterior", "another period"),
        ("Menge [Soll]", "plan"),
        ("Forecast Qty", "plan"),
        ("Units (avg)", "average"),
        ("Qty (ret)", "another quantity"),
    ],
)
def test_a_qualifier_makes_a_quantity_something_else(header, meaning):
    refusal = refused(weekly(header, "A,40"))
    assert meaning in refusal.detail
    assert units(weekly(header, "A,40"), column=[f"units:{header}"]) == {"A": 40}
    assert units(weekly(f"{header},Units (TY)", "A,40,3")) == {"A": 3}


@pytest.mark.parametrize("header", ["Units TY", "Istmenge", "Qty (POS)", "Pieces sold", "Qty (net)"])
def test_a_harmless_qualifier_is_read_without_a_word(header):
    found = sales_file(weekly(header, "A,3"))
    assert (found.columns["units"], found.report.warnings) == ([3], [])


def test_an_unknown_qualifier_is_not_read_unseen():
    content = weekly("Units (web)", "A,3")
    assert following(content, "remark_unknown") == [{"A": 3}]
    assert sales_file(content, column=["units:Units (web)"]).report.warnings == []
    assert "'Units (after the audit)'" in refused(weekly("Units (after the audit)", "A,3")).detail


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("Product,Location,Quantity,Reserved Quantity,Available Quantity", "A,S,140,4,136"),
        ("Artikel,Filiale,Menge,Lagerwert", "A,S,140,420"),
        ("Référence,Magasin,Date,Quantité,Quantité réservée,Valeur du stock", f"A,S,{DAY},140,4,420"),
        ("SKU,Store,On hand", "A,S,140"),
        ("SKU,Store,Qty (stock)", "A,S,140"),
    ],
)
def test_a_stock_list_is_pointed_to_its_route(headers, row):
    assert "/v1/stock" in refused(f"{headers}\n{row}\n", week="2026-W10").detail


def test_sales_with_a_column_of_stock_still_load():
    assert sales_file(weekly("Qty,On hand", "A,3,40")).report.warnings == []
    assert sales_file(weekly("Units sold,Reserved,Stock value", "A,3,4,90")).report.warnings == []
    assert following(weekly("Qty,Stock value", "A,3,90"), "stock_list") == [{"A": 3}]
    content, given = "sku,store,Qty,Reserved\nA,S,3,1\n", {"week": "2026-W10"}
    assert units(content, **given, **cures(refused(content, **given).faults[0])[0]) == {"A": 3}


@pytest.mark.parametrize(
    ("header", "sale", "other"),
    [
        ("Status", "Sales Order", "Quotation Sent"),
        ("Status", "Auftrag", "Angebot"),
        ("Statut", "Bon de commande", "Devis"),
        ("Estado", "Pagado", "Anulado"),
        ("Stato", "Confermato", "Bozza"),
        ("Stage", "Paid", "Estimate"),
        ("Document Type", "Sales Order", "Pro forma"),
        ("Status,Order Status", "Active,Completed", "Active,Cancelled"),
        ("Payment Status,Fulfilment", "Paid,Shipped", "Paid,Cancelled"),
    ],
)
def test_quotations_drafts_and_cancellations_are_no_sales(header, sale, other):
    assert units(daily(f"Qty,{header}", f"A,3,{sale}", f"A,40,{other}")) == {"A": 3}


def test_only_a_final_status_takes_back_a_receipt():
    rows = ["A,1,R1,Paid", "A,2,R2,Draft", "A,3,R3,Quotation", "A,4,R4,Void", "A,5,R5,Refunded"]
    columns = sales_file(daily("Qty,Receipt No,Status", *rows), skus=["A"], as_lines=True).columns
    assert (list(columns["receipt"]), columns["units"]) == (["R1", "R4", "R5"], [1, 0, 0])


def test_an_unknown_status_warns_or_asks_by_what_is_at_stake():
    little, much = (daily("Qty,Status", "A,5,Paid", f"A,{n},Layover") for n in (2, 40))
    assert following(little, "status_unknown") == [{"A": 7}, {"A": 5}]
    assert [units(much, **cure) for cure in cures(refused(much).faults[0])] == [{"A": 45}, {"A": 5}]
    assert sales_file(much, sale_status=["layover"]).report.warnings == []
    assert following(daily("Qty,Status", "A,5,Klar"), "status_unknown") == [{"A": 5}, {}]


def test_a_products_status_says_nothing_against_its_sales():
    found = sales_file(weekly("Qty,Status", "A,5,Active", "B,2,Discontinued"))
    assert (found.columns["units"], found.report.warnings) == ([5, 2], [])


@pytest.mark.parametrize(
    ("header", "paid", "back"), [("Financial Status", "paid", "refunded"), ("Statut", "Payé", "Remboursé")]
)
def test_a_refunded_order_counts_as_no_sale(header, paid, back):
    content = daily(f"Qty,{header}", f"A,5,{paid}", f"A,2,{back}")
    assert units(content) == {"A": 5}
    assert following(content, "refunded_lines_voided") == [{"A": 3}, {"A": 7}]
    assert units(content + f"S,{DAY},A,-2,{back}\n") == {"A": 5}


def test_an_orders_status_named_as_its_type_is_not_subtracted():
    content = daily("Qty,Financial Status", "A,5,paid", "A,2,refunded")
    assert units(content, column=["type:Financial Status"], sale_type=["paid"]) == {"A": 5}


def test_a_partly_refunded_order_counts_with_a_warning():
    content = daily("Qty,Status", "A,5,paid", "B,4,partially_refunded")
    assert units(content) == {"A": 5, "B": 4}
    assert following(content, "lines_unsettled") == [{"A": 5}]


@pytest.mark.parametrize(
    ("header", "sold", "other"),
    [
        ("data field", "Total orders", "Forecast"),
        ("Kennzahl", "Absatz", "Bestand"),
        ("Version", "Ist", "Plan"),
        ("Type", "Actual", "Budget"),
        ("Indicateur", "Ventes", "Prévision"),
        ("Row", "Units", "Units LY"),
        ("Metric", "Units", "Sales"),
    ],
)
def test_only_one_measure_is_read(header, sold, other):
    wide = f"store,sku,{header},2026-W10,2026-W11\nS,A,{sold},5,6\nS,A,{other},9,9\n"
    assert sales(wide) == {("A", W10): 5, ("A", W11): 6}
    assert units(weekly(f"{header},Qty", f"A,{sold},5", f"A,{other},9")) == {"A": 5}


def test_measures_that_are_unknown_are_asked_about():
    content = weekly("Measure,Qty", "A,Myynti,5", "A,Ennuste,9")
    assert cures(refused(content).faults[0]) == [{"sale_type": [""]}, {"column": ["measure:"]}]
    assert units(content, sale_type=["Myynti"]) == {"A": 5}
    assert units(content, column=["measure:"]) == {"A": 14}
    assert "'Forecast'" in refused(weekly("Scenario,Qty", "A,Forecast,5")).detail


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("Collection", "New", "Concept"),
        ("Price list", "Normal", "Offer"),
        ("Season", "Current", "Old"),
        ("Source", "Stock", "Special order"),
        ("Type", "Training", "Running"),
        ("Receipt No,Tax", "R1,$0.40", "R1,$0.48"),
        ("Unit,Pack size", "Pack,6", "Pack,6"),
    ],
)
def test_columns_that_only_resemble_these_change_nothing(header, one, other):
    assert units(daily(f"Qty,{header}", f"A,1,{one}", f"A,1,{other}")) == {"A": 2}


def test_a_heading_over_a_column_qualifies_it():
    assert units(",,,This year,Last year\n" + weekly("Units,Units", "A,3,40")) == {"A": 3}
    assert "a plan" in refused(",,,Budget\n" + weekly("Units", "A,40")).detail
    assert units("Budget\n" + weekly("Units", "A,3")) == {"A": 3}


def test_a_receipts_lines_of_tax_and_discount_are_no_sales():
    assert units(daily("Qty,Line Type", "A,2,Item", "A,2,Tax", "A,2,Discount")) == {"A": 2}


def test_an_extra_that_is_paid_for_is_no_part_of_a_bundle():
    headers = "Qty,Receipt No,Line No,Parent Line,Amount"
    assert units(daily(headers, "A,1,7,1,,3.50", "B,1,7,2,1,0.50")) == {"A": 1, "B": 1}
    assert units(daily(headers, "A,1,7,1,,3.50", "B,1,7,2,1,3.50")) == {"B": 1}


def test_channels_and_ranges_are_no_measures():
    assert units(weekly("Retailer,Qty", "A,Target,5", "A,Costco,9")) == {"A": 14}
    assert units(weekly("Type,Qty", "A,Budget,5", "B,Premium,9")) == {"A": 5, "B": 9}


@pytest.mark.parametrize(
    ("headers", "packs", "pieces"),
    [
        ("Quantity,Qty. per Unit of Measure,Quantity (Base)", "2,12,24", "5,1,5"),
        ("Menge,Menge (Basis)", "2,24", "5,5"),
        ("Qty,UOM,Conversion Factor", "2,Box,12", "5,Nos,1"),
        ("Cantidad,Unidad,Unidades por caja", "2,Caja,12", "5,ea,12"),
        ("Cases sold,Case pack", "2,12", "1,5"),
    ],
)
def test_packs_are_multiplied_out(headers, packs, pieces):
    assert units(daily(headers, f"A,{packs}", f"A,{pieces}")) == {"A": 29}


def test_the_cures_for_packs():
    assert units(daily("Qty,Pack size", "A,2,12")) == {"A": 2}
    assert following(daily("Qty,UoM,Factor", "A,2,Box,12", "A,5,ea,1"), "packs_multiplied") == [{"A": 7}]
    assert following(daily("Qty,UoM,Case pack", "A,2,Carton,12"), "packs_counted_as_units") == [{"A": 24}]
    content = daily("Qty (cases),Holds", "A,2,12")
    assert units(content, **cures(refused(content).faults[0])[1]) == {"A": 2}
    assert units(content, column=["per_pack:Holds"]) == {"A": 24}
    assert "how many" in refused(daily("Qty,UoM,Conversion Factor", "A,2,Box,")).detail


BUNDLES = {
    "by line": ("Order ID,Item ID,Parent Item ID", "501,1,", "501,2,1", "501,3,1", "502,4,"),
    "as floats": ("Order ID,Item ID,Parent Item ID", "501.0,1,", "501.0,2,1.0", "501.0,3,1.0", "502.0,4,"),
    "by position": ("Belegnr,Pos,Hauptposition", "7,10,0", "7,20,10", "7,30,10", "8,10,0"),
    "by SKU": ("Receipt No,Bundle SKU", "R1,", "R1,KIT", "R1,KIT", "R2,"),
    "by type": ("Line Type", "Kit", "Kit item", "Kit item", "Item"),
    "by role": ("Line kind", "Bundle", "Component", "Component", "Item"),
}


@pytest.mark.parametrize("layout", BUNDLES)
def test_a_bundle_and_its_parts_count_once(layout):
    headers, *cells = BUNDLES[layout]
    rows = map(",".join, zip(["KIT,1", "A,2", "B,1", "A,3"], cells, strict=True))
    content = daily(f"Qty,{headers}", *rows)
    parts, whole, both = {"A": 5, "B": 1}, {"KIT": 1, "A": 3}, {"KIT": 1, "A": 5, "B": 1}
    assert units(content) == parts
    assert following(content, "bundles_counted_once") == [parts, whole, both]
    assert units(content, skus=["KIT", "A"]) == whole


def test_a_configurable_product_and_its_child_are_one_sale():
    assert units(daily("Qty,Order ID,Item ID,Parent Item ID", "A,2,9,1,", "A,2,9,2,1")) == {"A": 2}


def test_in_a_report_a_parent_is_skipped_only_if_it_adds_up_its_variants():
    content = weekly("Parent SKU,Qty", "P,,%s", "A,P,2", "B,P,3")
    assert units(content % 5) == {"A": 2, "B": 3}
    assert units(content % 1) == {"P": 1, "A": 2, "B": 3}


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("Tax Name", "State", "City"),
        ("Taxe", "TPS", "TVQ"),
        ("Tax Rate", "6%", "2%"),
        ("Tender", "Cash", "Card"),
    ],
)
def test_a_line_that_comes_once_for_each_tax_counts_once(header, one, other):
    rows = [f"A,2,R1,{one}", f"A,2,R1,{other}"] * 2 + [f"A,1,R2,{one}", f"A,1,R2,{other}", f"B,1,R2,{one}"]
    content = daily(f"Qty,Receipt No,{header}", *rows)
    assert units(content) == {"A": 5, "B": 1}
    assert following(content, "lines_counted_once") == [{"A": 10, "B": 1}]


def test_one_product_at_two_rates_is_two_sales():
    rows = ["A,1,R1,7%", "A,1,R1,19%", *(f"A,1,R{n},7%" for n in range(2, 6))]
    content = daily("Qty,Receipt No,VAT rate", *rows)
    assert units(content) == {"A": 6}
    assert following(content, "repeated_lines_counted") == [{"A": 5}]


def test_tax_lines_without_receipts_are_asked_about():
    content = daily("Qty,Tax Name", "A,2,State", "A,2,City")
    assert [units(content, **cure) for cure in cures(refused(content).faults[0])] == [{"A": 2}, {"A": 4}]


@pytest.mark.parametrize("header", ["Days out of stock", "OOS days", "Fehltage", "Jours de rupture"])
def test_days_out_of_stock_are_not_days_on_the_shelf(header):
    found = sales_file(weekly(f"Qty,{header}", "A,0,7", "B,3,2", "C,1,", "D,1,7"))
    assert found.columns["days_on_shelf"] == [0, 5, None, None]
    assert sales_file(daily(f"Qty,{header}", "A,0,1", "B,3,0")).columns["days_on_shelf"] == [0, 1]
    running = sales_file(weekly(f"Qty,{header}", "A,0,7", "B,0,12"))
    assert running.columns["days_on_shelf"] == [None, None]
    assert "row 3" in warning(running, "days_out_of_stock_unused").detail


@pytest.mark.parametrize("label", ["{} Total", "Summe {}", "Total {}"])
def test_a_labelled_subtotal_may_add_up_a_single_row(label):
    rows = ["Food,A,4", "Food,B,3", f"{label.format('Food')},,7", "Home,C,2", f"{label.format('Home')},,2"]
    found = sales_file("\n".join(["Group,SKU,Units", *rows, ""]), store="S", week=W10)
    assert (found.columns["units"], found.report.warnings) == ([4, 3, 2], [])


def test_a_sale_without_a_sku_is_not_taken_for_a_total_unseen():
    assert "SKU is empty" in refused(daily("Qty", "A,1.00", "B,1.00", ",7.00")).detail
    assert "SKU is empty" in refused(daily("Qty,Name", "A,1,Tea", "B,1,Jam", ",7,Total Care")).detail
    assert "Row 4" in warning(sales_file(daily("Qty", "A,1", "B,1", ",2")), "total_unlabelled").detail


def test_items_are_matched_by_name_where_they_have_no_skus():
    content = daily("Item,Qty", ",Scone,2", ",Custom Amount,1", ",Trinkgeld,1")
    assert units(content) == {"Scone": 2}
    assert skipped(content) == {"no product": [3, 4]}
    assert units(daily("Qty", "Gift card,1"), skus=["Gift card"]) == {"Gift card": 1}


def test_the_report_lists_the_columns_that_were_not_used():
    found = sales_file(weekly("Name,Qty,,Units (LY),Name", "A,Tea,3,,40,Ann"))
    assert found.report.model_dump()["unused_columns"] == ["Name", "Units (LY)", "Name"]
    assert refused(weekly("Sålt", "A,3")).extras["file"].unused_columns == ["Sålt"]
    assert sales_file("store,sku,2026-W10,Total\nS,A,1,1\n").report.unused_columns == ["Total"]


@pytest.mark.parametrize("lead", ["```json\n", "// spring\n", "Here it is:\n\n", "/* a */ "])
def test_text_before_json_is_named(lead):
    assert "before the JSON" in refused(lead + '{"sales": [\n{"sku": "A"}]}\n').detail


@pytest.mark.parametrize(
    ("field", "headers"),
    [
        (
            "receipt",
            "Quittungsnummer,N° de vente,Réf. commande,Nº do recibo,ID ordine,Ticketnummer,Nr transakcji",
        ),
        ("till", "Kassen-Nr.,N° de caisse,Numero cassa,Kassanr,Nr kasy"),
    ],
)
def test_a_number_is_known_however_its_header_words_it(field, headers):
    for header in headers.split(","):
        assert sales_file(daily(f"Qty,{header}", "A,1,7"), as_lines=True).report.mapping[field] == header


def test_a_less_usual_header_gives_the_store_only_where_nothing_else_does():
    content = "Punto vendita,Tydzień,Kod produktu,Ilość\nRoma,2026-W10,A,3\n"
    assert sales_file(content).columns["store"] == ["Roma"]
    assert sales_file(content, store="S").columns["store"] == ["S"]


def test_cancelled_units_come_off_those_that_were_ordered():
    ordered, other = (daily(f"{header},Qty Canceled", "A,5,2", "B,1,1") for header in ("Qty Ordered", "Qty"))
    assert (units(ordered), following(ordered, "cancelled_units_subtracted")) == (
        {"A": 3},
        [{"A": 5, "B": 1}],
    )
    assert (units(other), following(other, "cancelled_units_counted")) == ({"A": 5, "B": 1}, [{"A": 3}])


def test_a_negative_void_is_subtracted_from_a_sale_that_stands():
    content = daily("Qty,Type", "A,3,Sale", "A,-2,Void", "B,1,Sale", "B,4,Void", "B,-4,Void")
    assert (units(content), following(content, "voids_subtracted")) == ({"A": 1, "B": 1}, [{"A": 3, "B": 1}])


def test_a_quotation_under_an_unknown_header_is_not_counted_unseen():
    assert following(daily("Qty,Stage", "A,5,Won", "A,20,Quote"), "status_column_unsure") == [{"A": 5}]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Paid by", "Card,Cash,Invoice,Transfer"),
        ("Note", "ok,damaged"),
        ("Medida", "S,M"),
        ("Age", "Set,Child"),
    ],
)
def test_everyday_words_in_other_columns_change_nothing(header, values):
    found = sales_file(daily(f"Qty,{header}", *(f"A,1,{value}" for value in values.split(","))))
    assert (sum(found.columns["units"]), found.report.warnings) == (values.count(",") + 1, [])


def test_pieces_and_packs_are_known_under_any_header():
    assert "cannot be added up" in refused(daily("Qty,Sold as", "A,5,Each", "A,2,Case")).detail
    assert units(daily("Qty,J.m.,Sztuk w kartonie", "A,5,szt.,12", "A,2,karton,12")) == {"A": 29}
