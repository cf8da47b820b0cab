import numpy as np
import pytest
from scipy import stats

from tests.app.retail.coloured_shelves import coloured_shelf, pairs, pointers, put_substitution, read
from tests.shop import mentions, ok, refused, skus, week

sqlite_only = pytest.mark.parametrize("backend", ["sqlite"])


def test_a_product_whose_shoppers_would_switch_gives_up_its_slot(shop):
    """A and B earn 150. A and C earn 140, and 0.6·10 of B's shoppers buy A at 8."""
    shelf = coloured_shelf(shop)
    plain = shelf.recommend()
    assert ok(put_substitution(shelf, pairs=pairs(BA=0.6)))["pair_count"] == 1

    reply = shelf.recommend(near_misses=1)
    assert skus(reply) == ["A", "C"]
    assert reply["solver"] == pytest.approx(
        {"objective": 188, "bound": 188, "gap": 0, "status": "optimal", "rules_cost": None}, abs=1e-3
    )
    figures = ("index", "expected_units", "expected_margin", "substitution_units", "substitution_margin")
    first, second = ([item[name] for name in figures] for item in reply["items"])
    assert (first, second) == (pytest.approx([80, 16, 128, 6, 48]), pytest.approx([60, 10, 60, 0, 0]))
    # Demand for A has mean 16 and variance 50 + 0.6²·50 = 68.
    sales = stats.nbinom(16**2 / 68, 16 / (16 + 68))
    assert [reply["items"][0]["units_low"], reply["items"][0]["units_high"]] == sales.ppf([0.1, 0.9]).tolist()
    assert "6 from shoppers who miss another product" in reply["items"][0]["reason"]

    ok(shop.client.delete(f"{shelf.path}/substitution"))
    assert shelf.recommend() == plain
    refused(shop.client.get(f"{shelf.path}/substitution"), 404)


def test_late_and_corrected_weeks_end_in_the_beliefs_of_one_clean_load(shop):
    """A keeps 33·10/(10 + 0.5·10) = 22, so E[A] = 24/1.2. Then B keeps 30·10/(10 + 0.25·20) = 20."""
    shelf = coloured_shelf(shop, slots=1)
    ok(put_substitution(shelf, pairs=pairs(BA=0.5, AB=0.25)))
    shelf.sell(2, B=30)
    assert shelf.learned() == {"B": (24, 7)}
    shelf.sell(1, A=99)
    shelf.sell(1, A=33)
    assert shelf.learned() == {"A": (22, 7), "B": (20, 7)}

    ok(put_substitution(shelf, pairs=pairs(BA=0.1)))
    assert shelf.learned() == {"A": (30, 7), "B": (30, 7)}
    ok(shop.client.delete(f"{shelf.path}/substitution"))
    assert shelf.learned() == {"A": (33, 7), "B": (30, 7)}


@sqlite_only
def test_a_product_out_of_stock_sends_shoppers_on_and_one_not_yet_available_does_not(shop):
    shelf = coloured_shelf(shop)
    shop.products({"sku": "C", "available_from": week(2)})
    ok(put_substitution(shelf, pairs=pairs(BA=0.5, CA=0.9)))
    shelf.commit(1, "AB")
    shelf.post(shelf.row(1, "A", 30), shelf.row(1, "B", 0, days_on_shelf=0))
    assert shelf.learned() == {"A": (20, 7)}


def test_alike_products_share_the_shoppers_and_follow_the_catalog(shop):
    """A gains 0.6/2 of B's and of C's shoppers, and D gains 0.6 of E's: 8·16 + 5·16."""
    shelf = coloured_shelf(shop, lead_time=2)
    saved = ok(put_substitution(shelf, share=0.6, attributes=["colour"]))
    assert (saved["warnings"], read(shelf, "substitution")["share"]) == ([], 0.6)
    reply = shelf.recommend()
    assert (skus(reply), reply["solver"]["objective"]) == (["A", "D"], pytest.approx(208))
    assert [entry["skus"] for entry in reply["pipeline"]] == [["A", "D"], ["A", "D"]]

    shop.products({"sku": "E", "attributes": {"colour": "green"}})
    reply = shelf.recommend()
    assert (skus(reply), reply["solver"]["objective"]) == (["A", "B"], pytest.approx(8 * 13 + 7 * 13))


def test_pairs_come_back_as_sent_and_outlive_a_deleted_product(shop):
    shelf, sent = coloured_shelf(shop), pairs(AB=0.25, BA=0.6, EA=0.5)
    assert ok(put_substitution(shelf, pairs=[*sent, sent[1]]))["pair_count"] == 3
    stored = read(shelf, "substitution")
    assert stored == {"pairs": sent, "share": None, "attributes": None}
    ok(put_substitution(shelf, **stored))

    ok(shop.client.delete("/v1/products", params={"sku": "E"}))
    assert read(shelf, "substitution")["pairs"] == sent[:2]
    assert shelf.recommend()["solver"]["objective"] == pytest.approx(188)
    ok(shop.client.delete(shelf.path))


@sqlite_only
def test_impossible_substitution_is_refused_and_the_stored_one_stays(shop):
    shelf = coloured_shelf(shop)
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 1})
    ok(put_substitution(shelf, pairs=pairs(BA=0.6)))
    for body, pointer, words in [
        ({"pairs": pairs(AB=0.1, Ac=0.1)}, "#/pairs/1/to", "Did you mean 'C'"),
        ({"pairs": pairs(HA=0.1)}, "#/pairs/0/from", "another category"),
        ({"pairs": pairs(AB=0.1, CC=0.1)}, "#/pairs/1/to", "'C' cannot stand in for itself"),
        ({"pairs": pairs(BA=0.1, AB=0.7, AC=0.2, AD=0.1)}, "#/pairs/1/probability", "from 'A' add up to 1."),
        ({"pairs": pairs(AB=0.1) + pairs(AB=0.2)}, "#/pairs/1/probability", "two probabilities"),
        ({"pairs": pairs(AB=-0.1)}, "#/pairs/0/probability", "greater than or equal to 0"),
        ({"pairs": [pairs(AB=0.1)[0] | {"odds": 1}]}, "#/pairs/0/odds", "no such field"),
        ({"share": 1, "attributes": ["colour"]}, "#/share", "less than 1"),
        ({"share": 0.5, "attributes": ["color"]}, "#/attributes/0", "Did you mean 'colour'"),
        ({"share": 0.5}, "#", "either"),
        ({"pairs": [], "share": 0.5, "attributes": ["colour"]}, "#", "either"),
        ({}, "#", "either"),
    ]:
        problem = refused(put_substitution(shelf, **body))
        assert (pointers(problem), words in problem["detail"]) == ([pointer], True), problem
    assert read(shelf, "substitution")["pairs"] == pairs(BA=0.6)


@sqlite_only
def test_substitution_that_moves_no_shopper_is_stored_with_a_warning(shop):
    shelf = coloured_shelf(shop, candidates=["A", "D"])
    for body in ({"pairs": []}, {"pairs": pairs(BC=0.5)}, {"share": 0.5, "attributes": ["colour"]}):
        assert mentions(ok(put_substitution(shelf, **body)), "sends no shopper")
        assert shelf.recommend()["solver"]["objective"] == pytest.approx(130)


@sqlite_only
def test_at_the_time_limit_the_reply_has_its_gap_and_is_committed_as_seen(shop):
    state = shop.client.app.state
    state.database.settings = state.database.settings.model_copy(update={"solver_seconds": 1e-9})
    names = [f"S{number:02}" for number in range(40)]
    shop.products(*({"sku": sku, "category": "Socks", "unit_margin": 1} for sku in names))
    shelf = shop.shelf(category="Socks", slots=10, policy="greedy")
    q = np.random.default_rng(0).random((40, 40)) * (1 - np.eye(40)) / 40
    dense = [{"from": names[i], "to": names[s], "probability": q[i, s]} for i, s in np.argwhere(q)]
    ok(put_substitution(shelf, pairs=dense))

    reply = shelf.recommend()
    solver, shown = reply["solver"], np.isin(names, skus(reply))
    assert (solver["status"], shown.sum()) == ("time_limit", 10)
    assert solver["objective"] == pytest.approx(100 + 10 * q[~shown][:, shown].sum())
    assert 0 < solver["gap"] == pytest.approx(solver["bound"] / solver["objective"] - 1)
    assert mentions(reply, "ran out of time", f"{solver['gap']:.2%}")
    assert shelf.accept()["committed"] == skus(reply)
