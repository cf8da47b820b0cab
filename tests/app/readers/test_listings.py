"""Product files whose prices, statuses, parents and categories need more than a plain reading."""

import pytest

from tests.app.readers.reader import cures, products, products_file, refused, warning


def listing(headers, *rows):
    return f"SKU;{headers}\n" + "".join(f"P{n};{row}\n" for n, row in enumerate(rows))


def field(name, content, **options):
    return [product.get(name) for product in products(content, **options)]


def following(name, content, code):
    """A field after each cure that a warning offers, but those with a HEADER to fill in."""
    offered = cures(warning(products_file(content), code))
    return [field(name, content, **cure) for cure in offered if "HEADER" not in str(cure)]


@pytest.mark.parametrize(
    ("headers", "rows"),
    [
        ("Price (gross);VAT rate", ["11,90;19%", "10,70;7%"]),
        ("Bruttopreis;MwSt", ["11,90;19", "10,70;7"]),
        ("Prix TTC;Taux de TVA", ["12,00;0,2", "10,55;0,055"]),
        ("Precio con IVA (EUR);IVA %", ["12,10;21,00", "10,00;0"]),
        ("Prijs incl. btw;Prijs excl. btw", ["12,10;10", "10,90;10"]),
    ],
)
def test_tax_is_taken_off_a_gross_price(headers, rows):
    assert field("unit_price", listing(headers, *rows)) == [10, 10]


def test_a_gross_price_without_its_rate_gives_no_margin():
    content = listing("Price incl. VAT;VAT;Cost", "11,90;1,90;6")
    assert field("unit_price", content) == [None]
    assert following("unit_price", content, "tax_rate_unknown") == [[10]]
    assert field("unit_price", listing("Price (gross);Margin", "11,90;4")) == [11.9]


def test_a_plain_price_is_net_unless_told_otherwise():
    content = listing("Price;Cost;Tax rate", "12;6;20")
    assert field("unit_price", content) == [12]
    assert following("unit_price", content, "prices_taken_as_net") == [[10]]
    assert products(listing("Price;Cost", "12;6"), tax_rate=20) == [
        {"sku": "P0", "unit_price": 10, "unit_cost": 6}
    ]
    assert field("unit_price", listing("Net price", "12"), tax_rate=20) == [12]


@pytest.mark.parametrize(
    "header", ["Cost (case)", "Case cost", "EK pro Karton", "Coste (caja)", "Cost (x12)"]
)
def test_the_cost_of_a_case_is_not_that_of_a_unit(header):
    assert field("unit_cost", listing(f"{header};Units per case", "36;12", "36;")) == [3, None]
    assert field("unit_cost", listing(f"{header};Cost", "36;3")) == [3]
    assert field("unit_cost", listing(header, "36")) == [None]
    assert following("unit_cost", listing(header, "36"), "price_of_a_pack") == [[36]]


def test_a_cost_above_its_price_may_be_that_of_a_pack():
    assert following("unit_cost", listing("Price;Cost;Case pack", "5;36;12"), "cost_above_price") == [[3]]


def test_a_qualified_column_refuses_no_file_and_beats_no_filled_one():
    assert field("unit_price", listing("Price;Price (net)", "9;")) == [9]
    assert field("unit_price", listing("Current price", "on request")) == [None]
    assert field("unit_cost", listing("Actual cost;Average cost", "4;3")) == [None]


def test_other_remarks_on_a_price():
    assert following("unit_price", listing("Precio [Tienda Centro]", "8"), "remark_unknown") == [[8]]
    for content in (listing("Price (LY)", "8"), listing("Price [North shop];Price [South shop]", "8;9")):
        assert field("unit_price", content) == [None]
        assert following("unit_price", content, "column_passed_over") == [[8]]


@pytest.mark.parametrize(
    ("marked", "regular"),
    [("Sale price", "Regular price"), ("Angebotspreis", "Regulärer Preis"), ("special_price", "price")],
)
def test_a_marked_down_price_is_the_price(marked, regular):
    content = listing(f"{marked};{regular}", "11;25", ";15", "0;15")
    assert field("unit_price", content) == [11, 15, 15]
    assert following("unit_price", content, "prices_marked_down") == [[25, 15, 15]]
    assert field("unit_price", content, column=[f"unit_price:{marked}"])[:2] == [11, 15]


def test_a_markdown_includes_tax_like_its_regular_price():
    content = listing("Sale price;Price (gross);VAT rate", "11,90;23,80;19", "soon;23,80;19")
    assert field("unit_price", content) == [10, 20]
    assert "row 3" in warning(products_file(content), "markdown_unreadable").detail
    assert field("unit_price", content.replace("soon", ""), column=["unit_price:Sale price"]) == [10, 20]


def test_a_markdown_counts_only_while_it_lasts():
    headers = "Sale price;Regular price;Date sale price starts;Date sale price ends"
    content = listing(
        headers, "11;25;2026-09-01;2026-09-30", "11;25;2026-10-02;", "11;25;2026-09-01;2026-10-01"
    )
    assert field("unit_price", content) == [25, 25, 11]


@pytest.mark.parametrize(
    ("header", "on", "off"),
    [
        ("Status", "active", "draft"),
        ("Estado", "Activo", "Descatalogado"),
        ("Archived", "N", "Y"),
        ("Published", "1", "-1"),
        ("Aktiv", "ja", "nein"),
        ("Status;Published", "active;false", "archived;true"),
        ("Active;Blocked", "yes;no", "yes;yes"),
    ],
)
def test_a_status_says_whether_a_product_is_on_sale(header, on, off):
    assert field("active", listing(header, on, off)) == [True, False]


def test_an_unknown_status_takes_nothing_off_sale():
    found = products_file(listing("Status", "Seasonal", "0"))
    assert list(found.products()) == [{"sku": "P0"}, {"sku": "P1"}]
    assert "'Seasonal'" in warning(found, "product_status_unknown").detail


@pytest.mark.parametrize(
    ("headers", "sku", "parent"),
    [
        ("ID,Type,SKU,Regular price,Categories,Published,Parent", "P", "P"),
        (
            "ID,Typ,Artikelnummer,Regulärer Preis,Kategorien,Veröffentlicht,Übergeordnetes Produkt",
            "",
            "id:10",
        ),
    ],
)
def test_variations_take_their_parents_category_and_status(headers, sku, parent):
    content = (
        f"{headers}\n11,variation,A,20,,1,{parent}\n10,variable,{sku},,Aprons,0,\n12,simple,B,6,Towels,1,\n"
    )
    found = {one["sku"]: (one["category"], one["active"]) for one in products(content) if one["sku"] != "P"}
    assert found == {"A": ("Aprons", False), "B": ("Towels", True)}


def test_variations_without_skus_lend_their_usual_price_to_their_parent():
    rows = ["variable,P,,,", "variation,,9,4,P", "variation,,8,3,P", "variation,P,8,3,P"]
    content = "\n".join(["Type,SKU,Regular price,Cost,Parent", *rows, ""])
    assert products(content) == [{"sku": "P", "unit_price": 8, "unit_cost": 3}]


def test_one_category_is_chosen():
    assert field("category", listing("Categories;Reporting Category", "New in, Hats;Hats", "Belts;")) == [
        "Hats",
        "Belts",
    ]
    content = listing("Categories", "New in, Hats", "Hats", "Bags\\, belts")
    assert field("category", content) == ["Hats", "Hats", "Bags, belts"]
    assert following("category", content, "category_chosen_from_list")[0][0] == "New in, Hats"
    assert field("category", listing("Category", "Bags, belts")) == ["Bags, belts"]


def test_a_blank_category_is_filled_from_the_next_column_for_new_products_only():
    content = "Handle,Product Category,Type,Variant SKU\ncup,Kitchen,,A\ncup,,,B\njug,Kitchen,,C\n"
    assert field("category", content, skus=["C"]) == ["Kitchen", "Kitchen", None]
    assert field("category", content, category="Cups") == ["Cups"] * 3


def test_two_listings_of_one_sku_keep_the_first_name():
    content = "ID,SKU,Title,Status\n1,A,Soap,draft\n2,A,Lemon soap,active\n"
    assert products(content) == [{"sku": "A", "name": "Soap", "active": True, "source_id": "1"}] * 2


@pytest.mark.parametrize(
    "content",
    ["Title,SKU,Location,Available,On hand\nCup,A,Depot,38,40\n", "Artikel;Lager;Bestand\nA;Nord;40\n"],
)
def test_a_stock_list_is_pointed_to_its_route(content):
    refusal = refused(content, products)
    assert "/v1/stock" in refusal.detail
    assert field("sku", content, **cures(refusal.faults[0])[0]) == ["A"]


def test_products_with_a_column_of_stock_still_load():
    assert products_file(listing("Category;Price;Stock", "Cups;9;40")).report.warnings == []
    assert warning(products_file(listing("Name;Stock", "Cup;40")), "stock_list")
