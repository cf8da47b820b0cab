"""Reading options that are remembered, by a file's headers or under a name."""

import pytest

from tests.app.web.reading import Page
from tests.keys import add_key, bearer
from tests.shop import mentions, ok, refused, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
COLUMNS = {"column": ["sku:#2", "units:Hoeveel"]}


def till(number, store="Lisbon"):
    return f"Export of {week(number)}\nStore,Dingetje,Week,Hoeveel\n{store},A,{week(number)},{number}\n"


def send(shop, text, kind="sales", secret=None, **query):
    return shop.client.post(f"/v1/{kind}", content=text, params=query, headers=secret and bearer(secret))


def listed(shop, secret=None):
    return ok(shop.client.get("/v1/mappings", headers=secret and bearer(secret)))["items"]


def test_next_weeks_file_needs_no_questions_until_the_mapping_is_undone_or_deleted(shop):
    ok(send(shop, till(1), **COLUMNS, dry_run=True))
    refused(send(shop, till(1)))
    first = ok(send(shop, till(1), **COLUMNS))
    assert mentions(ok(send(shop, till(2))), "mapping=none")
    assert list(shop.sales().values()) == [1, 2]
    assert [one["options"] for one in listed(shop)] == [{"column": ["sku:Dingetje", "units:Hoeveel"]}]
    refused(send(shop, till(3), mapping="none"))
    ok(shop.client.post(f"/v1/imports/{first['import_id']}/undo"))
    refused(send(shop, till(3)))
    for _ in range(2):
        ok(send(shop, till(3), **COLUMNS))
    (mapping,) = listed(shop)
    ok(shop.client.delete(f"/v1/mappings/{mapping['id']}"))
    refused(send(shop, till(4)))
    refused(shop.client.delete(f"/v1/mappings/{mapping['id']}"), 404)


@on_sqlite
def test_only_a_confirmed_mapping_changes_a_reading_that_works(shop):
    text = "store,sku,week,units,Checked\nLisbon,A,2026-W10,1,2\n"

    def units(**query):
        ok(send(shop, text, **query))
        return shop.sales()["Lisbon", "A", week(1)]

    assert (units(column="units:Checked"), units()) == (2, 1)
    refused(send(shop, text + "Lisbon,B,2026-W10,many,2\n"))
    shop.client.post(
        "/upload/sales", files={"file": ("a.csv", text)}, data={"column-units": "#5", "store_file": "true"}
    )
    assert (units(), units(column="units:units"), units(), units(mapping="none")) == (2, 1, 2, 1)
    assert "Remembered mappings" in Page(shop.client.get("/upload/sales")).text
    shop.client.post(f"/upload/sales/mappings/{listed(shop)[0]['id']}/delete")
    assert units() == 1


@on_sqlite
def test_a_name_brings_the_store_too_but_never_the_week(shop):
    text = "Dingetje,Hoeveel\nA,3\n"
    ok(send(shop, text, column=["sku:#1", "units:#2"], store="Porto", week=week(1), mapping="Porto till"))
    ok(send(shop, text, week=week(2), mapping="Porto till"))
    assert list(shop.sales()) == [("Porto", "A", week(1)), ("Porto", "A", week(2))]
    assert "store" in refused(send(shop, text, week=week(3)))["detail"]
    assert "'Porto till'" in refused(send(shop, text, mapping="Porto til"))["detail"]
    for name, options, pointer in [
        ("none", {}, "#/name"),
        ("Till", {"week": week(1)}, "#/options/week"),
        ("Till", {"grain": "month"}, "#/options/grain"),
    ]:
        reply = shop.client.post("/v1/mappings", json={"kind": "sales", "name": name, "options": options})
        assert refused(reply)["errors"][0]["pointer"] == pointer


@on_sqlite
def test_products_and_stock_are_remembered_too(shop):
    shop.shelf()
    ok(send(shop, "Dingetje,Category,Margin\nF,Tops,2\n", "products", column="sku:Dingetje"))
    assert ok(send(shop, "Dingetje,Category,Margin\nG,Tops,2\n", "products"))["created"] == 1
    body = {
        "kind": "stock",
        "name": "Count",
        "options": {"column": ["sku:#1", "on_hand:#2"], "store": "Lisbon"},
    }
    ok(shop.client.post("/v1/mappings", json=body))
    assert ok(send(shop, "Dingetje,Hoeveel\nG,4\n", "stock", mapping="Count", date=week(1)))["created"] == 1
    assert [one["kind"] for one in listed(shop)] == ["stock", "products"]


@on_sqlite
def test_a_confined_key_uses_the_chains_mappings_and_teaches_only_itself(shop):
    chain, porto, faro = (add_key(shop.client, "planner", stores) for stores in (None, ["Porto"], ["Faro"]))
    ok(send(shop, till(1, "Porto"), secret=porto, **COLUMNS))
    ok(send(shop, till(2, "Porto"), secret=porto))
    for secret in (chain, faro):
        refused(send(shop, till(1, "Faro"), secret=secret))
    ok(send(shop, till(1), secret=chain, **COLUMNS, store="Lisbon", mapping="Tills"))
    ok(send(shop, till(1, "Faro"), secret=faro))
    (shared,), (_, own) = listed(shop, faro), listed(shop, porto)
    assert "Lisbon" not in str(shared)
    refused(shop.client.delete(f"/v1/mappings/{shared['id']}", headers=bearer(faro)), 403)
    refused(shop.client.delete(f"/v1/mappings/{own['id']}", headers=bearer(faro)), 404)
    ok(shop.client.delete(f"/v1/mappings/{own['id']}", headers=bearer(porto)))


@on_sqlite
def test_a_mapping_outlasts_a_new_column_and_another_order(shop):
    query = {"store": "Lisbon", "week": "2026-W10"}
    columns = {"column": ["sku:Ding", "units:Wieviel"]}
    ok(shop.client.post("/v1/sales", content="Ding,Wieviel\nA,2\n", params=query | columns))
    ok(shop.client.post("/v1/sales", content="Wieviel,Kunde,Ding\n3,x,B\n", params=query))
    assert {sku: units for (_, sku, _), units in shop.sales().items()} == {"A": 2, "B": 3}
