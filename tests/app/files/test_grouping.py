"""Product files whose rows are sizes: grouped only on request, and told apart by their look."""

import pytest

from tests.shop import PRIOR, ok, refused

SHOPIFY = """\
Handle,Title,Type,Option1 Name,Option1 Value,Option2 Name,Option2 Value,\
Variant SKU,Variant Price,Cost per item,Image Src
tee,Plain tee,Tops,Color,Red,Size,S,TRS,20.00,8.00,a.jpg
tee,,,,Red,,M,TRM,20.00,8.00,
tee,,,,Red,,XL,TRX,24.00,9.00,
tee,,,,Blue,,S,TBS,21.00,8.00,
tee,,,,,,,,,,b.jpg
vest,Vest,Tops,Size,S,,,VS,15.00,5.00,
vest,,,,M,,,VM,15.00,5.00,
cap,Cap,Hats,Title,Default Title,,,CAP,9.00,4.00,
"""
WOOCOMMERCE = """\
ID,Type,SKU,Name,Regular price,Cost of goods,Categories,Parent,\
Attribute 1 name,Attribute 1 value(s),\
Attribute 2 name,Attribute 2 value(s)
1,variable,tee,Plain tee,,,Tops,,Color,"Red, Blue",Size,"S, M, XL"
2,variation,TRS,"Plain tee - Red, S",20,8,,tee,Color,Red,Size,S
3,variation,TRM,"Plain tee - Red, M",20,8,,tee,Color,Red,Size,M
4,variation,TRX,"Plain tee - Red, XL",24,9,,tee,Color,Red,Size,XL
5,variation,TBS,"Plain tee - Blue, S",21,8,,tee,Color,Blue,Size,S
6,variable,,Vest,,,Tops,,Size,"S, M",,
7,variation,VS,Vest - S,15,5,,id:6,Size,S,,
8,variation,VM,Vest - M,15,5,,id:6,Size,M,,
9,simple,CAP,Cap,9,4,Hats,,,,,
"""
SQUARE = """\
Token,Item Name,Variation Name,SKU,Categories,Price,Option Name 1,Option Value 1,\
Option Name 2,Option Value 2,Default Unit Cost
Q1,Plain tee,"Red, S",TRS,Tops,20.00,Color,Red,Size,S,8.00
Q2,Plain tee,"Red, M",TRM,Tops,20.00,Color,Red,Size,M,8.00
Q3,Plain tee,"Red, XL",TRX,Tops,24.00,Color,Red,Size,XL,9.00
Q4,Plain tee,"Blue, S",TBS,Tops,21.00,Color,Blue,Size,S,8.00
Q5,Vest,S,VS,Tops,15.00,Size,S,,,5.00
Q6,Vest,M,VM,Tops,15.00,Size,M,,,5.00
Q7,Cap,Regular,CAP,Hats,9.00,,,,,4.00
"""
STYLES = """\
SKU,Style,Name,Colour,Size,Category,Margin
TRS,T1,Plain tee,Red,S,Tops,12
TRM,T1,Plain tee,Red,M,Tops,12
TRX,T1,Plain tee,Red,XL,Tops,15
TBS,T1,Plain tee,Blue,S,Tops,13
VS,V1,Vest,,S,Tops,10
VM,V1,Vest,,M,Tops,10
CAP,C1,Cap,,,Hats,5
"""
GROUPED = {
    "Plain tee, Red": ("Tops", 12, {"TRS": "S", "TRM": "M", "TRX": "XL"}),
    "Plain tee, Blue": ("Tops", 13, {"TBS": "S"}),
    "Vest": ("Tops", 10, {"VS": "S", "VM": "M"}),
    "Cap": ("Hats", 5, {}),
}


def upload(client, text, query=""):
    return client.post(f"/v1/products?{query}", content=text)


def stored(client):
    return ok(client.get("/v1/products"))["items"]


def families(client):
    items = stored(client)
    return {
        one["name"]: (
            one["category"],
            one["unit_margin"],
            {v["sku"]: v["size"] for v in items if v["variant_of"] == one["sku"]},
        )
        for one in items
        if not one["variant_of"]
    }


def hint(reply):
    return next((one for one in reply.json()["file"]["notices"] if one["code"] == "looks_like_sizes"), None)


@pytest.mark.parametrize(
    "text", [SHOPIFY, WOOCOMMERCE, SQUARE, STYLES], ids=["shopify", "woo", "square", "styles"]
)
def test_an_export_gives_the_query_that_groups_it(client, text):
    query = hint(upload(client, text, "dry_run=true"))["query"]
    reply = ok(upload(client, text, query))
    assert {one["code"] for one in reply["notices"]} == set()
    assert families(client) == GROUPED
    again = ok(upload(client, text, query))
    assert (again["created"], again["updated"]) == (0, 0)


def test_an_export_that_was_loaded_as_it_is_can_be_grouped_later_and_parted_again(client):
    reply = upload(client, SHOPIFY)
    assert "?group_by=Handle&group_by=Option1 Value&size=Option2 Value" in hint(reply)["detail"]
    before = stored(client)
    assert [(one["variant_of"], one["size"]) for one in before] == [(None, None)] * 7
    grouped = ok(upload(client, SHOPIFY, hint(reply)["query"]))
    assert families(client) == GROUPED
    ok(client.post(f"/v1/imports/{grouped['import_id']}/undo"))
    assert stored(client) == before


def test_letter_case_and_spaces_do_not_part_a_group(client):
    text = SHOPIFY.replace("tee,,,,Red,,M", " Tee ,,,,RED,,M").replace("tee,Plain", "TEE,Plain")
    ok(upload(client, text, "group_by=Handle&group_by=Option1 Value&size=Option2 Value"))
    assert families(client) == GROUPED
    assert stored(client)[1]["variant_of"] == "tee / Blue"


def test_square_without_options_has_its_sizes_as_variation_names(client):
    text = (
        "Item Name,Variation Name,SKU,Category\nVest,Small,VS,Tops\nVest,Large,VL,Tops\nCap,Regular,C,Hats\n"
    )
    ok(upload(client, text, hint(upload(client, text, "dry_run=true"))["query"]))
    assert families(client) == {
        "Vest": ("Tops", None, {"VS": "Small", "VL": "Large"}),
        "Cap": ("Hats", None, {}),
    }


def test_size_and_pack_size_are_read_only_where_rows_are_grouped(client):
    reply = upload(client, "sku,category,size,pack_size\nA,Tea,250 g,a dozen\n", "attributes=*")
    assert hint(reply) is None
    (tea,) = stored(client)
    assert (tea["size"], tea["pack_size"], tea["attributes"]) == (
        None,
        None,
        {"size": "250 g", "pack_size": "a dozen"},
    )
    ok(upload(client, "sku,variant_of,Size,Pack size\nA-1,A,1 kg,12\n"))
    assert [(one["size"], one["pack_size"]) for one in stored(client)] == [(None, None), ("1 kg", 12)]


DATED = "sku,variant_of,size,category,unit_margin,available_from,available_until\n"


def test_a_product_spans_its_sizes_whether_weeks_or_dates_bound_them(client):
    rows = "KS,K,S,Coats,9,2026-W10,2026-W20\nKM,K,M,Coats,9,2026-04-06,2026-06-14\n"
    ok(upload(client, DATED + rows))
    coat = next(one for one in stored(client) if one["sku"] == "K")
    # Week 10 starts on 2 March, and week 20 ends on 17 May.
    assert (coat["available_from"], coat["available_until"]) == ("2026-03-02", "2026-06-14")


@pytest.mark.parametrize("weeks", ["2026-W60,2027-W20", "2026-W10,2025-W60"])
def test_a_size_with_a_week_that_does_not_exist_is_refused(client, weeks):
    rows = f"KS,K,S,Coats,9,2026-W10,2027-W20\nKM,K,M,Coats,9,{weeks}\n"
    faults = refused(upload(client, DATED + rows))["errors"]
    assert any("W60 does not exist" in fault["detail"] for fault in faults)
    assert stored(client) == []


def test_two_columns_rename_a_sku(client, shop):
    shelf = shop.shelf()
    shelf.sell(1, A=3)
    shop.products({"sku": "A", "prior": PRIOR, "available_from": "2026-03-02"})
    ok(upload(client, "sku,variant_of\nA,NEW\n"))
    assert shelf.learned() == {"NEW": (3, 7)}
    old, *_, new = stored(client)
    assert new == old | {"sku": "NEW", "variant_of": None}
    assert (new["unit_margin"], new["available_from"]) == (8, "2026-03-02")


@pytest.mark.parametrize(
    ("text", "query", "code", "row"),
    [
        (STYLES, "group_by=Model", "column_unknown", 1),
        (STYLES, "size=Size", "size_needs_grouping", None),
        ("sku,category,variant_of\nA,Tops,\nB,,A\nC,,B\n", "", "variant_of_variant", 4),
        ("sku,variant_of\nB,A\n", "", "category_missing", 2),
    ],
)
def test_a_refusal_stores_nothing(client, text, query, code, row):
    faults = refused(upload(client, text, query))["errors"]
    assert (code, row) in [(fault["code"], fault.get("row")) for fault in faults]
    assert stored(client) == []


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_download_loads_again(client, format):
    coat = {"sku": "K", "category": "Coats", "unit_margin": 9, "available_from": "2026-03-02"}
    coat |= {"salvage_value": 1.5, "made_to_order": True, "display_minimum": 0}
    small = {"sku": "0042", "variant_of": "K", "size": "08", "pack_size": 6}
    large = {"sku": "K-L", "variant_of": "K", "size": "L", "unit_margin": 7}
    posted = ok(client.post("/v1/products", json={"products": [coat, small, large]}))
    before, file = stored(client), client.get(f"/v1/products?format={format}").content
    assert ok(upload(client, file, "dry_run=true"))["unchanged"] == 3
    ok(client.post(f"/v1/imports/{posted['import_id']}/undo"))
    assert ok(upload(client, file))["warnings"] == []
    assert stored(client) == before
    ok(upload(client, "sku,unit_margin\nK,11\n"))
    assert [one["unit_margin"] for one in stored(client)] == [11, 11, 7]


@pytest.mark.parametrize("text", [SHOPIFY, WOOCOMMERCE], ids=["accepted", "refused"])
def test_the_upload_page_offers_to_group(client, text):
    def send(**fields):
        return client.post(
            "/upload/products",
            files={"file": ("a.csv", text)},
            data=fields,
            headers={"Origin": "http://127.0.0.1"},
        )

    query = hint(upload(client, text, "dry_run=true"))["query"]
    box = f'name="grouping" value="{query.replace("&", "&amp;")}"'
    assert box in send().text
    assert f"{box} checked" in send(grouping=query).text
    send(grouping=query, store_file="true")
    assert families(client) == GROUPED
    assert 'M <span class="sku">TRM</span>' in client.get("/product?sku=TRS").text
