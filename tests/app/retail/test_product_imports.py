"""Posts of products are listed and undone like those of sales."""

from tests.keys import add_key, bearer
from tests.shop import mentions, ok, refused, week


def undo(shop, posted):
    return ok(shop.client.post(f"/v1/imports/{posted['import_id']}/undo"))


def catalog(shop):
    return {product["sku"]: product for product in ok(shop.client.get("/v1/products"))["items"]}


def new(sku, **more):
    return {"sku": sku, "category": "Tops", "unit_margin": 3, **more}


def test_a_file_is_listed_and_undone(shop):
    shop.products({"sku": "A", "attributes": {"size": 38}, "available_from": week(2), "like": "B"})
    shelf, before = shop.shelf(), catalog(shop)
    recommended = shelf.recommend()
    content = "sku,category,margin,available from,attributes.colour\nA,Hats,1,2026-W20,red\nN,Tops,90,,\n"
    assert ok(shop.client.post("/v1/products?dry_run=true", content=content))["import_id"] is None
    posted = ok(shop.client.post("/v1/products", files={"file": ("range.csv", content)}))
    assert shelf.recommend()["items"][0]["sku"] == "N"
    shelf.post(shelf.row(-200, "B", 1))
    sold, listed, *earlier = ok(shop.client.get("/v1/imports"))["items"]
    assert (sold["kind"], listed["kind"], listed["source"]) == ("sales", "products", "range.csv")
    assert (listed["created"], listed["updated"], listed["file"]) == (1, 1, posted["file"])
    assert ok(shop.client.get("/v1/imports?kind=products"))["items"] == [listed, *earlier]

    assert undo(shop, posted) == {"restored": 1, "removed": 1, "warnings": [], "notices": []}
    assert catalog(shop) == before
    assert shelf.recommend()["items"] == recommended["items"]
    refused(shop.client.post(f"/v1/imports/{listed['id']}/undo"), 409)


def test_later_changes_stay_and_an_undone_version_never_returns(shop):
    before = catalog(shop)
    wrong = shop.products(new("A"), new("B"), new("N"))
    later = shop.products(new("A", unit_margin=9), new("N", unit_margin=9))
    undone = undo(shop, wrong)
    assert (undone["restored"], undone["removed"]) == (1, 0)
    assert mentions(undone, "again: A, N.")
    assert [catalog(shop)[sku]["unit_margin"] for sku in "ABN"] == [9, 7, 9]
    assert undo(shop, later) == {"restored": 1, "removed": 1, "warnings": [], "notices": []}
    assert catalog(shop) == before


def test_new_products_that_are_in_use_stay(shop):
    shelf = shop.shelf()
    posted = shop.products(
        *(new("Sold", like="Model"), new("Model", like="Root"), new("Root"), new("Shown")),
        *(new("Free", like="Spare"), new("Spare"), {"sku": "A", "like": "Spare"}),
    )
    shelf.sell(1, Sold=4)
    shelf.commit(2, ["Shown"])
    undone = undo(shop, posted)
    assert (undone["restored"], undone["removed"]) == (1, 2)
    assert mentions(undone, "Model, Root, Shown, Sold.")
    assert catalog(shop).keys() == {*"ABCDE", "Model", "Root", "Shown", "Sold"}


def test_a_like_product_that_was_deleted_is_not_restored(shop):
    shop.products({"sku": "A", "like": "B"})
    posted = shop.products({"sku": "A", "like": None})
    ok(shop.client.delete("/v1/products?sku=B"))
    assert mentions(undo(shop, posted), "deleted: A.")
    assert catalog(shop)["A"]["like"] is None


def test_beliefs_follow_a_move_that_is_undone(shop):
    shop.products(new("H", category="Hats"))
    tops, hats = shop.shelf(), shop.shelf(category="Hats")
    tops.sell(1, A=5, B=3, H=2)
    moved = shop.products({"sku": "A", "category": "Hats"})
    assert hats.learned() == {"A": (5, 7), "H": (2, 7)}
    tops.sell(2, A=6, B=1, H=1)
    undo(shop, moved)
    assert (tops.learned(), hats.learned()) == ({"A": (11, 14), "B": (4, 14)}, {"H": (3, 14)})


def test_a_shelf_outlives_the_products_of_its_category(shop):
    shelf = shop.shelf()
    ok(shop.client.put(f"{shelf.path}/rules", json={"must_carry": ["A"]}))
    assert undo(shop, {"import_id": 1})["removed"] == 5
    assert shelf.beliefs() == {}
    assert shop.client.get(f"{shelf.path}/recommendation").status_code < 500
    shop.products(new("N"))
    assert [item["sku"] for item in shelf.recommend()["items"]] == ["N"]


def test_a_key_confined_to_stores_neither_sees_nor_undoes_them(shop):
    headers = bearer(add_key(shop.client, "admin", ["Lisbon"]))
    assert ok(shop.client.get("/v1/imports", headers=headers))["items"] == []
    refused(shop.client.get("/v1/imports/1", headers=headers), 403)
    refused(shop.client.post("/v1/imports/1/undo", headers=headers), 403)


def test_the_upload_page_lists_each_kind_on_its_own_tab(shop):
    shop.shelf().sell(1, A=1)
    pages = {kind: shop.client.get(f"/upload/{kind}").text for kind in ("products", "sales")}
    assert "/upload/products/1/undo" in pages["products"]
    assert "/upload/sales/2/undo" in pages["sales"]
    assert [page.count('/undo"') for page in pages.values()] == [1, 1]
