import json
import re

import numpy as np
import pytest

from tests.retailer import noisy, sales_rows, sku
from tests.shop import Shop, ok

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
COUNT, WEEKS = 40, 8
RATES = np.random.default_rng(0).gamma(2, 25, COUNT)
TRUE_PRIOR = {"shape": 2, "rate": 0.04}


def shelf_with(client, units, prior=TRUE_PRIOR, **season):
    shop = Shop(client, {sku(s): 1 for s in range(COUNT)}, **season)
    shelf = shop.shelf(slots=COUNT, lead_time=1, prior=prior)
    shop.post(*sales_rows(units, 1))
    return shop, shelf


def diagnose(shelf):
    reply = ok(shelf.client.get(f"{shelf.path}/diagnostics"))
    return reply, {check["name"]: check for check in reply["checks"]}


def flagged(checks):
    return {name for name, check in checks.items() if check["status"] != "ok"}


def poisson(means=RATES):
    return np.random.default_rng(1).poisson(np.broadcast_to(means, (WEEKS, COUNT))).astype(float)


def test_sales_from_the_model_pass_every_check(client):
    reply, checks = diagnose(shelf_with(client, poisson())[1])
    assert flagged(checks) == set()
    assert (reply["weeks"], reply["observations"], reply["model"]) == (WEEKS, WEEKS * COUNT, None)
    assert 0.76 < reply["intervals"]["inside"] < 0.9


@ONLY_SQLITE
def test_the_intervals_judged_are_those_that_were_recommended(client):
    shop = Shop(client, {sku(s): 1 for s in range(COUNT)})
    shelf, units, expected = shop.shelf(slots=COUNT, lead_time=1, prior=TRUE_PRIOR), poisson(), []
    for number in range(4):
        items = sorted(shelf.accept()["items"], key=lambda item: item["sku"])
        inside = [
            one["units_low"] <= n <= one["units_high"]
            for one, n in zip(items, units[number + 1], strict=True)
        ]
        expected.append((np.mean(inside), pytest.approx(sum(one["expected_units"] for one in items))))
        shop.post(*sales_rows(units[number : number + 1], number + 1))
    by_week = diagnose(shelf)[0]["by_week"]
    assert [(one["inside"], one["expected_units"]) for one in by_week[1:]] == expected[:3]


@ONLY_SQLITE
def test_a_prior_on_the_wrong_scale_is_flagged_and_the_advice_cures_it(client):
    _, shelf = shelf_with(client, poisson(), {"mean": 2, "variance": 4})
    checks = diagnose(shelf)[1]
    assert "prior" in flagged(checks)
    shelf.change(**json.loads(re.search(r"\{.*\}", checks["prior"]["advice"])[0]))
    assert flagged(diagnose(shelf)[1]) == set()


@ONLY_SQLITE
def test_noisy_sales_are_flagged_and_the_adaptive_model_cures_it(client):
    _, shelf = shelf_with(client, noisy(np.random.default_rng(2), np.tile(RATES, (WEEKS, 1))))
    checks = diagnose(shelf)[1]
    assert flagged(checks) == {"noise", "intervals"}
    assert '"demand_model": "adaptive"' in checks["noise"]["advice"]
    shelf.post(*sales_rows(noisy(np.random.default_rng(3), np.tile(RATES, (WEEKS, 1))), -WEEKS))
    ok(client.patch("/v1/seasons/SS26", json={"demand_model": "adaptive"}))
    reply, checks = diagnose(shelf)
    assert flagged(checks) == set()
    assert (reply["model"]["source"], reply["model"]["products"]) == ("earlier_sales", COUNT)


@ONLY_SQLITE
def test_drifting_rates_are_flagged(client):
    trends = np.random.default_rng(4).normal(0, 0.1, COUNT)
    _, shelf = shelf_with(client, poisson(RATES * np.exp(np.arange(WEEKS)[:, None] * trends)))
    assert "drift" in flagged(diagnose(shelf)[1])


@ONLY_SQLITE
@pytest.mark.parametrize("demand_model", ["poisson", "adaptive"])
def test_no_sales_and_all_zeros_give_an_answer(client, demand_model):
    shop = Shop(client, {sku(s): 1 for s in range(COUNT)}, demand_model=demand_model)
    shelf = shop.shelf(slots=COUNT)
    reply, checks = diagnose(shelf)
    assert {check["status"] for check in checks.values()} == {"unknown"}
    assert reply["intervals"] is None
    shop.post(*sales_rows(np.zeros((5, COUNT)), 1))
    checks = diagnose(shelf)[1]
    assert checks["noise"]["status"] == "unknown"
    assert checks["prior"]["advice"].startswith("Nothing has sold")
