"""Results, and a shelf's analysis. Products start at 10 units a week, with margins of 8, 7, 6, 5 and 4."""

import pytest

from tests.app.web.reading import Page
from tests.serving import serving
from tests.shop import Shop, ok, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def finished(client, path, form=None):
    """The page that starts a job, once that is done."""
    back = client.post(path, data=form).url
    (job,) = ok(client.get("/v1/jobs?limit=1"))["items"]
    assert ok(client.get(f"/v1/jobs/{job['id']}?wait=120"))["status"] == "succeeded"
    return Page(client.get(back)).text


def test_the_scorecard_says_what_was_earned_and_whether_overrides_paid(shop, client):
    lisbon, porto = (shop.shelf(store, policy="greedy") for store in ("Lisbon", "Porto"))
    assert "No week can be judged yet" in Page(client.get("/results")).text
    lisbon.accept(), porto.commit(1, "AE")
    lisbon.sell(1, A=10, B=20), porto.sell(1, A=10, E=5)
    page = Page(client.get("/results")).text
    assert (
        "Margin earned 320 45 units of committed products, in 1 week" in page
        and "Against the forecast +19% 270 was expected" in page
    )
    # E earned 20 in Porto, and B 140 in Lisbon, a store of the same size.
    assert "They earned about 120 less than the recommendation would have" in page
    assert "Margin earned 100 " in Page(client.get("/results?store=Porto")).text


def test_a_backtest_of_sales_that_tell_nothing_names_no_winner(client):
    shop = Shop(client, dict.fromkeys("ABCDEFGH", 5))
    shop.shelf(), shop.shelf("Porto")
    shop.post(
        *(
            {"store": store, "sku": sku, "week": week(number), "units": 10}
            for store in ("Lisbon", "Porto")
            for sku in "ABCDEFGH"
            for number in range(-7, 1)
        )
    )
    settings = {"slots": "2", "lead_time": "0", "splits": "2"}
    of_chain = finished(client, "/results/backtest?season=SS26", settings)
    of_store = finished(
        client, "/shelves/1/analysis/backtest", settings | {"store": "Lisbon", "availability": "sales"}
    )
    assert "cannot tell it from the spreadsheet" in of_chain
    assert "A planner's spreadsheet" in of_chain and "from their first sale to their last" in of_store
    report = Page(client.get("/v1/backtests/2/report")).text
    for page in (of_chain, of_store, report):
        assert "These sales cannot tell" in page and "” earned most" not in page
        assert "2 slots and a lead time of 0 weeks" in page and "Never change the shelf" in page
        assert not any(word in page.lower() for word in ("split", "candidate", "whisker", "greedy"))


def test_a_store_that_showed_little_of_the_range_gets_no_headline_about_margins(client):
    shop = Shop(client, {f"P{number}": 5 for number in range(30)})
    shop.shelf()
    shop.post(
        *(
            {
                "store": "Lisbon",
                "sku": f"P{(3 * (number // 2) + slot) % 30}",
                "week": week(number),
                "units": 20 + slot,
            }
            for number in range(-11, 1)
            for slot in range(3)
        )
    )
    page = finished(
        client, "/shelves/1/analysis/backtest", {"store": "Lisbon", "slots": "3", "lead_time": "0"}
    )
    assert "cannot tell what each" in page and "% more than" not in page


def test_a_simulation_says_what_commitments_cost_and_when_it_is_out_of_date_and_outlasts_a_stop(database_url):
    with serving(database_url) as client:
        shelf = Shop(client, {"A": 10, "B": 1}, weeks=2).shelf(slots=1, prior={"mean": 10, "variance": 0.01})
        shelf.commit(1, "B"), shelf.commit(2, "B")
        page = finished(client, "/shelves/1/analysis/simulation")
    assert "What is committed costs 90% of the margin" in page and "best possible" not in page
    assert "take the 2 committed weeks as given" in page and "out of date" not in page
    with serving(database_url, worker=False) as client:
        ok(client.patch(shelf.path, json={"slots": 2, "lead_time": 1}))
        assert "Waiting for its turn" in Page(client.post("/shelves/1/analysis/simulation")).text
        page = Page(client.post("/jobs/2/cancel", data={"next": "/shelves/1/analysis"})).text
    assert "It was stopped" in page and "What was committed costs 90%" in page
    assert "out of date. They are for the shelf as it was, with 1 slot" in page and "(now)" not in page
