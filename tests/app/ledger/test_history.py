"""Sales before the season: tills leave out zeros, and products move."""

import numpy as np
import pytest

from tests.retailer import generate, sales_rows, sku
from tests.shop import Shop, ok, week


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("mean", [0.15, 0.78, 6])
def test_sales_without_their_zeros_give_the_right_prior(client, mean):
    rng = np.random.default_rng(0)
    rates = rng.gamma(2, mean / 2, 200)
    shop = Shop(client, {sku(s): 5 for s in range(200)})
    shop.post(*(row for row in sales_rows(rng.poisson(rates, (26, 200)), -25) if row["units"]))
    own, borrowed = (shop.shelf(store, prior=None).recommend()["prior"] for store in ("Lisbon", "Porto"))
    assert (own["source"], borrowed["source"]) == ("earlier_sales", "other_stores")
    assert own["mean"] == borrowed["mean"] == pytest.approx(rates.mean(), rel=0.15)


def test_a_blank_week_of_history_is_a_zero_from_the_first_sale_on(shop):
    shelf = shop.shelf(history_weeks=3)
    shelf.post(*(shelf.row(number, "A", 2) for number in (-2, -1, 0)), shelf.row(-1, "B", 3))
    assert shelf.learned() == {"A": (6, 21), "B": (3, 14)}
    # A sale before the three weeks shows that C was in the range during them.
    earlier = shelf.sell(-5, C=1)
    assert shelf.learned() == {"A": (6, 21), "B": (3, 14), "C": (0, 21)}
    ok(shop.client.post(f"/v1/imports/{earlier['import_id']}/undo"))
    assert "C" not in shelf.learned()


def test_an_earlier_commitment_or_an_open_week_says_that_a_blank_is_no_zero(shop):
    shop.season("AW25", week(-3), 4)
    earlier, shelf = shop.shelf(season="AW25"), shop.shelf(history_weeks=4)
    shelf.sell(-3, A=1, B=1)
    shelf.sell(-2, A=1)
    shelf.sell(-1, A=1)
    shelf.post(shelf.row(0, "A", 1), complete=False)
    assert shelf.learned() == {"A": (4, 28), "B": (1, 21)}
    earlier.commit(-2, "AC")
    assert shelf.learned() == {"A": (4, 28), "B": (1, 14), "C": (0, 7)}


def test_a_moved_product_keeps_its_blank_weeks_in_a_category_that_reported_nothing(shop):
    shelf = shop.shelf()
    shelf.post(shelf.row(-2, "B", 4), *(shelf.row(number, "A", 2) for number in (-2, -1, 0)))
    shop.products({"sku": "B", "category": "Knits"})
    assert shop.shelf(category="Knits", history_weeks=3).learned() == {"B": (4, 21)}


@pytest.mark.parametrize("demand_model", ["poisson", "adaptive"])
def test_a_moved_product_brings_its_history_as_if_it_had_always_been_here(client, demand_model):
    margins, units = generate(20, 12)
    units[:, 0] = 100
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, demand_model=demand_model)
    shop.post(*sales_rows(units, -11, "Always"))
    shop.products({"sku": sku(0), "category": "Outlet"})
    shop.post(*sales_rows(units, -11, "Moved"))
    moved = shop.shelf("Moved", prior=None, history_weeks=12)
    moved.beliefs()
    shop.products({"sku": sku(0), "category": "Tops"})
    assert moved.beliefs() == shop.shelf("Always", prior=None, history_weeks=12).beliefs()
    assert moved.beliefs()[sku(0)]["mean"] == pytest.approx(100, rel=0.3)
