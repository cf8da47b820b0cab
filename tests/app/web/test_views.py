from datetime import date

import pytest

from app.platform.paging import Paging
from app.retail.catalog.service import list_products
from app.web.views.analysis import stores_to_replay
from app.web.views.chain import seasons_in_use, survey_chain
from app.web.views.product import product_history
from app.web.views.season import picture_season
from tests.retailer import generate, sales_rows, sku
from tests.shop import Shop, ok, week

LONG_AFTER = date(2030, 1, 1)


@pytest.fixture
def read(client):
    def call(service, *arguments, **options):
        with client.app.state.database.reading() as tx:
            return service(tx, *arguments, **options)

    return call


def stores(read, attention, today=LONG_AFTER, **options):
    chain = read(survey_chain, "SS26", today, attention, seconds_for_checks=600, **options)
    return [shelf.store for shelf in chain.shelves.items]


def test_each_shelf_is_listed_under_what_it_needs(shop, read):
    done, late, undecided, careless = (shop.shelf(name, lead_time=1) for name in ("1", "2", "3", "10"))
    for shelf in (done, late, undecided):
        shelf.accept()
    for shelf in (done, undecided, careless):
        shelf.sell(1, A=9, B=11)
    done.accept()
    assert stores(read, "all") == ["1", "2", "3", "10"]
    assert stores(read, "sales") == ["2"]
    assert stores(read, "decision") == ["3", "10"]
    assert stores(read, "warnings") == ["10"]
    # On the third Monday, the second week's sales are due from everyone.
    assert stores(read, "sales", date.fromisoformat(week(3))) == ["1", "2", "3", "10"]

    careless.commit(1, "AB")
    undecided.change(prior={"mean": 900, "variance": 900})
    chain = read(survey_chain, "SS26", LONG_AFTER, seconds_for_checks=600)
    (warning,) = chain.warnings[undecided.id]
    assert warning.detail in undecided.recommend()["warnings"] and warning.code == "prior_contradicted"
    assert chain.counts == {"all": 4, "sales": 1, "decision": 2, "warnings": 1}
    shop.products({"sku": "E", "unit_margin": 0})
    undecided.sell(9, A=1)
    assert len(stores(read, "warnings")) == 4
    assert stores(read, "decision") == ["10"]


def test_a_large_chain_is_searched_paged_and_checked_a_part_at_a_time(shop, client, read):
    names = [f"Zürich {number}" for number in range(1, 121)]
    shelves = {"season": "SS26", "stores": names[::-1], "categories": ["Tops"], "slots": 2, "lead_time": 0}
    ok(client.post("/v1/shelves/bulk", json=shelves))
    checked = [read(survey_chain, "SS26", LONG_AFTER, page=2, seconds_for_checks=0) for _ in range(3)]
    assert [len(chain.warnings) for chain in checked] == [1, 2, 3]
    assert checked[-1].warnings.keys() <= {shelf.id for shelf in checked[-1].shelves.items}
    assert stores(read, "all", page=2) == names[50:100]
    assert stores(read, "all", page=99) == names[100:]
    assert stores(read, "all", search="tops ZÜRICH 12") == ["Zürich 12", "Zürich 112", "Zürich 120"]


def test_a_running_season_comes_before_a_later_one(shop, read):
    shop.season("AW26", "2026-09-07", 10)
    shop.season("UNUSED", "2027-01-04", 10)
    shop.shelf(), shop.shelf(season="AW26")
    assert [one.code for one in read(seasons_in_use, date(2026, 3, 10))] == ["SS26", "AW26"]
    assert [one.code for one in read(seasons_in_use, LONG_AFTER)] == ["AW26", "SS26"]


def test_the_picture_tells_sold_committed_and_proposed_apart(shop, read):
    shelf = shop.shelf(lead_time=1, policy="greedy")
    shelf.commit(1, "AB"), shelf.commit(2, "AE")
    shelf.sell(1, A=12)
    picture = read(picture_season, shelf.id)
    assert [column.stage for column in picture.weeks[:4]] == ["past", "pipeline", "deciding", "later"]
    assert {row.sku: [cell and cell[:2] for cell in row.cells[:3]] for row in picture.products.items} == {
        "A": [("sold", 12), ("committed", 0), ("proposed", 0)],
        "B": [("sold", 0), None, None],
        "C": [None, None, ("proposed", 0)],
        "E": [None, ("committed", 0), None],
    }


def test_a_product_s_belief_follows_its_sales_week_by_week_and_narrows(shop, read):
    lisbon, porto = shop.shelf(), shop.shelf("Porto")
    lisbon.sell(1, A=16), lisbon.sell(2, B=5), lisbon.sell(3, A=4), porto.sell(1, A=30)
    (product,) = read(list_products, Paging(), search="a tOPs").items
    history = read(product_history, product, "SS26")
    assert history.chain_units == [46, None, 4]
    assert [one.shelf.store for one in history.stores.items] == ["Porto", "Lisbon"]
    own = history.stores.items[1]
    assert own.units == [None, 16, None, 4]
    assert own.mean == pytest.approx([2 / 0.2, 18 / 1.2, 18 / 1.2, 22 / 2.2])
    # Gamma(2, 0.2) is 2.5 χ²(4), whose 10% and 90% points are 1.064 and 7.779.
    assert (own.low[0], own.high[0]) == pytest.approx((2.66, 19.45), abs=0.01)
    start, first, unchanged, last = (high - low for low, high in zip(own.low, own.high, strict=True))
    assert start > first == unchanged > last


def test_a_backtest_is_offered_the_store_with_the_widest_range(shop, read):
    lisbon = shop.shelf()
    assert read(stores_to_replay, lisbon.id) == []
    lisbon.sell(1, A=1, B=1)
    shop.post(*({"store": "Web", "sku": sku, "week": week(1), "units": 1} for sku in "ABCD"))
    assert read(stores_to_replay, lisbon.id) == ["Lisbon", "Web"]
    shop.post({"store": "Web", "sku": "E", "week": week(1), "units": 1})
    assert read(stores_to_replay, lisbon.id) == ["Web", "Lisbon"]


def test_with_pooling_the_history_ends_at_the_shelf_s_belief(shop, client, read):
    ok(client.patch("/v1/seasons/SS26", json={"pooling": "stores"}))
    lisbon, *others = (shop.shelf(store, slots=5) for store in ("Lisbon", "Porto", "Faro", "Braga"))
    lisbon.sell(1, B=20, C=2, D=9, E=1)
    for shelf in others:
        shelf.sell(1, A=50, B=20, C=2, D=9, E=1)
    (product,) = read(list_products, Paging(), sku="A").items
    start, alone, pooled = read(product_history, product, "SS26", "Lisbon").stores.items[0].mean
    assert (start, alone) == (10, 10)
    assert pooled == pytest.approx(lisbon.beliefs()["A"]["mean"]) and pooled > 20


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_adaptive_history_is_what_the_shelf_believed_in_each_week(client, read):
    margins, units = generate(30, 12)
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, demand_model="adaptive")
    shop.post(*sales_rows(units[:8], -7, "Lisbon", range(20)))
    shelf = shop.shelf(prior=None, lead_time=1)
    believed = [shelf.beliefs()[sku(25)]["mean"]]
    for number in range(1, 5):
        shop.post(*sales_rows(units[7 + number : 8 + number], number, "Lisbon", range(15, 30)))
        believed.append(shelf.beliefs()[sku(25)]["mean"])
    (product,) = read(list_products, Paging(), sku=sku(25)).items
    assert read(product_history, product, "SS26").stores.items[0].mean == pytest.approx(believed)
    assert len(set(believed)) == 5


def overview_codes(read):
    chain = read(survey_chain, "SS26", LONG_AFTER, seconds_for_checks=600)
    return {shelf_id: {one.code for one in notices} for shelf_id, notices in chain.warnings.items()}


def test_the_overview_stops_warning_of_a_guess_once_history_is_posted(shop, read):
    shelf = shop.shelf(prior=None)
    assert overview_codes(read) == {1: {"prior_guessed"}}
    shop.post({"store": "Porto", "sku": "A", "week": week(-1), "units": 4})
    assert overview_codes(read) == {1: set()}
    assert shelf.recommend()["warnings"] == []


def test_the_overview_does_not_warn_of_a_prior_that_pooling_corrects(client, read):
    shop = Shop(client, pooling="stores")
    shelves = [shop.shelf(name, slots=5, prior={"mean": 1, "variance": 1}) for name in "AB"]
    for shelf, expected in zip(
        shelves, ({1: {"prior_contradicted"}, 2: set()}, {1: set(), 2: set()}), strict=True
    ):
        shelf.commit(1, "ABCDE")
        shelf.sell(1, A=90, B=120, C=60, D=200, E=150)
        assert overview_codes(read) == expected
        assert expected[1] <= {one["code"] for one in shelves[0].recommend()["notices"]}
