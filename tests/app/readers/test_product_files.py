import pytest

from tests.app.readers.reader import products, products_file, refused


def margins(content, **options):
    return [product.get("unit_margin") for product in products(content, **options)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["3,25", "2.400,50", "1.250"], [3.25, 2400.5, 1250]),
        (["$1,200.00", "($4.50)", "-$4.50", "US$ 3"], [1200, -4.5, -4.5, 3]),
        (["12,50 €", "EUR 3", "4,20-", "1 200,00 €"], [12.5, 3, -4.2, 1200]),
        (["CHF 1'200.50", "Fr. 12.–"], [1200.5, 12]),
        (["£2", "", "n/a"], [2, None, None]),
    ],
)
def test_money(cells, expected):
    assert margins("sku\tmargin\n" + "".join(f"P{n}\t{cell}\n" for n, cell in enumerate(cells))) == expected


def test_a_margin_may_be_a_share_of_the_price():
    assert margins("sku;price;margin\nA;8,00;25%\nB;20,00;12,5 %\n") == [2, 2.5]
    assert margins("sku,price,cost,margin\nA,100,75,25\nB,8,6,2\n") == [25, 2]
    assert margins("sku,price,Margin %\nA,8,25\n") == [2]
    assert margins("sku,price,margin\nA,8,0.25\n", margin_as="fraction") == [2]
    assert margins("sku,price,Margin,Margin %\nA,8,2,25\n") == [2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("sku,margin\nA,25%\n", "no price"),
        ("sku,price,margin\nA,8,125%\n", "more than the whole price"),
        ("sku,price,margin\nA,8,25\n", "?margin_as="),
        ("sku,price,cost,margin\nA,80,60,25\n", "?margin_as="),
        ("sku,price,cost,margin\nA,80,60,0.25\n", "?margin_as="),
        ("sku,price,margin %\nA,8,0.25\n", "?margin_as="),
        ("sku,price,margin\nA,8,25%\nB,8,25\n", "?margin_as="),
        ("sku\tmargin\nA\t2,500\n", "2,500"),
        ("sku,price\nA,10%\n", "not an amount"),
        ("sku,price\n7.61235E+12,1\n", "scientific"),
        ("sku,category\n,Hats\n", "SKU is empty"),
        ("sku,category\nA,#REF!\n", "spreadsheet error"),
    ],
)
def test_refusals_name_their_cause(content, cause):
    assert cause in refused(content, products).detail


def test_lightspeed_leaves_a_missing_cost_unknown():
    content = "sku,name,product_category,supply_price,retail_price\nA,Cap,Hats,,20.00\nB,Belt,Belts,6,15\n"
    assert products(content) == [
        {"sku": "A", "name": "Cap", "category": "Hats", "unit_price": 20},
        {"sku": "B", "name": "Belt", "category": "Belts", "unit_price": 15, "unit_cost": 6},
    ]


def test_shopify_variants_take_title_and_type_from_their_handle():
    content = (
        "Handle,Title,Body (HTML),Product Category,Type,Variant SKU,Variant Price,Cost per item,Image Src\n"
        'cap,Cap,"<p>Wool,\nwarm</p>",Apparel > Hats,Hats,\'0815,20.00,8.00,a.jpg\n'
        "cap,,,,,0816,22.00,,\ncap,,,,,,,,b.jpg\nbelt,Belt,,,Belts,,15.00,6.00,\n"
    )
    found = products_file(content)
    assert list(found.products()) == [
        {"sku": "0815", "name": "Cap", "category": "Hats", "unit_price": 20, "unit_cost": 8},
        {"sku": "0816", "name": "Cap", "category": "Hats", "unit_price": 22},
    ]
    assert {entry.reason: entry.rows for entry in found.report.skipped} == {"image only": [4], "no SKU": [5]}


def test_extra_columns_are_kept_only_on_request():
    content = "sku,Colour,Size,attributes.fit\nA,red,08,slim\n"
    assert products(content)[0]["attributes"] == {"fit": "slim"}
    assert products(content, attributes=["Colour"])[0]["attributes"] == {"fit": "slim", "Colour": "red"}
    assert products(content, attributes=["*"])[0]["attributes"] == {
        "fit": "slim",
        "Colour": "red",
        "Size": "08",
    }
    assert "no column 'Brand'" in refused(content, products, attributes=["Brand"]).detail


def test_a_damaged_sku_does_not_become_a_new_product():
    assert "'0815'" in refused("sku,price\n815,3\n", products, skus=["0815"]).detail
    assert len(products("sku,price\n815,3\n0815,4\n", skus=["0815"])) == 2


def test_priors_availability_and_a_default_category():
    content = "sku,category,prior mean,prior variance,available from\nA,,10,50,KW 10/2026\nTotal,,,,\n"
    assert products(content, category="Hats") == [
        {"sku": "A", "category": "Hats", "prior": {"mean": 10, "variance": 50}, "available_from": "2026-W10"}
    ]
