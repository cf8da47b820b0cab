from datetime import date

import pytest

from app.web.views.analysis import stores_to_replay
from app.web.views.chain import seasons_in_use, survey_chain
from app.web.views.season import picture_season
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


def test_a_backtest_is_offered_the_store_with_the_widest_range(shop, read):
    lisbon = shop.shelf()
    assert read(stores_to_replay, lisbon.id) == []
    lisbon.sell(1, A=1, B=1)
    shop.post(*({"store": "Web", "sku": sku, "week": week(1), "units": 1} for sku in "ABCD"))
    assert read(stores_to_replay, lisbon.id) == ["Lisbon", "Web"]
    shop.post({"store": "Web", "sku": "E", "week": week(1), "units": 1})
    assert read(stores_to_replay, lisbon.id) == ["Web", "Lisbon"]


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
