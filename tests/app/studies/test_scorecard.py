"""With the shop's prior, an untried product is forecast at 10 units, in the range 2 to 20."""

import csv
from collections import Counter

import pytest

from tests.app.web.reading import Page
from tests.keys import add_key, bearer
from tests.shop import Shop, ok, refused, skus, week
from tests.supplied import SuppliedChain

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
PATH = "/v1/seasons/SS26/scorecard"


def card(client, **query):
    return ok(client.get(PATH, params=query))


def totals(client, *names, **query):
    total = card(client, **query)["total"]
    return tuple(total[name] for name in names or ("expected_units", "units"))


def left_out(client):
    return {name: count for name, count in card(client)["total"]["left_out"].items() if count}


def codes(client, **query):
    return [one["code"] for one in card(client, **query)["notices"]]


def plan(client):
    assert ok(client.post("/v1/seasons/SS26/plans?wait=60", json={"commit": True}))["status"] == "succeeded"


def test_each_week_is_held_against_the_forecast_that_it_was_committed_with(shop, client):
    shelf = shop.shelf(policy="greedy")
    assert (card(client)["weeks"], codes(client)) == ([], ["nothing_to_score"])
    plan(client)
    shelf.sell(1, A=22, B=16)
    shelf.accept()
    shelf.sell(2, A=18)
    shelf.accept()
    shop.products({"sku": "A", "unit_margin": 100})
    shelf.change(prior={"shape": 1, "rate": 1})

    first, second, third = card(client)["weeks"]
    assert [first[name] for name in ("week", "expected_units", "units")] == [week(1), 20, 38]
    assert (first["expected_margin"], first["margin"]) == (8 * 10 + 7 * 10, 8 * 22 + 7 * 16)
    assert first["intervals"] == {"count": 2, "inside": 0.5, "below": 0, "above": 0.5}
    # (2 + 22) / 1.2 and (2 + 16) / 1.2. B has no row, so it sold nothing.
    assert (second["expected_units"], second["units"], second["intervals"]["below"]) == (20 + 15, 18, 0.5)
    assert (third["shelves"], third["left_out"]["shelves_awaiting_sales"]) == (0, 1)
    assert totals(client, "forecast_over_sold", "error") == pytest.approx((55 / 56, 35 / 56), abs=1e-4)


@ONLY_SQLITE
@pytest.mark.parametrize("route", ["plan", "shelf", "put", "page"])
def test_every_route_keeps_the_forecasts_of_the_pipeline_and_of_the_week_decided(shop, client, route):
    shelf = shop.shelf(lead_time=1, policy="greedy")
    shelf.sell(1, A=22, B=16)
    if route == "put":
        shelf.commit(2, "AB"), shelf.commit(3, "BA")
    elif route == "page":
        Page(client.post("/shelves/1", data=Page(client.get("/shelves/1")).hidden_fields()))
    else:
        plan(client) if route == "plan" else shelf.accept()
    shelf.sell(2, A=1, B=1), shelf.sell(3, A=1, B=1)
    found = card(client)
    assert [one["expected_margin"] for one in found["weeks"]] == [0, *[8 * 20 + 7 * 15] * 2]
    assert found["total"]["overrides"]["count"] == 0
    assert left_out(client) == {"shelves_uncommitted": 1}


@ONLY_SQLITE
def test_late_corrected_and_undone_sales_and_open_weeks(shop, client):
    shelf = shop.shelf()
    shelf.accept()
    shelf.commit(2, "AB")
    shelf.sell(2, A=5, B=5)
    shelf.post(shelf.row(1, "A", 3), complete=False)
    assert (totals(client), left_out(client)) == ((20, 10), {"shelves_awaiting_sales": 1})
    shelf.post(shelf.row(1, "B", 4), complete=True)
    assert totals(client) == (40, 17)
    correction = shelf.sell(2, A=50)
    assert totals(client) == (40, 62)
    ok(client.post(f"/v1/imports/{correction['import_id']}/undo"))
    assert totals(client) == (40, 17)
    ok(client.delete(f"{shelf.path}/assortments/{week(2)}"))
    assert (totals(client), left_out(client)) == ((20, 7), {"shelves_uncommitted": 1})
    shelf.commit(2, "AB")
    assert (totals(client), left_out(client)) == ((20, 7), {"shelves_without_forecast": 1})


@ONLY_SQLITE
def test_no_forecast_is_made_once_sales_have_begun_or_judged_ahead_of_the_chain(client):
    shelf = Shop(client, schedule="chain").shelf()
    shelf.commit(5, "AB")
    shelf.sell(5, A=1)
    shelf.post(shelf.row(1, "A", 3), complete=False)
    shelf.accept()
    shelf.post(shelf.row(1, "B", 4), complete=True)
    assert left_out(client) == {"shelves_awaiting_sales": 1, "shelves_without_forecast": 1}
    assert codes(client) == ["nothing_to_score", "weeks_without_forecast"]


@ONLY_SQLITE
def test_recording_what_was_really_shown_keeps_the_forecasts_that_were_made(shop, client):
    shelf = shop.shelf()
    shelf.accept()
    shelf.sell(1, A=22, C=3)
    shelf.commit(1, "AC")
    assert (totals(client), left_out(client)) == ((10, 22), {"products_without_forecast": 1})
    assert card(client)["total"]["overrides"]["added_margin"] == 6 * 3
    shelf.commit(1, "AB")
    assert (totals(client), card(client)["total"]["overrides"]["count"]) == ((20, 22), 0)


@ONLY_SQLITE
def test_a_change_to_the_pipeline_is_held_against_what_was_recommended_for_it(shop, client):
    shelf = shop.shelf(lead_time=1, policy="greedy")
    shelf.accept()
    shelf.sell(1, A=0, B=4, E=58)
    # Today's recommendation would hold E and not A.
    shelf.commit(2, "AE")
    shelf.sell(2, A=1, E=40)
    second = card(client)["weeks"][1]
    assert second["expected_units"] == 10 + 50
    assert [second["overrides"][name] for name in ("added_margin", "replaced_expected_margin")] == [160, 70]


def test_an_override_is_compared_with_what_it_replaced_where_another_store_showed_that(shop, client):
    lisbon, porto, faro = (shop.shelf(store) for store in ("Lisbon", "Porto", "Faro"))
    plan(client)
    lisbon.commit(1, "AE"), faro.commit(1, "AD")
    lisbon.sell(1, A=30, E=20), faro.sell(1, A=5, D=2)
    assert card(client)["total"]["overrides"]["gain"] is None
    assert "overrides_not_compared" in codes(client)

    porto.sell(1, A=10, B=4)
    # Lisbon sold three times Porto's A, so B would have sold 12.
    expected = {"count": 1, "added": 1, "replaced": 1, "added_margin": 80, "replaced_expected_margin": 70}
    compared = {"compared": 1, "compared_added_margin": 80, "compared_replaced_margin": 84, "gain": -4}
    assert card(client, store="Lisbon")["total"]["overrides"] == expected | compared
    assert card(client, category="Tops")["total"]["overrides"]["gain"] == -4 + (5 * 2 - 7 * 2)

    confined = bearer(add_key(client, "read-only", ["Lisbon"]))
    own = ok(client.get(PATH, headers=confined))["total"]
    assert (own["units"], own["overrides"]["compared"]) == (50, 0)
    refused(client.get(PATH, params={"store": "Porto"}, headers=confined), 403)


@ONLY_SQLITE
def test_a_shelf_whose_rules_conflict_keeps_forecasts_and_has_no_overrides(shop, client):
    shelf = shop.shelf()
    ok(client.put(f"{shelf.path}/rules", json={"must_carry": ["A", "B"]}))
    shop.products({"sku": "A", "space": 2})
    assert refused(client.get(f"{shelf.path}/recommendation"))["code"] == "rules_conflict"
    shelf.commit(1, "E")
    shelf.sell(1, E=3)
    assert (totals(client), card(client)["total"]["overrides"]["count"]) == ((10, 3), 0)


@ONLY_SQLITE
def test_merged_skus_add_up_and_part_again(shop, client):
    shelf = shop.shelf(slots=3)
    shelf.commit(1, "ABD")
    shelf.sell(1, A=1, B=12, D=9)
    shop.products({"sku": "B", "variant_of": "A"})
    ok(client.delete("/v1/products", params={"sku": "C"}))
    assert totals(client, "products", "expected_units", "units", "expected_margin") == (2, 30, 22, 200)
    assert card(client)["total"]["intervals"]["count"] == 1
    shop.products({"sku": "B", "variant_of": None})
    assert totals(client, "products", "margin") == (3, 8 + 7 * 12 + 5 * 9)


@ONLY_SQLITE
def test_days_out_of_stock_are_not_held_against_a_forecast(shop, client):
    shelf = shop.shelf(slots=3)
    shelf.accept()
    rows = (
        shelf.row(1, "A", 0, days_on_shelf=0),
        shelf.row(1, "B", 4, days_on_shelf=3.5),
        shelf.row(1, "C", 9),
    )
    shelf.post(*rows)
    assert (totals(client), left_out(client)) == ((5 + 10, 13), {"products_not_on_sale": 1})
    assert card(client)["total"]["intervals"]["count"] == 1


@ONLY_SQLITE
def test_a_store_s_counts_show_what_was_absent_or_sold_out(shop, client):
    shelf = shop.shelf(slots=3)
    shelf.accept()
    shelf.sell(1, B=1, C=9)
    assert totals(client) == (30, 10)
    counts = {"A": 0, "B": 1, "C": 50}
    rows = [{"store": "Lisbon", "sku": sku, "on_hand": n, "date": week(0, 6)} for sku, n in counts.items()]
    ok(client.post("/v1/stock", json={"stock": rows}))
    # At 10 a week, B's one unit lasts a tenth of a week.
    assert (totals(client), left_out(client)) == ((1 + 10, 10), {"products_not_on_sale": 1})


@ONLY_SQLITE
def test_a_forecast_within_stock_is_judged_as_it_was_given(client):
    chain = SuppliedChain(client, seed=1, stores=1, lead_time=0)
    items = chain.post(f"{chain.paths[0]}/recommendation/commit")["items"]
    sent = Counter({("S0", one["sku"]): one["units"] for item in items for one in item["send"]})
    chain.sell(1, sent)
    forecast = sum(item["expected_units"] for item in items)
    assert forecast < 6 * len(items)
    assert totals(client) == pytest.approx((forecast, sent.total()), abs=0.01)


@ONLY_SQLITE
def test_it_is_a_spreadsheet_too_and_names_what_it_does_not_know(shop, client):
    shelf = shop.shelf()
    assert skus(shelf.accept()) == ["A", "B"]
    shelf.sell(1, A=22, B=16)
    shelf.accept()
    first, second = csv.DictReader(client.get(PATH, params={"format": "csv"}).text[1:].splitlines())
    assert (first["week"], first["margin"], first["intervals_inside"]) == (week(1), "288", "0.5")
    assert (second["intervals_inside"], second["left_out_shelves_awaiting_sales"]) == ("", "1")
    assert client.get(PATH, params={"format": "xlsx"}).content.startswith(b"PK")
    for query, words in [({"store": "Lisboa"}, "'Lisbon'"), ({"category": "tops"}, "'Tops'")]:
        assert words in refused(client.get(PATH, params=query), 404)["detail"]
    refused(client.get("/v1/seasons/AW26/scorecard"), 404)
