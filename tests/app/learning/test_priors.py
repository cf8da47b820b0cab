"""Where a prior comes from, and what the reply says of it."""

import pytest

from tests.shop import mentions, week

# Mean 10, and variance 130 of which 10 is Poisson noise.
SPREAD = dict(zip("ABCDE", (2, 4, 6, 8, 30), strict=True))


def moments(recommendation):
    prior = recommendation["prior"]
    return prior["source"], pytest.approx(prior["mean"]), pytest.approx(prior["variance"])


def test_the_most_specific_prior_wins(shop):
    shop.products(*({"sku": sku, "prior": {"mean": 3, "variance": 3}} for sku in "AB"))
    shelf = shop.shelf(product_priors={"A": {"shape": 8, "rate": 2}})
    found = {sku: (belief["mean"], belief["prior_source"]) for sku, belief in shelf.beliefs().items()}
    assert [found[sku] for sku in "ABC"] == [(4, "product_priors"), (3, "product"), (10, "shelf")]
    shelf.change(candidates=["A", "B"])
    assert shelf.recommend()["prior"] is None


def test_without_a_prior_one_is_fitted_from_the_best_sales_to_hand(shop):
    shelf = shop.shelf(prior=None)
    assert moments(shelf.recommend()) == ("default", 10, 100)
    assert mentions(shelf.recommend(), "no prior", "PATCH")

    shelf.sell(1, A=3, B=5)
    assert moments(shelf.recommend()) == ("first_weeks", 4, 16)

    shop.post(*(shelf.row(-3, sku, 2 * units) | {"store": "Porto"} for sku, units in SPREAD.items()))
    assert moments(shelf.recommend()) == ("other_stores", 20, 500)

    shelf.sell(0, **SPREAD)
    assert moments(shelf.recommend()) == ("earlier_sales", 10, 120)
    assert shelf.beliefs()["E"]["mean"] == pytest.approx(10)
    shelf.sell(0, E=5)
    assert shelf.recommend()["prior"]["mean"] == pytest.approx(5)


def test_last_seasons_unsold_commitments_count_in_the_fit(shop):
    spring = shop.shelf()
    spring.sell(10, A=8)
    shop.season("AW26", week(11), 10)
    autumn = shop.shelf(season="AW26", prior=None)
    assert autumn.recommend()["prior"]["mean"] == 8
    spring.commit(10, "AB")
    assert autumn.recommend()["prior"]["mean"] == 4


def test_sales_on_another_scale_contradict_the_prior(shop):
    shelf = shop.shelf(slots=5)
    shelf.sell(1, **SPREAD)
    assert not mentions(shelf.recommend(), "contradict")
    shelf.sell(1, **{sku: 100 * units for sku, units in SPREAD.items()})
    assert mentions(shelf.recommend(), "contradict", "1,000", "expects 10")
    shelf.change(prior=None)
    assert not mentions(shelf.recommend(), "contradict")
    shop.products(*({"sku": sku, "prior": {"mean": 10, "variance": 50}} for sku in SPREAD))
    assert mentions(shelf.recommend(), "contradict", "POST /v1/products")


def test_reasons_tell_proven_sellers_from_trials(shop):
    shelf = shop.shelf(slots=5, candidates=list("ABCD"))
    for number in (1, 2, 3):
        shelf.sell(number, A=30, B=0)
    shelf.sell(3, C=12)
    items = {item["sku"]: item for item in shelf.recommend()["items"]}
    assert [items[sku]["kind"] for sku in "ABCD"] == ["proven", "trial", "trial", "trial"]
    assert items["A"]["reason"].startswith(
        "A proven seller: it sold 90 units in 3 weeks, so we are sure of about 29"
    )
    assert "sold nothing in 3 weeks" in items["B"]["reason"]
    assert "12 units in 1 week," in items["C"]["reason"]
    assert "about 10 a week (likely 2 to 20)" in items["D"]["reason"]


def test_no_reason_claims_to_be_sure_of_erratic_sales(shop):
    shelf = shop.shelf(slots=3)
    for number, units in enumerate((20, 300, 40), 1):
        shelf.sell(number, A=units, B=units, C=50 + number)
    reply = shelf.recommend()
    erratic, _, steady = (item["reason"] for item in reply["items"])
    assert "ranged from 20 to 300" in erratic
    assert "we are sure" in steady
    assert mentions(reply, "2 of these products", "too narrow", "adaptive")
