"""What the adaptive model reads: gross sales, without those from the back room."""

import pytest
from sqlalchemy import text

from app.ledger.earlier import read_year_before
from app.ledger.reading import Reading
from app.ledger.shelf_facts import load_facts
from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.database.migrate import migrate
from app.platform.settings import Settings
from app.records.shelves import find_shelf
from tests.shop import FIRST_WEEK, Shop, ok, refused, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def shop(client):
    return Shop(client, demand_model="adaptive")


def by_sku(facts, seen):
    return {facts.catalog.skus[at]: units for at, units in zip(seen.products, seen.units, strict=True)}


def observed(shelf):
    """{sku: units} of a shelf that has seen one week."""
    with shelf.client.app.state.database.reading() as tx:
        facts = load_facts(tx, find_shelf(tx, shelf.id))
    return by_sku(facts, facts.observations)


def test_refunds_do_not_lower_demand_and_the_observations_follow_the_model(shop):
    shelf = shop.shelf(slots=4)
    shelf.post(
        *(shelf.row(1, "A", units) for units in (6, -6)),
        *(shelf.day(1, day, "B", units) for day, units in ((0, 4), (6, -1))),
        shelf.row(1, "C", 2, returned=3),
        shelf.row(1, "D", -2),
    )
    assert observed(shelf) == {"A": 6, "B": 4, "C": 5, "D": 0}
    assert list(shop.sales().values()) == [0, 3, 2, -2]
    ok(shop.client.patch("/v1/seasons/SS26", json={"demand_model": "poisson"}))
    assert observed(shelf) == {"A": 0, "B": 3, "C": 2, "D": 0}
    ok(shop.client.patch("/v1/seasons/SS26", json={"preset": "retail"}))
    assert observed(shelf) == {"A": 6, "B": 4, "C": 5, "D": 0}


def test_a_net_figure_that_repeats_the_stored_one_keeps_its_returns(shop):
    shelf = shop.shelf()
    shelf.post(shelf.row(1, "A", 2, returned=3))
    assert (shelf.sell(1, A=2)["unchanged"], observed(shelf)) == (1, {"A": 5})
    cleared = shelf.post(shelf.row(1, "A", 2, returned=0))
    assert observed(shelf) == {"A": 2}
    ok(shop.client.post(f"/v1/imports/{cleared['import_id']}/undo"))
    assert observed(shelf) == {"A": 5}
    shelf.sell(1, A=4)
    assert observed(shelf) == {"A": 4}
    reply = shop.client.post("/v1/sales", json={"sales": [shelf.row(1, "A", 2, returned=-1)]})
    assert refused(reply)["errors"][0]["pointer"] == "#/sales/0/returned"


@on_sqlite
def test_returns_count_through_sizes_and_under_a_total_that_repeats_the_days(shop):
    shop.products(*({"sku": f"A-{size}", "variant_of": "A", "size": size} for size in "SM"))
    shelf = shop.shelf()
    shelf.sell(1, **{"A-S": 3, "A-M": -2, "B": 1})
    shelf.post(shelf.day(1, 0, "B", 4), shelf.day(1, 1, "B", -3))
    assert observed(shelf) == {"A": 3, "B": 4}


@on_sqlite
def test_a_stray_sale_is_no_week_on_show_but_another_assortment_is(shop):
    cases = [
        ({"A": 5, "B": 5, "C": 1}, {"A": 5, "B": 5}),
        ({"C": 1}, {"A": 0, "B": 0}),
        ({"A": 90, "B": 70, "C": 6}, {"A": 90, "B": 70}),
        ({"A": 5, "B": 5, "C": 4}, {"A": 5, "B": 5, "C": 4}),
        ({"A": 90, "C": 8, "D": 2}, {"A": 90, "B": 0, "C": 8}),
        ({"D": 1, "E": 1}, {"A": 0, "B": 0, "D": 1, "E": 1}),
    ]
    for number, (sold, expected) in enumerate(cases):
        shelf = shop.shelf(f"Store {number}")
        shelf.commit(1, "AB")
        shelf.sell(1, **sold)
        assert observed(shelf) == expected
    shelf.post(shelf.row(1, "A", 9), shelf.row(1, "D", 1, days_on_shelf=7))
    assert observed(shelf) == {"A": 9, "B": 0, "D": 1}


@on_sqlite
def test_the_year_before_previews_and_pages_each_read_their_own_way(shop):
    shop.season("AW25", week(0), 1)
    shop.shelf(season="AW25").commit(0, "AB")
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    for number in (0, 1):
        shelf.post(
            shelf.row(number, "A", 1, returned=5), shelf.row(number, "B", 5), shelf.row(number, "C", 1)
        )
    with shop.client.app.state.database.reading() as tx:
        facts = load_facts(tx, stored := find_shelf(tx, shelf.id))
        before = read_year_before(tx, stored.store_id, facts.catalog, Reading.of(stored), FIRST_WEEK)
        assert by_sku(facts, before.observations) == {"A": 6, "B": 5}
        assert by_sku(facts, facts.with_slots(tx, 3).observations) == {"A": 6, "B": 5}
        assert by_sku(facts, facts.net_sales(tx)) == {"A": 1, "B": 5, "C": 1}


def test_a_refund_that_the_release_stored_is_told_from_its_sale(blank_database_url):
    settings = Settings(database_url=blank_database_url)
    database, day = Database(settings), f"'{FIRST_WEEK}'"
    migrate(database, "0005")
    with database.writing() as tx:
        for statement in [
            "categories (id, name, version) VALUES (1, 'Tops', 1)",
            "products (id, sku, category_id, given_margin, attributes, space) VALUES (1, 'A', 1, 5, '{}', 1)",
            "stores (id, name) VALUES (1, 'Lisbon')",
            f"seasons VALUES (1, 'SS26', {day}, 10, 'none', 'adaptive', NULL)",
            "shelves (id, season_id, store_id, category_id, slots, lead_time, policy, history_weeks, "
            "version) VALUES (1, 1, 1, 1, 1, 0, 'index', 0, 1)",
            f"sales VALUES (1, {day}, 1, 0, 1, 6, NULL, false, NULL, 1)",
            f"sales VALUES (1, {day}, 1, 6, 1, -2, NULL, false, NULL, 1)",
            f"reports VALUES (1, {day}, 1, NULL, 6, 1)",
        ]:
            tx.execute(text(f"INSERT INTO {statement}"))
    database.close()
    database = open_database(settings)
    with database.reading() as tx:
        facts = load_facts(tx, find_shelf(tx, 1))
        assert (facts.observations.units.tolist(), facts.net_sales(tx).units.tolist()) == ([6], [4])
    database.close()


@on_sqlite
@pytest.mark.parametrize(("unsold", "is_warned"), [(None, True), ({"days_on_shelf": 7}, False)])
def test_a_store_that_shows_its_own_range_is_asked_for_its_zeros(shop, unsold, is_warned):
    shelf = shop.shelf(slots=1)
    ok(shop.client.put(f"{shelf.path}/assortments/{week(1)}", json={"skus": ["A"]}))
    shelf.post(
        shelf.row(1, "B", 1), shelf.row(1, "C", 2), *([shelf.row(1, "D", 0, **unsold)] if unsold else [])
    )
    counts = [one["count"] for one in shelf.recommend()["notices"] if one["code"] == "sold_beyond_assortment"]
    assert counts == ([2] if is_warned else [])
