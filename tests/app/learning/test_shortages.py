"""Learning from the time in which there was stock, and size curves."""

import random

import numpy as np
import pytest
from sqlalchemy import func, select

from app.ledger.stock_replay import StockWeek, replay
from app.records.catalog import load_catalog
from app.records.shelves import find_shelves
from app.records.stock_tables import stock_weeks
from tests.shop import ok, week
from tests.sized import EVE, UNITS, SizedShop

PLENTY = dict.fromkeys(UNITS, 500)


def exposures(shelf):
    return {sku: one["weeks_on_shelf"] for sku, one in shelf.beliefs().items()}


def parameters(shelf):
    return np.array([(one["shape"], one["rate"]) for one in shelf.beliefs().values()])


def test_exposure_is_the_share_of_the_curve_that_was_in_stock(client):
    shop = SizedShop(client)
    shelf = shop.shelf()
    shelf.commit(1, "ABCD")
    shelf.count(EVE, {"A-S": 50, "A-M": 50, "B-M": 50, "D": 3})
    shelf.sold(1, {"A-S": 5, "A-M": 25, "B-M": 4, "D": 3})
    # Only A compares the sizes: M has (25 + 15) / (30 + 30) of the demand.
    learned = shelf.learned()
    assert learned["A"] == (30, 7) and learned["B"] == (4, pytest.approx(7 * 2 / 3, abs=1e-5))
    assert "C" not in learned
    # The third sale is expected before three quarters of the week have passed.
    assert learned["D"][0] == 3 and 0 < learned["D"][1] < 7 * 3 / 4
    assert exposures(shelf)["B"] == pytest.approx(2 / 3, abs=1e-3)


def test_the_curve_starts_from_the_warehouse_and_a_store_s_from_the_category(client):
    shop = SizedShop(client)
    shelf, other = shop.shelf(), shop.shelf("Porto")
    assert shelf.sizes()["A-S"]["share"] == 0.5
    shop.count_warehouse(EVE, {"A-S": 19, "A-M": 40, "B-M": 39})
    shop.count_warehouse(week(1, 6), {"A-S": 19, "A-M": 0, "B-M": 0})
    assert shelf.sizes()["C-S"]["share"] == pytest.approx(0.2)
    shelf.sold(1, {"A-S": 50, "A-M": 20})
    category = (50 + 30 * 0.2) / 100
    assert other.sizes()["C-S"]["share"] == other.sizes()["C-S"]["category_share"] == pytest.approx(category)
    assert shelf.sizes()["C-S"]["share"] == pytest.approx((50 + 200 * category) / 270)


def test_sales_without_a_size_teach_no_curve(client):
    shop = SizedShop(client)
    shop.products({"sku": "0042", "variant_of": "A"})
    shelf = shop.shelf()
    shelf.count(EVE, PLENTY)
    shelf.sold(1, {"A": 40, "0042": 9})
    assert shelf.sizes()["A-S"]["share"] == 0.5
    assert shelf.learned() == {"A": (49, 7)}


def test_days_on_shelf_come_first(client):
    shelf = SizedShop(client).shelf()
    shelf.count(EVE, {"D": 3, "A-S": 2})
    shelf.post(shelf.row(1, "D", 3, days_on_shelf=2), shelf.row(1, "A-S", 2, days_on_shelf=5))
    assert shelf.learned() == {"D": (3, 2), "A": (2, 5)}


def test_weeks_before_the_first_count_and_products_made_to_order_count_in_full(client):
    shop = SizedShop(client)
    shop.products({"sku": "D", "made_to_order": True})
    shelf = shop.shelf()
    shelf.count(week(1, 3), {"C-S": 1})
    for number in (1, 2):
        shelf.commit(number, "AD")
        shelf.sold(number, {"D": 3})
    assert shelf.learned() == {"A": (0, 7), "D": (6, 14)}


@pytest.mark.parametrize("model", ["poisson", "adaptive"])
@pytest.mark.parametrize("pooling", ["none", "stores"])
def test_plenty_of_stock_changes_no_belief_and_selling_out_raises_it(client, model, pooling):
    shop = SizedShop(client, demand_model=model, pooling=pooling)
    shelves = [shop.shelf(store) for store in ("Lisbon", "Porto", "Faro")]
    for number in (1, 2, 3):
        shop.post(*(one.row(number, sku, 2 + at) for one in shelves for at, sku in enumerate(UNITS)))
    before = [parameters(one) for one in shelves]
    shelves[0].count(EVE, PLENTY)
    assert all((parameters(one) == old).all() for one, old in zip(shelves, before, strict=True))
    means = [one.beliefs()["D"]["mean"] for one in shelves]
    shelves[0].count(week(2, 6), {"D": 8})
    assert shelves[0].beliefs()["D"]["mean"] > means[0]
    assert (shelves[1].beliefs()["D"]["mean"] != means[1]) == (pooling == "stores")


def test_a_pooled_store_follows_a_curve_that_only_the_warehouse_moved(client):
    shop = SizedShop(client, pooling="stores")
    shelves = [shop.shelf(store) for store in ("Lisbon", "Porto", "Faro")]
    for one in shelves[1:]:
        one.count(EVE, {"A-S": 50, "D": 50})
    shop.post(*(one.row(1, sku, 6) for one in shelves[1:] for sku in ("A-S", "D")))
    before = shelves[0].beliefs()["A"]["mean"]
    shop.count_warehouse(EVE, {"A-S": 10, "A-M": 90})
    assert shelves[0].beliefs()["A"]["mean"] > before


def test_a_product_without_stock_is_not_on_the_shelf_for_substitution(client):
    shop = SizedShop(client)
    empty, without = shop.shelf(), shop.shelf("Porto")
    for one, shown in ((empty, "AD"), (without, "D")):
        ok(
            client.put(
                f"{one.path}/substitution", json={"pairs": [{"from": "A", "to": "D", "probability": 0.5}]}
            )
        )
        one.commit(1, shown)
        one.count(EVE, {"D": 50})
        one.sold(1, {"D": 9})
    assert empty.learned() == without.learned() == {"D": (6, 7)}


def test_previews_and_diagnostics_leave_out_what_had_no_stock(client):
    shelf = SizedShop(client).shelf()
    for number in (1, 2, 3):
        shelf.commit(number, "AD")
        shelf.sold(number, {"D": 9})
    assert ok(client.get(f"{shelf.path}/diagnostics"))["observations"] == 6
    shelf.count(EVE, {"D": 500})
    found = ok(client.get(f"{shelf.path}/diagnostics"))
    assert found["observations"] == 3 and [one["count"] for one in found["by_week"]] == [1, 1, 1]
    preview = ok(client.post(f"{shelf.path}/recommendation/preview", json={"slots": 3, "pin": ["A"]}))
    assert next(item for item in preview["items"] if item["sku"] == "A")["expected_units"] == 10


def test_a_category_without_counts_stores_no_stock(client):
    SizedShop(client).shelf().sold(1, {"A-S": 3})
    with client.app.state.database.reading() as tx:
        assert not tx.scalar(select(func.count()).select_from(stock_weeks))


def assert_stored_rows_are_a_replay(client):
    with client.app.state.database.reading() as tx:
        for shelf in find_shelves(tx):
            query = select(stock_weeks).filter_by(shelf_id=shelf.id).order_by(stock_weeks.c.week)
            catalog = load_catalog(tx, shelf.category_id, shelf.category_version)
            ((_, expected),) = replay(tx, [shelf], catalog, {})
            assert [StockWeek(*row[1:]) for row in tx.all(query)] in (expected, [])


class Story:
    """A seeded ledger for three stores, in a category of its own so that it can be told twice."""

    def __init__(self, shop, seed, name):
        self.shop, self.name, self.draw = shop, name, random.Random(seed)
        shop.products(*({"sku": name + sku, "category": name, "unit_margin": 5} for sku in "ABCD"))
        shop.products(*({"sku": name + u, "variant_of": name + u[0], "size": u[2]} for u in UNITS[:-1]))
        self.shelves = [shop.shelf(f"{name}{n}", category=name, lead_time=1) for n in range(3)]
        self.steps = [
            step for one in self.shelves for number in range(-1, 6) for step in self._week(one, number)
        ]

    def units(self, draw, most):
        return {self.name + sku: draw.randint(0, most) for sku in draw.sample([*UNITS, "OLD"], 5)}

    def _week(self, shelf, number):
        draw, name = self.draw, self.name
        yield shelf, "sold", (number, self.units(draw, 5)), {}
        if draw.random() < 0.5:
            more = draw.choice([{}, {"replace": True}, {"incoming": 4, "incoming_date": week(number + 1, 2)}])
            yield shelf, "count", (week(number, draw.choice([0, 3, 6])), self.units(draw, 9)), more
        if draw.random() < 0.6:
            yield shelf, "ship", (number, name + draw.choice(UNITS), draw.randint(1, 9), week(number - 1)), {}
        if number > 0 and draw.random() < 0.5:
            yield shelf, "commit", (number, [name + sku for sku in draw.sample("ABCD", 3)]), {}

    def merge(self):
        self.shop.products({"sku": self.name + "OLD", "variant_of": self.name + "D"})

    def outcome(self):
        sizes = [[[*size.values()][2:] for size in one.sizes().values()] for one in self.shelves]
        return np.array([parameters(one) for one in self.shelves]), np.array(sizes)


@pytest.mark.parametrize(("seed", "model"), [(1, "poisson"), (2, "poisson"), (3, "adaptive")])
def test_any_order_of_writes_gives_the_beliefs_of_one_clean_load(client, seed, model):
    shop, draw = SizedShop(client, demand_model=model, pooling="stores"), random.Random(seed)
    clean, messy = Story(shop, seed, "X"), Story(shop, seed, "Y")
    clean.merge()
    for shelf, action, arguments, options in clean.steps:
        getattr(shelf, action)(*arguments, **options)

    shop.products({"sku": "YOLD", "category": "Y", "unit_margin": 5})
    merged_at = draw.randrange(len(messy.steps))
    for at, (shelf, action, arguments, options) in enumerate(draw.sample(messy.steps, len(messy.steps))):
        if at == merged_at:
            messy.merge()
        if action in ("sold", "count") and draw.random() < 0.3:
            getattr(shelf, action)(arguments[0], {sku: units + 2 for sku, units in arguments[1].items()})
        getattr(shelf, action)(*arguments, **options)
        if draw.random() < 0.3:
            number, wrong = draw.randint(-1, 6), messy.units(draw, 9)
            posted = draw.choice([shelf.count, shelf.sold])
            posted = posted(week(number, 1) if posted == shelf.count else number, wrong)
            # Reading fills the caches with what the undo must outdate.
            draw.choice(messy.shelves).beliefs()
            shop.undo(posted)
            assert_stored_rows_are_a_replay(client)
    assert_stored_rows_are_a_replay(client)
    for found, expected in zip(messy.outcome(), clean.outcome(), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9)
