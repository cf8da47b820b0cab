import numpy as np
import pytest

from tests.serving import serving
from tests.shop import Shop, mentions, ok, skus, week

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
SKUS = [f"P{number:02}" for number in range(30)]
TASTE = dict(zip(SKUS, np.geomspace(1, 60, 30).round().tolist(), strict=True))
OPPOSITE = dict(zip(SKUS, reversed(TASTE.values()), strict=True))


def chain(client, stores, **settings):
    shop = Shop(client, dict.fromkeys(SKUS, 5), pooling="stores")
    return shop, [shop.shelf(store, **{"slots": 4} | settings) for store in stores]


def sell(shelf, taste, times=1, number=1):
    shelf.sell(number, **{sku: times * units for sku, units in taste.items()})


def cluster(client, **clusters):
    stores = [{"store": store, "cluster": name} for store, name in clusters.items()]
    ok(client.post("/v1/stores", json={"stores": stores}))


def test_a_store_learns_from_the_others_at_its_own_size(client):
    _, (small, *others) = chain(client, "ABCD")
    for shelf in others:
        sell(shelf, TASTE, times=4)
    sell(small, {sku: TASTE[sku] for sku in SKUS[:-2]})
    reply = small.recommend()
    assert small.beliefs()["P29"]["mean"] == pytest.approx(60, rel=0.15)
    assert skus(reply)[:2] == ["P29", "P28"]
    assert "from its sales in 3 other stores" in reply["items"][0]["reason"]
    assert (reply["pooling"]["status"], reply["pooling"]["stores"]) == ("pooled", 4)
    assert others[0].recommend()["pooling"]["size"] / reply["pooling"]["size"] == pytest.approx(4, rel=0.1)
    assert reply["pooling"]["likeness"] > 0.9
    assert not mentions(others[0].recommend(), "contradict")


@ONLY_SQLITE
def test_without_pooling_other_stores_change_nothing(client):
    shop = Shop(client)
    shelf, other = shop.shelf("A"), shop.shelf("B")
    before = shelf.recommend()
    other.accept()
    other.sell(1, A=0, E=90)
    assert shelf.recommend() == before
    assert before["pooling"] is None


def test_stores_try_what_the_others_have_not_committed_and_keep_their_answer(client):
    _, shelves = chain(client, "ABC", lead_time=1)
    accepted = [shelf.accept() for shelf in shelves]
    assert len({sku for reply in accepted for sku in reply["pipeline"][0]["skus"]}) == 12
    assert len({sku for reply in accepted for sku in skus(reply)}) == 12
    assert [shelf.recommend() for shelf in shelves] == accepted


@ONLY_SQLITE
def test_a_commitment_taken_back_frees_its_products(client):
    _, (shelf, other) = chain(client, "AB")
    first_choice = skus(shelf.recommend())
    other.commit(1, first_choice)
    assert set(skus(shelf.recommend())).isdisjoint(first_choice)
    ok(client.delete(f"{other.path}/assortments/{week(1)}"))
    assert skus(shelf.recommend()) == first_choice


@ONLY_SQLITE
def test_an_unlike_store_falls_back_and_says_so(client):
    _, (odd, *others) = chain(client, "ABCDEFGH")
    for shelf in others:
        sell(shelf, TASTE)
    sell(odd, OPPOSITE)
    reply = odd.recommend()
    assert (reply["pooling"]["status"], reply["pooling"]["coordinated"]) == ("unlike_store", False)
    assert mentions(reply, "unlike the others", "its own sales", "POST /v1/stores")
    assert odd.learned() == {sku: (units, 7) for sku, units in OPPOSITE.items()}
    assert others[0].recommend()["pooling"]["status"] == "pooled"


def test_clusters_learn_apart(client):
    _, (north, south, new, loner) = chain(client, "ABCD")
    sell(north, TASTE)
    sell(south, OPPOSITE)
    assert north.recommend()["pooling"]["status"] != "pooled"
    cluster(client, A="North", B="South", C="North")
    assert skus(new.recommend())[0] == "P29"
    cluster(client, C="South")
    assert skus(new.recommend())[0] == "P00"
    assert new.recommend()["pooling"]["cluster"] == "South"
    assert loner.recommend()["pooling"]["status"] == "one_store"
    assert mentions(north.recommend(), "only store", "'North'")


@ONLY_SQLITE
def test_no_sales_and_all_zeros_fall_back_and_say_so(client):
    _, (shelf, other) = chain(client, "AB")
    for learned in ({}, {"P00": (0, 7)}):
        reply = shelf.recommend()
        assert (reply["pooling"]["status"], reply["pooling"]["likeness"]) == ("no_sales", None)
        assert mentions(reply, "nothing to pool yet")
        assert shelf.learned() == learned
        shelf.sell(1, P00=0)
        other.sell(1, P00=0, P01=0)


@ONLY_SQLITE
def test_a_new_store_without_a_prior_starts_at_the_scale_of_the_others(client):
    _, (new, *others) = chain(client, "ABC", prior=None)
    for shelf in others:
        sell(shelf, TASTE, times=100)
    assert new.beliefs()["P29"]["mean"] == pytest.approx(6000, rel=0.3)
    assert new.recommend()["prior"]["source"] == "other_stores"


@ONLY_SQLITE
def test_a_greedy_shelf_shares_sales_but_pays_for_no_trial(client):
    _, (shelf, other) = chain(client, "AB", policy="greedy")
    sell(other, TASTE)
    reply = shelf.recommend()
    assert skus(reply) == ["P29", "P28", "P27", "P26"]
    assert [item["exploration_bonus"] for item in reply["items"]] == [0] * 4
    assert not reply["pooling"]["coordinated"]


def test_what_the_service_remembers_is_what_a_fresh_one_finds(client, database_url):
    shop, (shelf, other, third, fourth) = chain(client, "ABCD", prior=None)
    changes = [
        lambda: (sell(other, TASTE), sell(third, TASTE, times=2), sell(fourth, TASTE)),
        lambda: other.sell(1, P29=3),
        lambda: sell(third, TASTE, times=5, number=-3),
        lambda: sell(third, OPPOSITE, times=9, number=-2),
        lambda: other.change(prior={"mean": 3, "variance": 4}),
        lambda: shop.products({"sku": "A first SKU", "category": "Tops", "unit_margin": 30}),
        lambda: ok(client.delete(fourth.path)),
        lambda: shop.shelf("E"),
    ]
    with serving(database_url, worker=False) as fresh:
        for change in changes:
            before = shelf.recommend()
            change()
            fresh.app.state.database.cache = type(fresh.app.state.database.cache)()
            assert before != shelf.recommend() == ok(fresh.get(f"{shelf.path}/recommendation"))
