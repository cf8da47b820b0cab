import numpy as np
import pytest

from tests.app.web.reading import Page
from tests.retailer import generate, sales_rows, sku
from tests.shop import Shop, mentions, ok, refused, week

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
POISSON = ["static", "greedy", "index"]


def stocked(client, **season):
    """Forty products, with eight weeks of sales before the shop's season and eight in it."""
    margins, units = generate(40, 16)
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, weeks=8, **season)
    shop.post(*sales_rows(units + 1, -7))
    return shop, units[8:] + 1


def run(client, **body):
    job = ok(client.post("/v1/backtests", json={"splits": 2} | body, params={"wait": 600}))
    assert job["status"] == "succeeded", job
    return job["id"], job["result"]


def test_a_backtest_needs_no_settings_and_has_a_report(client):
    stocked(client)
    job_id, result = run(client)
    assert result["weeks"] == [week(number) for number in range(1, 9)]
    assert (result["history_weeks"], result["candidates"], result["slots"]) == (8, 20, 2)
    by_policy = {one["policy"]: one for one in result["results"]}
    assert list(by_policy) == ["static", "greedy", "index", "adaptive", "hindsight"]
    for one in result["results"]:
        assert one["per_week"] == pytest.approx(np.mean(one["weekly_margin"]))
        for gain in one["gains"]:
            assert 1 + gain["gain"] == pytest.approx(one["per_week"] / by_policy[gain["over"]]["per_week"])
    assert by_policy["index"]["intervals"]["count"] == 2 * 7 * 2
    page = client.get(f"/v1/backtests/{job_id}/report").text
    assert page.count("<svg") == 2
    assert "Demand does not depend on the assortment" in page


@ONLY_SQLITE
def test_equal_products_earn_the_same_under_every_policy_and_days_add_up(client):
    shop = Shop(client, {sku(s): 2 for s in range(8)})
    days = [(week(number, day), s) for number in (1, 2, 3) for day in (0, 6) for s in range(8)]
    shop.post(*({"store": "<b>Faro</b>", "sku": sku(s), "date": day, "units": 5} for day, s in days))
    shop.post({"store": "<b>Faro</b>", "sku": sku(0), "date": week(4), "units": 999})
    job_id, result = run(client, slots=3)
    assert [one["weekly_margin"] for one in result["results"]] == [[3 * 2 * 10] * 3] * 5
    assert (result["summary"], result["verdict"]["winner"]) == (
        "These sales cannot tell the policies apart.",
        None,
    )
    assert mentions(result, "guessed prior")
    assert mentions(result, "too thin for the adaptive model")
    assert "<b>" not in client.get(f"/v1/backtests/{job_id}/report").text


@ONLY_SQLITE
def test_stores_take_turns_and_a_seed_repeats(client):
    shop, units = stocked(client)
    shop.post(*sales_rows(units * 0, 1, "Porto"))
    both, again, other = (run(client, policies=["index"], seed=seed)[1] for seed in (1, 1, 2))
    assert both["stores"] == ["Lisbon", "Porto"]
    assert both == again
    assert both["results"] != other["results"]
    job_id, zeros = run(client, store="Porto", availability="sales")
    assert zeros["summary"].startswith("Nothing")
    assert [(one["share_of_hindsight"], one["gains"]) for one in zeros["results"]] == [(None, [])] * 5
    assert client.get(f"/v1/backtests/{job_id}/report").status_code == 200


def ordinary_store(client, is_committed):
    """Eight of forty products are on show, and two of them change each week. Blanks have no row."""
    margins, units = generate(40, 16)
    shop = Shop(client, {sku(s): r for s, r in enumerate(margins)}, weeks=16)
    shelf = shop.shelf(slots=8)
    shown = [range(2 * number, 2 * number + 8) for number in range(16)]
    for number, products in enumerate(shown if is_committed else (), 1):
        shelf.commit(number, map(sku, products))
    shop.post(*(row for n, on in enumerate(shown) for row in sales_rows(units[[n]] + 5, n + 1, products=on)))


@ONLY_SQLITE
@pytest.mark.parametrize("is_committed", [True, False])
def test_an_ordinary_store_gets_its_forecasts_scored_and_no_headline_on_margins(client, is_committed):
    ordinary_store(client, is_committed)
    for settings in ({}, {"availability": "sales"}, {"chain": {}}, {"chain": {}, "slots": 4}):
        job_id, result = run(client, **{"slots": 8, "lead_time": 0, "policies": POISSON} | settings)
        assert result["verdict"]["basis"] == "forecasts", settings
        assert result["summary"].startswith("These sales cannot tell what each policy would have earned")
        assert "Margin a week" not in client.get(f"/v1/backtests/{job_id}/report").text
        assert "chain" in settings or len(result["results"]) == 4
    scores = {one["forecaster"]: one for one in result["forecasts"]}
    assert list(scores) == ["poisson", "latest_week", "recent_average"]
    assert scores["poisson"]["intervals"]["count"] == 8 * 8


@ONLY_SQLITE
def test_the_page_replays_the_chain_as_its_shelf_is_run(shop, client):
    shelf = shop.shelf(min_weeks=3)
    shop.post(*(shelf.row(number, sku, 5) for number in (1, 2, 3) for sku in "AB"))
    client.post("/shelves/1/analysis/backtest", data={"store": "", "slots": "2", "lead_time": "1"})
    ok(client.get("/v1/jobs/1?wait=600"))
    page = Page(client.get("/shelves/1/analysis")).text
    assert "cannot tell what each" in page and "Same as the latest week" in page and "stay of 3 weeks" in page
    assert "earned most" not in page


@ONLY_SQLITE
def test_a_chain_is_replayed_beside_the_spreadsheet_and_a_clear_lead_is_named(client):
    """Margins are equal, so a shelf that never learns holds products at random."""
    rates = np.random.default_rng(0).gamma(1, 20, 60) + 1
    units = np.random.default_rng(1).poisson(rates, (3, 12, 60))
    shop = Shop(client, {sku(s): 2 for s in range(60)})
    shop.post(*(row for n, own in enumerate(units) for row in sales_rows(own, 1, f"Store {n}")))
    body = {"first_week": week(1), "slots": 6, "policies": ["static", "index"], "splits": 3}
    job_id, result = run(client, chain={"min_weeks": 4}, **body)
    assert result["chain"] == {"pooling": "stores", "min_weeks": 4, "change_cost": "auto", "most_stores": 50}
    by_policy = {one["policy"]: one for one in result["results"]}
    assert list(by_policy) == ["static", "index", "spreadsheet", "hindsight"]
    # No slot can change more often than in weeks 5 and 9 of 12.
    assert by_policy["static"]["changes"] == 0 < by_policy["index"]["changes"] <= 2 / 11
    assert by_policy["index"]["intervals"]["count"] == 3 * 3 * 12 * 6
    assert {lead["over"]: lead["beyond_chance"] for lead in result["verdict"]["leads"]}["static"]
    assert "more than “Never change the shelf”" in client.get(f"/v1/backtests/{job_id}/report").text
    assert run(client, **body | {"splits": 4})[1]["verdict"]["winner"] == "index"
    assert run(client, **body | {"weeks": 3})[1]["verdict"]["winner"] is None
    assert len(run(client, chain={"most_stores": 2}, **body)[1]["stores"]) == 2


def test_refusals_name_the_field_and_the_cure(client):
    assert "no sales to replay" in refused(client.post("/v1/backtests"))["detail"]
    shop, _ = stocked(client)
    for body, field, words in [
        ({"category": "tops"}, "category", "Did you mean 'Tops'"),
        ({"store": "Lisboa"}, "store", "Did you mean 'Lisbon'"),
        ({"chain": {"min_weeks": 0}}, "chain/min_weeks", "min_weeks"),
        ({"slots": 20}, "slots", "at most 19"),
        ({"lead_time": 8}, "lead_time", "Shorten it"),
        ({"first_week": week(9)}, "first_week", f"to that of {week(8)}"),
        ({"first_week": week(7), "weeks": 3}, "weeks", "at most 2 weeks"),
    ]:
        problem = refused(client.post("/v1/backtests", json=body))
        assert problem["errors"][0]["pointer"] == f"#/{field}"
        assert words in problem["detail"]
    shop.products({"sku": "H", "category": "Hats"})
    shop.post({"store": "Lisbon", "sku": "H", "week": week(1), "units": 1})
    assert "'Hats', 'Tops'" in refused(client.post("/v1/backtests"))["detail"]
    assert (
        "unit_margin"
        in refused(client.post("/v1/backtests", json={"category": "Hats", "lead_time": 0}))["detail"]
    )
    refused(client.get("/v1/backtests/1/report"), 404)
