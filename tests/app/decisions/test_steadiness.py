"""`min_weeks` and `change_cost` over HTTP. Before any sales, A … E are worth 80, 70, 60, 50 and 40."""

import numpy as np
import pytest

from app.decisions.presenting import FIGURES
from tests.app.retail.coloured_shelves import (
    colour,
    coloured_shelf,
    pairs,
    preview,
    put_rules,
    put_substitution,
)
from tests.shop import Shop, ok, refused, skus, week


def noticed(reply, code):
    return [one for one in reply["notices"] if one["code"] == code]


def after(shop, shown, **settings):
    """A shelf that decides the week after one with `shown`."""
    shelf = coloured_shelf(shop, **{"lead_time": 1} | settings)
    shelf.commit(1, shown)
    return shelf


def test_the_opening_assortment_stays_through_the_proposed_weeks(shop):
    shelf = after(shop, "DE", min_weeks=3, lead_time=2)
    reply = shelf.recommend()
    assert [one["skus"] for one in reply["pipeline"]] == [["D", "E"]] * 2
    assert [(item["sku"], item["index"]) for item in reply["items"]] == [("D", 50), ("E", 40)]
    assert all("minimum stay" in item["reason"] for item in reply["items"])
    assert reply["solver"] is None
    assert skus(ok(preview(shelf, lead_time=3))) == ["A", "B"]
    assert ok(preview(shelf, min_weeks=None))["difference"]["added"] == ["A", "B"]


def test_a_week_without_news_counts_towards_a_stay(shop):
    shelf = after(shop, "DE", min_weeks=3, lead_time=0)
    assert skus(shelf.recommend(current_week=week(3))) == ["D", "E"]
    assert skus(shelf.recommend(current_week=week(4))) == ["A", "B"]


@pytest.mark.parametrize(("cost", "expected"), [(39, "AB"), (41, "AD"), (81, "DE"), ("auto", "AB")])
def test_a_change_must_repay_its_cost_in_two_weeks(shop, cost, expected):
    """A for E gains 40 a week, and B for D 20."""
    reply = after(shop, "DE", change_cost=cost).recommend()
    assert skus(reply) == list(expected)
    assert ["repay its cost" in item["reason"] for item in reply["items"]] == [
        sku in "DE" for sku in expected
    ]


def test_empty_slots_are_filled_at_any_cost(shop):
    shelf = after(shop, "DE", change_cost=1e12, slots=3)
    shop.products({"sku": "D", "available_until": week(1, 6)})
    assert skus(shelf.recommend()) == ["A", "B", "E"]


@pytest.mark.parametrize(
    ("change", "expected", "overruled"),
    [
        ({"rules": {"must_carry": ["C"]}}, "CD", ["E"]),
        ({"rules": {"limits": [colour("blue", max=1)]}}, "AD", ["E"]),
        ({"rules": {"limits": [colour("red", min=2)]}}, "AB", ["D", "E"]),
        ({"slots": 1}, "D", ["E"]),
        ({"rules": {"exclude": ["D"]}}, "AE", []),
    ],
)
def test_rules_and_slots_win_over_a_stay(shop, change, expected, overruled):
    reply = ok(preview(after(shop, "DE", min_weeks=2), **change))
    assert skus(reply) == list(expected)
    assert [sku for one in noticed(reply, "stay_overruled") for sku in one["skus"]] == overruled


def test_the_solver_reports_the_scores_without_the_cost(shop):
    shelf = after(shop, "DE", change_cost=1000)
    ok(put_substitution(shelf, pairs=pairs(AE=0.5)))
    ok(put_rules(shelf, exclude=["C"]))
    reply = shelf.recommend()
    assert skus(reply) == ["E", "D"]
    assert (reply["solver"]["objective"], reply["solver"]["bound"]) == pytest.approx((110, 110))


def test_an_override_breaks_either_and_is_warned(shop):
    shelf = after(shop, "DE", min_weeks=2, change_cost=70)
    for reply in (ok(preview(shelf, drop=["E"], pin=["C"])), shelf.commit(2, "CD")):
        assert noticed(reply, "stay_cut_short")[0]["skus"] == ["E"]
        (unrepaid,) = noticed(reply, "change_not_repaid")
        assert (unrepaid["added"], unrepaid["removed"], unrepaid["cost"]) == (["C"], ["E"], 70)
    assert [one["code"] for one in shelf.commit(2, "AD")["notices"]] == ["stay_cut_short"]
    assert shelf.commit(2, "DE")["notices"] == []
    assert [(one["week"], one["skus"]) for one in shelf.commit(1, "AD")["notices"]] == [(week(2), ["A"])]


@pytest.mark.parametrize("change", [{"min_weeks": 0}, {"change_cost": -1}, {"change_cost": "high"}])
def test_a_preview_refuses_bad_settings(shop, change):
    refused(preview(shop.shelf(), **change))


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize(
    ("season", "policy"),
    [({}, "index"), ({}, "lagrangian"), ({"pooling": "stores", "demand_model": "adaptive"}, "index")],
)
def test_plans_keep_stays_under_every_policy(client, season, policy):
    shop = Shop(client, {f"P{n:02}": 4 + n / 10 for n in range(20)}, min_weeks=3, **season)
    shelves = [shop.shelf(store, slots=4, lead_time=1, policy=policy) for store in ("Lisbon", "Porto")]
    rng, reasons = np.random.default_rng(0), []
    rates = rng.gamma(2, 4, 20)
    for number in range(1, 8):
        job = ok(client.post("/v1/seasons/SS26/plans?wait=120", json={"commit": True}))
        reasons.append(client.get(f"/v1/plans/{job['id']}/shelves").text)
        for shelf in shelves:
            shown = ok(client.get(f"{shelf.path}/assortments/{week(number)}"))["skus"]
            shelf.sell(number, **{sku: int(rng.poisson(rates[int(sku[1:])])) for sku in shown})
    assert "minimum stay is not over" in "".join(reasons)
    for shelf in shelves:
        weeks = [set(one["skus"]) for one in ok(client.get(f"{shelf.path}/assortments"))["items"]]
        added = [now - before for before, now in zip([set(), *weeks], weeks, strict=False)]
        assert any(added[1:])
        assert all(new <= later for start, new in enumerate(added) for later in weeks[start : start + 3])


def test_the_figures_keep_the_size_that_released_plans_have():
    assert FIGURES.itemsize == 127


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_bound_says_that_it_ignores_both(shop):
    job = ok(shop.client.post(f"{shop.shelf(min_weeks=2).path}/bounds?wait=120"))
    assert noticed(job["result"], "analysis_without_steadiness")
