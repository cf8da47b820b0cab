"""On the chain's schedule every shelf decides the same week."""

import pytest

from tests.shop import Shop, ok, refused, skus, week


@pytest.fixture
def chain(client):
    return Shop(client, schedule="chain")


def codes(reply):
    return [one["code"] for one in reply["notices"]]


def set_store(shop, name, **settings):
    return ok(shop.client.post("/v1/stores", json={"stores": [{"store": name, **settings}]}))


def current_week(shop):
    return ok(shop.client.get("/v1/seasons/SS26"))["current_week"]


def plan(shop):
    job = ok(shop.client.post("/v1/seasons/SS26/plans?wait=600", json={"commit": True}))
    assert job["status"] == "succeeded", job
    return job["result"]


def committed_weeks(shelf):
    return [one["week"] for one in ok(shelf.client.get(f"{shelf.path}/assortments"))["items"]]


def test_a_preset_fills_in_what_a_request_leaves_out(client):
    def settings(season):
        return [season[name] for name in ("pooling", "demand_model", "schedule", "min_weeks", "change_cost")]

    shop = Shop(client)
    assert settings(ok(client.get("/v1/seasons/SS26"))) == ["none", "poisson", "shelf", 1, 0]
    created = shop.season("AW26", week(20), 8, preset="retail", pooling="none", change_cost=5)
    assert settings(created) == ["none", "adaptive", "chain", 1, 5]
    changed = ok(client.patch("/v1/seasons/SS26", json={"preset": "retail", "min_weeks": 3}))
    assert settings(changed) == ["stores", "adaptive", "chain", 3, "auto"]
    assert settings(ok(client.patch("/v1/seasons/SS26", json={"weeks": 9}))) == settings(changed)


def test_the_chain_moves_once_half_of_its_stores_have_closed_a_week(chain):
    first, second, third, late = (chain.shelf(name, lead_time=1) for name in "1234")
    plan(chain)
    first.sell(1, A=5)
    assert [one.recommend()["week"] for one in (first, late)] == [week(2)] * 2
    posted = second.sell(1, A=5)
    assert [one.recommend()["week"] for one in (first, late)] == [week(3)] * 2
    assert ["sales_missing" in codes(one.recommend()) for one in (first, third)] == [False, True]
    summary = plan(chain)
    assert committed_weeks(late) == [week(1), week(2), week(3)]
    assert [one["stores"] for one in summary["notices"] if one["code"] == "plan_stores_late"] == [["3", "4"]]
    ok(chain.client.post(f"/v1/imports/{posted['import_id']}/undo"))
    assert current_week(chain) == week(1)


def test_a_store_has_closed_a_week_once_all_its_reported_categories_have(chain):
    chain.products(
        {"sku": "S", "category": "Shoes", "unit_margin": 9},
        {"sku": "H", "category": "Hats", "unit_margin": 9},
    )
    tops, shoes, _ = (chain.shelf(category=name) for name in ("Tops", "Shoes", "Hats"))
    tops.sell(1, A=5)
    assert current_week(chain) == week(2)
    shoes.post(shoes.row(1, "S", 1), complete=False)
    assert current_week(chain) == week(1)


def test_the_chain_can_be_moved_on_by_hand_and_a_running_season_can_join_its_schedule(shop, client):
    shelves = [shop.shelf(name) for name in "AB"]
    shelves[0].sell(1, A=5, B=2)
    assert (
        refused(client.patch("/v1/seasons/SS26", json={"current_week": week(4)}))["code"] == "no_chain_week"
    )
    ok(client.patch("/v1/seasons/SS26", json={"schedule": "chain"}))
    assert shelves[1].recommend()["week"] == week(2)
    ok(client.patch("/v1/seasons/SS26", json={"current_week": week(4)}))
    assert shelves[1].recommend()["week"] == week(4)
    shelves[0].sell(4, A=5, B=2)
    assert current_week(shop) == week(5)
    refused(client.patch("/v1/seasons/SS26", json={"current_week": week(11)}))
    ok(client.patch("/v1/seasons/SS26", json={"schedule": "shelf"}))
    assert [one.recommend()["week"] for one in shelves] == [week(5), week(1)]


def test_stores_added_in_mid_season_decide_the_chain_s_week_from_the_chain_s_sales(chain):
    old = [chain.shelf(name, slots=5, prior=None) for name in "AB"]
    for number in (1, 2, 3):
        for shelf in old:
            shelf.sell(number, A=1, B=2, C=1, D=60, E=90)
    new = [chain.shelf(name, prior=None) for name in "CDE"]
    reply = new[0].recommend()
    assert (reply["week"], set(skus(reply)), codes(reply)) == (week(4), {"D", "E"}, [])
    assert reply["items"][0]["expected_units"] > 40


@pytest.mark.parametrize("schedule", ["shelf", "chain"])
def test_a_store_is_planned_only_between_its_dates(client, schedule):
    shop = Shop(client, schedule=schedule)
    usual, brief = (shop.shelf(name, lead_time=1) for name in ("Usual", "Brief"))
    set_store(shop, "Brief", opens=week(3), closes=week(4, 6))
    for number in range(1, 6):
        summary = plan(shop)
        usual.sell(number, A=5, B=4)
        if number in (3, 4):
            brief.sell(number, A=5, B=4)
    assert committed_weeks(brief) == [week(3), week(4)]
    assert ([one["store"] for one in summary["finished"]], summary["failed"]) == (["Brief"], [])
    assert "plan_stores_late" not in codes(summary)
    assert refused(client.get(f"{brief.path}/recommendation"), 409)["code"] == "store_not_open"
    assert "'Brief' is not open" in client.get("/shelves/2").text.replace("&#39;", "'")


def test_closing_a_store_takes_back_the_weeks_in_which_it_is_shut(chain):
    shelf = chain.shelf(lead_time=2)
    shelf.accept()
    assert codes(set_store(chain, "Lisbon", closes="2026-W10")) == ["commitments_taken_back"]
    assert committed_weeks(shelf) == [week(1)]


@pytest.mark.parametrize("schedule", ["shelf", "chain"])
def test_a_week_ends_on_the_store_s_last_open_day(client, schedule):
    shop = Shop(client, schedule=schedule)
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    shelf.post(*(shelf.day(1, day, "A", 2) for day in range(3)))
    set_store(shop, "Lisbon", closed_days=["sunday"])
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (6, 3.5), "B": (0, 3.5)}, week(1))
    shelf.post(*(shelf.day(1, day, "A", 2) for day in range(3, 6)))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (12, 7), "B": (0, 7)}, week(2))


def test_a_store_that_opens_on_a_thursday_has_four_days_of_that_week(chain):
    shelf = chain.shelf()
    set_store(chain, "Lisbon", opens=week(1, 3))
    shelf.sell(1, A=8)
    assert shelf.learned() == {"A": (8, 4)}


def test_missing_days_are_unknown_and_named_until_the_week_is_declared_complete(chain):
    shelf = chain.shelf()
    shelf.commit(1, "AB")
    shelf.post(*(shelf.day(1, day, "A", 2) for day in (0, 5, 6)))
    reply = shelf.recommend()
    assert (shelf.learned(), reply["week"]) == ({"A": (6, 3), "B": (0, 3)}, week(2))
    assert [one["days"] for one in reply["notices"]] == [[week(1, day) for day in (1, 2, 3, 4)]]
    assert ok(chain.client.post("/v1/sales/complete", json={"week": week(1)}))["closed"] == 1
    assert (shelf.learned(), codes(shelf.recommend())) == ({"A": (6, 7), "B": (0, 7)}, [])


def test_on_its_own_schedule_a_shelf_keeps_its_figures_and_is_warned_of_odd_dates(shop):
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    assert codes(shelf.post(*(shelf.day(1, day, "A", 9) for day in (0, 5, 6)))) == ["days_count_as_unsold"]
    assert shelf.learned() == {"A": (27, 7), "B": (0, 7)}
    assert "date_stray" in codes(shelf.post(shelf.day(2, 0, "A", 2), shelf.day(6, 2, "A", 2)))


@pytest.mark.parametrize(("number", "day"), [(5, 2), (5, 6), (2, 0), (1, 6)])
def test_one_stray_date_closes_nothing(chain, number, day):
    shelf = chain.shelf()
    posted = shelf.post(shelf.day(1, 0, "A", 3), shelf.day(number, day, "B", 1))
    assert ("date_stray" in codes(posted)) == (number == 5)
    assert current_week(chain) == week(1)
    assert shelf.learned()["A"] == (3, 2 if number == 1 else 1)


def test_one_stray_weekly_row_moves_nothing_and_costs_no_order(chain):
    shelf = chain.shelf(lead_time=2)
    shelf.accept()
    shelf.post(shelf.row(1, "A", 3), shelf.row(4, "C", 9))
    assert (current_week(chain), "C" in shelf.learned()) == (week(2), False)
    reply = shelf.accept()
    assert "sales_ahead" in codes(reply) and reply["committed"] == skus(reply)


def test_a_week_that_ends_early_closes_once_the_next_is_under_way(chain):
    shelf = chain.shelf()
    shelf.post(*(shelf.day(1, day, "A", 2) for day in range(6)))
    shelf.post(shelf.day(2, 0, "A", 2))
    assert current_week(chain) == week(1)
    shelf.post(shelf.day(2, 1, "A", 2))
    assert (current_week(chain), shelf.learned()) == (week(2), {"A": (16, 8)})


def test_the_overview_counts_a_late_store_and_not_one_that_has_yet_to_open(chain, client):
    punctual, _, _ = (chain.shelf(name) for name in ("Punctual", "Late", "Unopened"))
    set_store(chain, "Unopened", opens=week(5))
    punctual.sell(1, A=5)
    assert ["Late" in (text := client.get("/?show=sales").text), "Unopened" in text] == [True, False]
    assert ["Late" in (text := client.get("/?show=decision").text), "Unopened" in text] == [True, False]
