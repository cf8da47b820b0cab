"""Seasons with the adaptive demand model, over HTTP."""

import numpy as np
import pytest

from tests.retailer import generate, noisy, sales_rows, sku
from tests.shop import Shop, mentions, ok, skus, week

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
OLD, NEW = range(20), range(20, 30)


def adaptive_shop(client, history_store="Lisbon", **season):
    """Twenty products with eight weeks of history, and ten new ones."""
    margins, units = generate(30, 18)
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, demand_model="adaptive", **season)
    if history_store:
        shop.post(*sales_rows(units[:8], -7, history_store, OLD))
    return shop, units[8:]


def test_priors_come_from_the_user_own_sales_a_like_product_or_the_rest(client):
    shop, _ = adaptive_shop(client)
    shop.post(*sales_rows(np.full((8, 1), 500.0), -7))
    shop.products({"sku": sku(20), "like": sku(0)}, {"sku": sku(21), "prior": {"mean": 3, "variance": 2}})
    shelf = shop.shelf(prior=None, slots=3)
    own, like, given, other = (shelf.beliefs()[sku(s)] for s in (0, 20, 21, 22))
    assert [one["prior_source"] for one in (own, like, given, other)] == [
        "own_sales",
        "like",
        "product",
        "earlier_sales",
    ]
    assert own["mean"] == pytest.approx(500, rel=0.25)
    assert like["mean"] == pytest.approx(400, rel=0.3)
    assert (given["mean"], given["variance"]) == pytest.approx((3, 2), rel=0.1)
    assert other["mean"] < 150
    reply = shelf.recommend()
    assert skus(reply)[0] == sku(0)
    for item in reply["items"]:
        assert item["index"] == pytest.approx(item["expected_margin"] + item["exploration_bonus"])
        assert item["exploration_bonus"] >= 0


def test_beliefs_are_a_function_of_the_ledger(client):
    shop, units = adaptive_shop(client)
    shop.post(*sales_rows(generate(30, 18)[1][:8] * 3, -7, "Porto", OLD))
    clean, messy = shop.shelf(prior=None), shop.shelf("Porto", prior=None)
    shop.post(*sales_rows(units[:3], 1, "Lisbon", NEW))
    shop.post(*sales_rows(units[2:3] + 9, 3, "Porto", NEW))
    assert messy.beliefs() != clean.beliefs()
    shop.post(*sales_rows(units[:3], 1, "Porto", NEW))
    shop.post(*sales_rows(generate(30, 18)[1][:8], -7, "Porto", OLD))
    assert messy.beliefs() == clean.beliefs()


@ONLY_SQLITE
@pytest.mark.parametrize("history", [np.zeros((0, 30)), np.zeros((8, 30))], ids=["none", "zeros"])
def test_without_history_it_is_the_paper_and_says_so(client, history):
    shop, _ = adaptive_shop(client, None)
    if len(history):
        shop.post(*sales_rows(history, -7))
    shelf = shop.shelf()
    shelf.sell(1, P001=16)
    assert mentions(shelf.recommend(), "uses the Poisson model")
    assert shelf.learned() == {"P001": (16, 7)}


@ONLY_SQLITE
def test_given_week_factors_apply_even_without_history(client):
    shop, _ = adaptive_shop(client, None, week_factors=[2, 3] + [1] * 8)
    shelf = shop.shelf()
    shelf.sell(1, P001=31)
    beliefs = shelf.beliefs()
    assert (beliefs["P001"]["mean"], beliefs["P002"]["mean"]) == pytest.approx((3 * 33 / 2.2, 30))


@ONLY_SQLITE
def test_changing_a_week_factor_changes_the_forecast(client):
    shop, _ = adaptive_shop(client, week_factors=[1] * 10)
    shelf = shop.shelf(prior=None, lead_time=1)
    before = shelf.beliefs()["P003"]["mean"]
    ok(client.patch("/v1/seasons/SS26", json={"week_factors": [1, 2.5] + [1] * 8}))
    assert shelf.beliefs()["P003"]["mean"] == pytest.approx(2.5 * before)


@ONLY_SQLITE
def test_the_seasons_own_weeks_and_other_stores_stand_in_for_history(client):
    shop, units = adaptive_shop(client, None)
    shelf = shop.shelf(prior=None, slots=10)
    shop.post(*sales_rows(units[:4], 1, products=NEW))
    reply = shelf.recommend()
    assert mentions(reply, "fitted from this season's first weeks")
    assert reply["prior"]["source"] == "first_weeks"
    shop.post(*sales_rows(units[:8], -7, "Porto"))
    assert mentions(shelf.recommend(), "fitted from other stores' sales")


@ONLY_SQLITE
def test_a_flagged_promotion_is_not_taken_for_popularity(client):
    shop, _ = adaptive_shop(client, None)
    rng = np.random.default_rng(0)
    promoted = rng.random((12, 20)) < 0.2
    rows = sales_rows(noisy(rng, rng.lognormal(3, 1, 20) * 4.0**promoted, 0.02), -11)
    shop.post(*(row | {"promoted": flag} for row, flag in zip(rows, promoted.ravel().tolist(), strict=True)))
    shelf = shop.shelf(prior=None)
    shelf.post(shelf.row(1, "P025", 160, promoted=True), shelf.row(1, "P026", 40))
    beliefs = shelf.beliefs()
    assert beliefs["P025"]["mean"] == pytest.approx(beliefs["P026"]["mean"], rel=0.15)


@ONLY_SQLITE
def test_earlier_commitments_say_which_blank_weeks_were_zeros(client):
    shop, _ = adaptive_shop(client)
    shop.season("AW25", week(-7), 8)
    earlier = shop.shelf(season="AW25", slots=30)
    shop.post(*(earlier.row(-7, product, 30) for product in ("P020", "P021")))
    for number in range(-6, 1):
        earlier.commit(number, ["P020"])
    beliefs = shop.shelf(prior=None).beliefs()
    assert beliefs["P020"]["mean"] < 5
    assert beliefs["P021"]["mean"] > 20


@ONLY_SQLITE
@pytest.mark.parametrize(
    ("season", "options"),
    [
        ({"pooling": "stores"}, {}),
        ({}, {"policy": "greedy"}),
        ({}, {"history_weeks": 4, "prior": {"mean": 9, "variance": 99}}),
    ],
)
def test_it_combines_with_other_options_to_the_seasons_end(client, season, options):
    shop, units = adaptive_shop(client, **season)
    shelves = [
        shop.shelf(store, **{"prior": None, "slots": 4, "lead_time": 1} | options)
        for store in ("Lisbon", "Porto")
    ]
    ok(
        client.put(
            f"{shelves[0].path}/substitution",
            json={"pairs": [{"from": "P001", "to": "P002", "probability": 0.3}]},
        )
    )
    for number in (1, 2, 3):
        for shelf in shelves:
            reply = shelf.accept()
            assert all(
                one["units_low"] <= one["expected_units"] <= one["units_high"] for one in reply["items"]
            )
            shown = [int(name[1:]) for name in reply["pipeline"][0]["skus"]]
            shop.post(*sales_rows(units[number : number + 1], number, shelf.store, shown))
    shop.post(*sales_rows(units[9:], 10, products=range(4)))
    assert all(belief["mean"] > 0 for belief in shelves[0].beliefs().values())
