"""Daily rows, part weeks, and weekly totals that meet them."""

from tests.shop import mentions, ok, refused, week


def test_days_add_up_and_a_repeat_changes_nothing(shop):
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    shelf.post(shelf.day(1, 0, "A", 2))
    assert shelf.learned() == {"A": (2, 1), "B": (0, 1)}
    shelf.post(shelf.day(1, 2, "A", 3))
    assert shelf.post(shelf.day(1, 0, "A", 2))["unchanged"] == 1
    assert shelf.learned() == {"A": (5, 3), "B": (0, 3)}
    assert shelf.recommend()["week"] == week(1)
    shelf.post(shelf.day(1, 6, "B", 1))
    assert shelf.learned() == {"A": (5, 7), "B": (1, 7)}
    assert shelf.recommend()["week"] == week(2)
    assert shop.sales(sku="A") == {("Lisbon", "A", week(1)): 5}


def test_a_later_week_closes_an_earlier_one_until_it_is_undone(shop):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 4, "A", 2))
    later = shelf.post(shelf.day(2, 0, "B", 1))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (2, 7), "B": (1, 1)}, week(2))
    ok(shop.client.post(f"/v1/imports/{later['import_id']}/undo"))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (2, 5)}, week(1))


def test_a_store_shut_on_sundays_closes_its_week_for_good(shop):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 5, "A", 2), complete=True)
    shelf.post(shelf.day(1, 5, "A", 3))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (3, 7)}, week(2))


def test_a_late_category_does_not_reopen_a_closed_week(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 5, "H", 1), complete=True)
    shelf.post(shelf.day(1, 4, "A", 2))
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (2, 7)}, week(2))


def test_a_proposal_is_not_committed_against_the_weeks_own_sales(shop):
    shelf = shop.shelf(lead_time=2)
    shelf.post(shelf.day(1, 2, "E", 1))
    reply = shelf.accept()
    assert [entry["status"] for entry in reply["pipeline"]] == ["proposed", "committed"]
    assert mentions(reply, week(1), "Record what was shown")
    assert shelf.learned() == {"E": (1, 3)}
    assert shelf.recommend() == reply


def test_the_whole_store_says_how_far_the_week_has_come(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 0, "A", 2))
    shelf.post(shelf.day(1, 3, "H", 1))
    assert shelf.learned() == {"A": (2, 4)}


def test_a_timestamp_belongs_to_its_own_local_day(shop):
    shop.post({"store": "Lisbon", "sku": "A", "date": "2026-03-08T23:30:00-05:00", "units": 1})
    assert shop.sales() == {("Lisbon", "A", week(1)): 1}


def test_days_out_of_stock_are_taken_off(shop):
    shelf = shop.shelf()
    shelf.post(
        *(shelf.day(1, day, "A", 1, days_on_shelf=1) for day in (0, 1)),
        shelf.day(1, 0, "B", 0, days_on_shelf=0),
        shelf.day(1, 6, "B", 4),
    )
    assert shelf.learned() == {"A": (2, 2), "B": (4, 6)}


def test_a_weekly_total_hides_the_days_unless_it_repeats_them(shop):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 0, "A", 2), shelf.day(1, 1, "A", 3))
    repeat = shelf.sell(1, A=5)
    assert (repeat["unchanged"], repeat["warnings"], shelf.learned()) == (1, [], {"A": (5, 2)})
    assert mentions(shelf.sell(1, A=9), "hidden", "takes precedence")
    assert mentions(shelf.post(shelf.day(1, 2, "A", 1)), "hidden")
    assert (shelf.learned(), shelf.recommend()["week"]) == ({"A": (9, 7)}, week(2))
    assert shop.sales() == {("Lisbon", "A", week(1)): 9}


def test_a_daily_feed_sent_as_weeks_is_refused(shop):
    def row(day, units):
        return {"store": "Lisbon", "sku": "A", "week": week(1, day), "units": units}

    [error] = refused(shop.client.post("/v1/sales", json={"sales": [row(1, 2), row(2, 3)]}))["errors"]
    assert (error["pointer"], "`date`" in error["detail"]) == ("#/sales/1/week", True)
    shop.post(row(1, 2))
    assert "2026-W10" in refused(shop.client.post("/v1/sales", json={"sales": [row(2, 3)]}))["detail"]
    assert shop.post(row(0, 2))["unchanged"] == 1
    assert shop.post(row(1, 4))["updated"] == 1
    assert shop.post(row(1, 5) | {"week": "2026-W10"})["updated"] == 1
    assert shop.post(row(2, 3), skip_invalid=True)["skipped"] == 1
    assert shop.sales() == {("Lisbon", "A", week(1)): 5}
