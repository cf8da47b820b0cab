"""The chain's week and its plan. Products start at 10 units a week, with margins of 8, 7, 6, 5 and 4."""

import csv
from datetime import date

import pytest

from tests.app.web.reading import Page
from tests.keys import add_key
from tests.shop import Shop, ok, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def text(client, path, **options):
    return Page(client.get(path, **options)).text


def plan(client, **form):
    """The plan's page, once it is done."""
    path = client.post("/plans", data={"season": "SS26"} | form).url.path
    assert ok(client.get(f"/v1/jobs/{path.removeprefix('/plans/')}?wait=90"))["status"] == "succeeded"
    return Page(client.get(path))


def download(client, page, containing):
    (link,) = {one["href"] for tag, one in page.tags if tag == "a" and containing in one["href"]}
    return list(csv.DictReader(client.get(link.replace("xlsx", "csv")).text.lstrip("\ufeff").splitlines()))


def orders(client, page):
    rows = download(client, page, "/v1/assortments")
    return {(row["store"], row["week"], row["sku"]) for row in rows if row["change"] != "drop"}


def test_last_week_is_held_against_its_forecast_and_the_week_before_on_the_same_shelves(client):
    shop = Shop(client, schedule="chain")
    lisbon, porto, faro = (shop.shelf(store, policy="greedy") for store in ("Lisbon", "Porto", "Faro"))
    for shelf in (lisbon, porto, faro):
        shelf.accept()
    for shelf in (lisbon, porto, faro):
        shelf.sell(1, A=10, B=10)
    lisbon.accept()
    lisbon.sell(2, A=20, B=10), porto.sell(2, A=5, B=10)
    page = text(client, "/")
    # Lisbon earned 20 * 8 + 10 * 7, and Porto 5 * 8 + 10 * 7. Only Lisbon had a forecast, and Faro is late.
    assert "Margin in the week of 9 Mar 340 45 units, on 2 of 3 shelves" in page
    assert "Against the forecast +53% 230 against 150 expected, on 1 shelf" in page
    assert "Against the week before +13% 340 against 300" in page
    assert "A 25 units in 2 stores 200 B 20 units in 2 stores 140" in page
    lisbon.sell(2, A=30)
    assert "9 Mar 420" in text(client, "/")


@on_sqlite
def test_a_late_store_and_a_new_one_get_orders_for_the_chain_s_week(client, monkeypatch):
    monkeypatch.setattr("app.platform.clock.today", lambda: date.fromisoformat(week(2)))
    shop = Shop(client, schedule="chain")
    lisbon, porto, late = (shop.shelf(store) for store in ("Lisbon", "Porto", "Late"))
    lisbon.sell(1, A=10, B=10), porto.sell(1, A=10, B=10)
    shop.shelf("New")
    assert "Sales for the week of 2 Mar, from Late A late store is planned" in text(client, "/")
    shelf = Page(client.get(f"/shelves/{late.id}?pin=D&pin=E"))
    assert "behind the calendar" not in shelf.text and "No sales are uploaded for the week" in shelf.text
    client.post(f"/shelves/{late.id}", data=shelf.hidden_fields())
    done = plan(client, commit="true")
    assert "planned without all their sales for the week of 2 Mar 2026: Late" in done.text
    found = orders(client, done)
    assert {row[:2] for row in found} == {(store, week(2)) for store in ("Lisbon", "Porto", "Late", "New")}
    assert {sku for store, _, sku in found if store == "Late"} == {"D", "E"}


@on_sqlite
def test_a_chain_without_last_week_s_sales_can_close_them_or_go_on(client, monkeypatch):
    monkeypatch.setattr("app.platform.clock.today", lambda: date.fromisoformat(week(2)))
    shelf = Shop(client, schedule="chain").shelf()
    shelf.post(*(shelf.day(1, day, "A", 2) for day in range(6)))
    assert "The last days of the week of 2 Mar, from Lisbon" in text(client, "/")
    assert "are not in" not in text(client, "/shelves/1") and "Partly in" in text(client, "/shelves")
    closed = Page(client.post("/week/close", data={"season": "SS26", "week": week(1)})).text
    assert "deciding the week of 9 Mar" in closed and "2 Mar 96.00" in closed
    monkeypatch.setattr("app.platform.clock.today", lambda: date.fromisoformat(week(4)))
    moved = client.post("/week/move-on", data=Page(client.get("/")).hidden_fields())
    assert "deciding the week of 23 Mar" in Page(moved).text


@on_sqlite
def test_a_plan_is_reviewed_and_committed_with_every_week_that_it_decides(shop, client):
    shelf = shop.shelf(policy="greedy", lead_time=1)
    shelf.commit(1, "AB"), shelf.commit(2, "AE")
    shelf.sell(1, A=10, B=10)
    assert "Plan the week to see it" in text(client, "/")
    review = plan(client)
    assert "Lisbon · Tops Week of 16 Mar B E 150 70 of it from added products" in review.text
    assert "Lisbon · Tops changes 1 of its 2 products In: B. Out: E. 70.00 in one week" in text(client, "/")
    shelf.change(lead_time=2)
    assert "out of date for 1 shelf" in text(client, "/plans/1")
    assert "changes 1" not in text(client, "/")
    done = plan(client, commit="true")
    assert {row[1] for row in orders(client, done)} == {week(2), week(3), week(4)}
    shelf.commit(4, "CD")
    changed = Page(client.get(f"/plans/{ok(client.get('/v1/jobs'))['items'][0]['id']}"))
    assert "Changed since this plan" in changed.text
    assert {sku for _, day, sku in orders(client, changed) if day == week(4)} == {"C", "D"}


@on_sqlite
@pytest.mark.parametrize("change", ["margin", "rule"])
def test_a_reviewed_plan_is_not_committed_after_a_change_and_is_never_shown_as_current(shop, client, change):
    shelf = shop.shelf(policy="greedy")
    seen = plan(client).hidden_fields()
    assert "Expected in the week of 2 Mar 150" in text(client, "/")
    if change == "margin":
        shop.products({"sku": "E", "unit_margin": 100})
    else:
        ok(client.put(f"{shelf.path}/rules", json={"must_carry": ["E"]}))
    refused = Page(client.post("/plans", data=seen | {"commit": "true"})).text
    assert "have changed since you looked" in refused and "Plan again and commit" in refused
    assert ok(client.get("/v1/assortments"))["items"] == []
    page = text(client, "/")
    assert "The plan is out of date for 1 shelf" in page and "150" not in page


@on_sqlite
def test_decisions_are_ranked_by_the_margin_at_stake(shop, client):
    overridden, ruled, small = (shop.shelf(store, policy="greedy") for store in ("Lisbon", "Porto", "Faro"))
    overridden.commit(1, "DE"), small.commit(1, "AC")
    ok(client.put(f"{ruled.path}/rules", json={"must_carry": ["E"]}))
    plan(client)
    stakes = text(client, "/").partition("Margin at stake")[2].split("in one week")[:-1]
    assert [(one.split()[0], one.split()[-1]) for one in stakes] == [
        ("Lisbon", "60.00"),
        ("Porto", "30.00"),
        ("Faro", "10.00"),
    ]


@on_sqlite
def test_commitments_that_a_store_cannot_carry_out_are_flagged_with_their_cure(shop, client):
    gap, empty, cut, banned = (shop.shelf(store, lead_time=1, policy="greedy") for store in "1234")
    for shelf in (gap, empty, cut, banned):
        shelf.accept()
    assert "Have warnings 0" in text(client, "/shelves?wait=1")
    ok(client.delete(f"{gap.path}/assortments/{week(1)}"))
    empty.commit(2, ""), cut.change(slots=1)
    ok(client.put("/v1/seasons/SS26/rules", json={"exclude": [{"skus": ["A"], "stores": ["4"]}]}))
    listed, start = text(client, "/shelves?show=warnings&wait=1"), text(client, "/")
    for shelf, gist, cure in (
        (gap, "No order for the week of 2 Mar", "Commit the shelf again"),
        (empty, "Nothing is ordered for the week of 9 Mar", "Change that week"),
        (cut, "More products than slots", "with 2 products, for 1 slot. Change that week"),
        (banned, "committed against the rules", "exclude 'A'"),
    ):
        assert gist in listed and gist in start and cure in text(client, f"/shelves/{shelf.id}")
    assert "Plan and commit all" in start


@on_sqlite
def test_a_large_chain_s_figures_are_worked_out_after_its_page_is_shown(shop, client):
    names = [f"Store {number}" for number in range(1, 102)]
    shelves = {"season": "SS26", "stores": names, "categories": ["Tops"], "slots": 2, "lead_time": 0}
    ok(client.post("/v1/shelves/bulk", json=shelves))
    for units, margin in ((1, "808"), (2, "1,616")):
        shop.post(*({"store": name, "sku": "A", "week": week(1), "units": units} for name in names))
        for path in ("/", "/range"):
            first = Page(client.get(path))
            assert any("data-running" in one for _, one in first.tags) and "808" not in first.text
        for path in ("/", "/range"):
            assert margin in text(client, path, params={"wait": 1}) and margin in text(client, path)
    assert "Stores 97 to 101 of 101" in text(client, "/range?store_page=99")


@on_sqlite
def test_a_key_s_role_and_stores_apply_to_every_page_of_the_chain(shop, client):
    shop.shelf("Lisbon").accept(), shop.shelf("Porto").accept()
    shop.post(
        *({"store": s, "sku": "A", "week": week(1), "units": n} for s, n in (("Lisbon", 100), ("Porto", 3)))
    )
    paths = ("/", "/range", "/range/product?sku=A", "/results")
    for path in paths:
        assert "824" in text(client, path), path
    change = {"season": "SS26", "sku": "A", "kind": "exclude", "where": "all"}
    client.post("/range/changes", data=change)
    client.post("/sign-in", data={"key": add_key(client, "planner", ["Porto"])})
    for path in paths:
        page = text(client, path)
        assert " 24" in page and "824" not in page and "Lisbon" not in page, path
    assert "confined" in Page(client.post("/range/changes", data=change), 403).text
    for path in ("/range/changes/1", "/results?store=Lisbon", "/shelves/1/stock"):
        Page(client.get(path), 403)
    client.post("/sign-in", data={"key": add_key(client, "read-only")})
    for path in paths:
        buttons = [one for tag, one in Page(client.get(path)).tags if tag == "button"]
        assert not any("primary" in one.get("class", "") or "name" in one for one in buttons), path
    for path in ("/range/changes/1", "/results/backtest", "/week/close", "/week/move-on", "/shelves/2/stock"):
        Page(client.post(path, data=change), 403)


@on_sqlite
def test_the_list_of_shelves_keeps_its_old_addresses_and_an_empty_database_has_no_dead_end(client):
    assert client.get("/").url.path == "/setup"
    for path in ("/range", "/results"):
        assert "Go to Set-up" in text(client, path)
    Shop(client).shelf()
    assert str(client.get("/?season=SS26&show=sales").url).endswith("/shelves?season=SS26&show=sales")
