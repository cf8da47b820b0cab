"""Set-up, and the pages of seasons and stores."""

import pytest

from tests.app.web.filling import FilledForm, form_at, submit
from tests.app.web.reading import Page
from tests.keys import add_key
from tests.shop import Shop, ok, skus, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def store_file(client, subject, text, **fields):
    files = {"file": ("a.csv", text)}
    return client.post(f"/upload/{subject}?back=setup", files=files, data=fields | {"store_file": "true"})


def items(client, path, **query):
    return ok(client.get(path, params=query))["items"]


def sizes(client, season):
    found = items(client, "/v1/shelves", season=season)
    return {(one["store"], one["category"]): (one["slots"], one["lead_time"]) for one in found}


@on_sqlite
def test_set_up_leads_from_products_over_history_to_retail_shelves_and_stock(client):
    rows = "".join(f"{sku},Tops,{margin}\n" for sku, margin in zip("ABCD", (8, 7, 6, 5), strict=True))
    assert store_file(client, "products", "sku,category,margin\n" + rows).url.path == "/setup"
    submit(client, "/setup", "Create the season", code="SS26", first_week=week(1, 2), weeks="10")
    (season,) = items(client, "/v1/seasons")
    assert (season["preset"], season["schedule"], season["first_week"]) == ("retail", "chain", week(1))
    history = f"store,sku,week,units\nLisbon,D,{week(0)},90\nLisbon,A,{week(0)},2\nPorto,A,{week(0)},3\n"
    history += "".join(f"Lisbon,{sku},{week(0)},3\n" for sku in "BC")
    form = FilledForm(client, store_file(client, "sales", history), "Create the shelves")
    assert (form["stores"], form["categories"]) == ("Lisbon\nPorto", "Tops")
    assert "Created 2 shelves" in Page(form.send(slots="1")).text
    assert skus(ok(client.get("/v1/shelves/1/recommendation"))) == ["D"]
    counts = f"store,warehouse,sku,date,on hand\nLisbon,,A,{week(0, 6)},4\n,Depot,A,{week(0, 6)},40\n"
    assert "Stock is counted in 1 store and 1 warehouse" in Page(store_file(client, "stock", counts)).text


@on_sqlite
def test_a_store_added_in_mid_season_decides_the_chains_week_on_its_sisters_terms(client):
    shop = Shop(client, preset="retail")
    for shelf in (shop.shelf(name, slots=3, lead_time=1, prior=None) for name in ("Lisbon", "Porto")):
        for number in range(1, 5):
            shelf.sell(number, A=1, B=2, E=60)
    assert "1 new store: “Faro”" in submit(client, "/setup/shelves", "Create the shelves", stores="Faro")
    recommended = ok(client.get("/v1/shelves/3/recommendation"))
    assert (recommended["week"], len(recommended["items"]), skus(recommended)[0]) == (week(6), 3, "E")


@on_sqlite
@pytest.mark.parametrize(("preset", "products"), [("retail", 5), ("retail", 12), ("paper", 12)])
def test_the_next_season_has_the_last_ones_shelves_and_its_best_seller(client, preset, products):
    shop = Shop(client, {f"P{n}": 20 - n for n in range(products)})
    for store, slots in (("Lisbon", 2), ("Porto", 3)):
        shelf = shop.shelf(store, slots=slots)
        units = {f"P{n}": 4 + n % 3 for n in range(products)} | {"P4": 80}
        shelf.post(*(shelf.row(number, sku, sold) for number in range(5, 11) for sku, sold in units.items()))
    shop.post({"store": "Lisbno", "sku": "P0", "week": week(9), "units": 1})
    new = form_at(client, "/setup/seasons", "Create the season")
    reply = new.send(code="AW26", first_week=week(11), weeks="10", preset=preset)
    FilledForm(client, reply, "Create the shelves").send()
    assert sizes(client, "AW26") == {("Lisbon", "Tops"): (2, 0), ("Porto", "Tops"): (3, 0)}
    best = ok(client.get("/v1/shelves/3/recommendation"))["items"][0]
    assert best["sku"] == "P4" and best["expected_units"] > 40


@on_sqlite
@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("Lisbon, Porto, Faro", ["Faro", "Lisbon", "Porto"]),
        ("Lisbon;Porto", ["Lisbon", "Porto"]),
        ("Paris, Rivoli\r\nParis, Opéra", ["Paris, Opéra", "Paris, Rivoli"]),
        ('"Paris, Rivoli"', ["Paris, Rivoli"]),
    ],
)
def test_stores_are_typed_in_a_column_or_with_commas(shop, client, typed, names):
    submit(client, "/setup", "Create the shelves", stores=typed, slots="2")
    assert [one["store"] for one in items(client, "/v1/stores")] == names


@on_sqlite
def test_refused_shelves_leave_nothing_behind_and_keep_the_form(shop, client):
    shop.shelf()
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    reply = form_at(client, "/setup/shelves", "Create the shelves").send(
        stores="Faro", categories=["Hats", "Tops"]
    )
    form = FilledForm(client, reply, "Create the shelves")
    assert "no store has a shelf for 'Hats'" in form.page.text
    assert (form["stores"], form["categories"]) == ("Faro", "Hats\nTops")
    assert "Name at least one of the categories" in Page(form.send(categories=[])).text
    assert [one["store"] for one in items(client, "/v1/stores")] == ["Lisbon"]


def test_the_preview_of_the_retail_method_stores_nothing_and_tells_what_the_switch_does(shop, client):
    lisbon, porto, late = (shop.shelf(name) for name in ("Lisbon", "Porto", "Faro"))
    lisbon.sell(1, A=1, E=90), porto.sell(1, A=2, E=80)
    before = [one.recommend() for one in (lisbon, porto, late)]
    form = form_at(client, "/seasons/SS26/preset", "Switch to the retail method")
    assert [one.recommend() for one in (lisbon, porto, late)] == before
    assert ok(client.get("/v1/seasons/SS26"))["preset"] == "paper"
    form.send()
    assert (skus(before[2]), sorted(skus(late.recommend()))) == (["A", "B"], ["B", "E"])
    assert "Faro · Tops Week of 9 Mar, in place of 2 Mar E A" in form.page.text


@on_sqlite
def test_a_seasons_form_sets_what_was_typed_and_nothing_else(client):
    Shop(client, weeks=3, preset="retail").shelf()
    form = form_at(client, "/setup/seasons/SS26", "Save the season")
    ok(client.patch("/v1/seasons/SS26", json={"min_weeks": 2}))
    said = Page(form.send(change_cost="4.5", week_factors="1, 1,5 0.5", current_week=week(2, 3))).text
    assert "Someone else changed “Shortest stay in weeks”" in said
    saved = ok(client.get("/v1/seasons/SS26"))
    assert [saved[name] for name in ("min_weeks", "change_cost", "week_factors", "current_week")] == [
        2,
        4.5,
        [1, 1.5, 0.5],
        week(2),
    ]
    for typed in ({"weeks": "0"}, {"weeks": "4"}, {"change_cost": "lots"}, {"demand_model": "poisson"}):
        said = submit(client, "/seasons/SS26", "Save the season", **typed)
        assert "Nothing was changed" in said and "Input should" not in said and "API" not in said
    assert ok(client.get("/v1/seasons/SS26")) == saved


@on_sqlite
def test_a_season_is_renamed_merged_and_removed_on_its_pages(shop, client):
    shop.season("AW26", week(11), 5)
    shelf = shop.shelf()
    shop.shelf("Porto", season="AW26")
    assert "Season Spring" in submit(client, "/seasons/SS26", "Save the season", code="Spring")
    form = form_at(client, "/seasons/AW26/remove?into=Spring", "Merge into Spring")
    assert "Spring will last 15 weeks from 2 Mar 2026" in form.page.text
    assert "2 shelves in 2 stores" in Page(form.send()).text
    removal = form_at(client, "/seasons/Spring/remove", "Remove the season")
    shelf.commit(1, "AB")
    removal = FilledForm(client, removal.send(), "Remove the season")
    assert "have changed since you looked" in removal.page.text and "1 committed week" in removal.page.text
    removal.send()
    assert items(client, "/v1/seasons") == []


def test_a_stores_form_saves_all_of_its_fields_or_none(shop, client):
    shop.shelf(), shop.shelf("Porto")
    typed = {"cluster": "South", "warehouse": "Depot", "closed_days": ["sunday"], "other_names": "LIS 1"}
    reply = form_at(client, "/store?name=Lisbon", "Save the store").send(store="Porto", **typed)
    assert "already names another store" in Page(reply).text
    assert items(client, "/v1/stores")[0]["cluster"] is None and items(client, "/v1/warehouses") == []
    FilledForm(client, reply, "Save the store").send(store="Chiado", opens=week(2))
    assert items(client, "/v1/stores")[0] == typed | {
        "store": "Chiado",
        "other_names": ["LIS 1", "Lisbon"],
        "opens": week(2),
        "closes": None,
    }
    submit(client, "/store?name=Lisbon", "Save the store", closed_days=[], warehouse="")
    assert "Depot is removed" in submit(client, "/warehouses", "Remove")
    assert items(client, "/v1/stores")[0]["closed_days"] == []


@on_sqlite
def test_several_stores_get_one_cluster_and_a_misspelt_one_is_not_created(shop, client):
    for name in ("Faro", "Lisbon", "Porto"):
        shop.shelf(name)
    said = submit(client, "/stores/several", "Change these stores", names="Faro, Lisbno", cluster="South")
    assert "Did you mean 'Lisbon'?" in said
    submit(client, "/stores/several", "Change these stores", names="Faro, Lisbon", cluster="South")
    assert [one["cluster"] for one in items(client, "/v1/stores")] == ["South", "South", None]
    assert "Porto" not in Page(client.get("/stores?search=south")).text


@on_sqlite
def test_a_store_is_merged_or_removed_without_losing_sales(shop, client):
    shop.shelf().sell(1, A=3), shop.shelf("Lisboa").sell(1, A=4), shop.shelf("Unused")
    form = form_at(client, "/store/remove?name=Lisboa&into=Lisbon", "Merge into Lisbon")
    assert "Remove the store" not in form.page.text and "loses its own" in form.page.text
    assert "Both stores have sales of 'A'" in Page(form.send()).text
    form.send(overlap="add")
    submit(client, "/store/remove?name=Unused", "Remove the store")
    assert shop.sales() == {("Lisbon", "A", week(1)): 7}
    assert [one["store"] for one in items(client, "/v1/stores")] == ["Lisbon"]


@on_sqlite
def test_a_planner_cannot_rename_and_a_key_for_one_store_changes_nothing_of_the_chain(shop, client):
    shop.shelf(), shop.shelf("Porto")
    client.post("/sign-in", data={"key": add_key(client, "planner")})
    for path, typed in (("/store?name=Porto", {"store": "Gaia"}), ("/seasons/SS26", {"code": "X"})):
        assert "needs the role admin" in Page(client.post(path, data=typed), 403).text
    client.post("/sign-in", data={"key": add_key(client, "admin", ["Porto"])})
    for path in ("/store?name=Porto", "/seasons/SS26", "/seasons/SS26/rules", "/product/edit?sku=A"):
        assert "cannot change it" in Page(client.get(path)).text
        assert "affects every store" in Page(client.post(path, data={"weeks": "3"}), 403).text
    for path in ("/stores", "/store/remove?name=Porto&into=Lisbon", "/setup/shelves", "/seasons/SS26/preset"):
        assert "Lisbon" not in client.get(path).text
    Page(client.get("/store?name=Lisbon"), 403)
