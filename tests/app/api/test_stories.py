"""The weekly routine, and the ways in which people depart from it."""

import pytest

from tests.shop import Shop, mentions, ok, refused, skus, week


def test_a_season_worked_out_by_hand(client):
    """Four weeks, one slot, lead time 1; both priors are Gamma(2, 0.2), and the margins 5 and 4.

    Week 1: z[3] = 0.4363, V′ = 50, so the bonus is z·r·50/√60 and A leads with 50 + 14.08.
    Week 2: z[2] = 0.2760. A is pending, V′ = 10/1.2: 50 + 2.69. B has 40 + 0.2760·4·50/√60 = 47.13.
    A sells 1, so its belief is Gamma(3, 1.2) with mean 2.5.
    Week 3: z[1] = 0, so A has 12.5 and B 40.
    A sells 30, for Gamma(33, 2.2) with mean 15. Week 4: A has 75 and B 40.
    """
    shelf = Shop(client, {"A": 5, "B": 4}, weeks=4).shelf(slots=1, lead_time=1)

    first = shelf.recommend(near_misses=1)
    assert first["pipeline"] == [{"week": week(1), "status": "proposed", "skus": ["A"]}]
    assert (first["week"], skus(first), first["committed"]) == (week(2), ["A"], None)
    [item], [missed] = first["items"], first["near_misses"]
    assert (item["index"], item["exploration_bonus"]) == pytest.approx((52.69, 2.69), abs=0.005)
    assert (item["expected_margin"], item["units_low"], item["units_high"]) == (50, 2, 20)
    assert (missed["sku"], missed["index"]) == ("B", pytest.approx(47.13, abs=0.005))
    assert shelf.accept()["committed"] == ["A"]

    shelf.sell(1, A=1)
    second = shelf.accept()
    assert (second["week"], skus(second), second["dropped"]) == (week(3), ["B"], ["A"])
    assert (second["items"][0]["index"], second["items"][0]["change"]) == (40, "add")

    shelf.sell(2, A=30)
    third = shelf.accept()
    assert (third["week"], skus(third), third["items"][0]["index"]) == (week(4), ["A"], pytest.approx(75))

    shelf.sell(3, B=9)
    over = refused(client.get(f"{shelf.path}/recommendation"), 409)
    assert over["pipeline"] == [{"week": week(4), "status": "committed", "skus": ["A"]}]
    shelf.sell(4, A=9)
    assert refused(client.post(f"{shelf.path}/recommendation/commit"), 409)["pipeline"] == []


def test_two_calls_a_week_raise_no_warning(shop):
    shelf = shop.shelf(lead_time=2)
    shown = {}
    for number in range(1, 6):
        reply = shelf.accept()
        assert reply["warnings"] == []
        assert [entry["status"] for entry in reply["pipeline"]] == ["committed", "committed"]
        shown |= {entry["week"]: entry["skus"] for entry in reply["pipeline"]}
        assert shelf.sell(number, **dict.fromkeys(shown[week(number)], 9))["warnings"] == []
    assert sum(days for _, days in shelf.learned().values()) == 5 * 2 * 7


def test_committing_again_keeps_what_was_committed(shop):
    shelf = shop.shelf(lead_time=1)
    shelf.commit(2, "DE")
    reply = shelf.accept()
    assert reply["committed"] == ["D", "E"] != skus(reply)
    assert mentions(reply, "stays so", "PUT")
    assert shelf.accept() == reply


def test_a_user_who_never_commits(shop):
    shelf = shop.shelf(lead_time=1)
    assert mentions(shelf.sell(1, A=1, B=0), "No assortment was committed", "PUT")
    shelf.sell(2, C=30, D=25)
    assert shelf.learned() == {"A": (1, 7), "B": (0, 7), "C": (30, 7), "D": (25, 7)}
    reply = shelf.recommend()
    assert (reply["week"], skus(reply)) == (week(4), ["C", "D"])
    assert mentions(reply, "reported weeks", week(1), week(2), f"PUT {shelf.path}/assortments")
    assert mentions(reply, "only proposed", week(3), f"POST {shelf.path}/recommendation/commit")


def test_changes_compare_with_what_sold_when_nothing_was_committed(shop):
    shelf = shop.shelf()
    shelf.sell(1, A=30, E=1)
    reply = shelf.recommend()
    assert [(item["sku"], item["change"]) for item in reply["items"]] == [("A", "keep"), ("B", "add")]
    assert reply["dropped"] == ["E"]


def test_joining_mid_season_without_sales(shop):
    shelf = shop.shelf(lead_time=1)
    reply = shelf.accept(current_week="2026-W15")
    assert (reply["current_week"], reply["week"], reply["warnings"]) == (week(6), week(7), [])
    committed = ok(shop.client.get(f"{shelf.path}/assortments"))["items"]
    assert [assortment["week"] for assortment in committed] == [week(6), week(7)]
    shelf.sell(6, A=9)
    assert shelf.recommend()["week"] == week(8)
    assert (
        "outside the season"
        in refused(shop.client.get(f"{shelf.path}/recommendation?current_week=2026-W30"))["detail"]
    )


def test_joining_mid_season_with_sales_posted_before_the_shelf_exists(shop):
    posted = shop.post(*({"store": "Lisbon", "sku": "E", "week": week(n), "units": 40} for n in (1, 2, 3)))
    assert posted["new_stores"] == ["Lisbon"]
    assert mentions(posted, "kept as history")
    shelf = shop.shelf()
    assert shelf.learned() == {"E": (120, 21)}
    assert (shelf.recommend()["week"], skus(shelf.recommend())[0]) == (week(4), "E")


def test_an_earlier_current_week_commits_no_week_that_is_over(shop):
    shelf = shop.shelf(lead_time=1)
    shelf.sell(1, E=4)
    shelf.accept(current_week=week(1))
    assert shelf.learned() == {"E": (4, 7)}


def test_a_skipped_week_is_unknown_and_can_come_late(shop):
    shelf = shop.shelf()
    for number in (1, 2, 3):
        shelf.commit(number, "AB")
    shelf.sell(1, A=5)
    assert mentions(shelf.sell(3, A=5), "more than one week", week(2), week(4))
    assert shelf.learned() == {"A": (10, 14), "B": (0, 14)}
    assert mentions(shelf.recommend(), "No sales are posted", week(2))
    assert shelf.sell(2, B=3)["warnings"] == []
    assert shelf.learned() == {"A": (10, 21), "B": (3, 21)}
    assert shelf.recommend()["week"] == week(4)


def test_between_chunks_a_missing_row_is_not_yet_a_zero(shop):
    shelf = shop.shelf(slots=3)
    shelf.commit(1, "ABC")
    shelf.post(shelf.row(1, "A", 5), complete=False)
    assert shelf.learned() == {"A": (5, 7)}
    assert shelf.recommend()["week"] == week(1)
    assert mentions(shelf.recommend(), "partly in", "/v1/sales/complete")
    shelf.post(shelf.row(1, "B", 2))
    assert shelf.learned() == {"A": (5, 7), "B": (2, 7), "C": (0, 7)}
    assert shelf.recommend()["week"] == week(2)


def test_the_last_chunk_closes_the_stores_other_categories(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    tops, other_store = shop.shelf(), shop.shelf("Porto")
    tops.post(tops.row(1, "A", 5), other_store.row(1, "A", 5), complete=False)
    tops.post(tops.row(1, "H", 1))
    assert (tops.recommend()["week"], other_store.recommend()["week"]) == (week(2), week(1))
    assert ok(shop.client.post("/v1/sales/complete", json={"week": week(1)}))["closed"] == 1
    assert other_store.recommend()["week"] == week(2)


def test_a_second_season_starts_afresh_unless_asked_to_remember(shop):
    spring = shop.shelf()
    spring.commit(9, "AB")
    spring.commit(10, "AB")
    spring.sell(9, A=4, B=3)
    spring.sell(10, A=6)
    shop.season("AW26", week(11), 10)
    autumn = shop.shelf(season="AW26")
    assert (autumn.learned(), autumn.recommend()["week"]) == ({}, week(11))

    autumn.change(history_weeks=1)
    assert autumn.learned() == {"A": (6, 7), "B": (0, 7)}
    assert autumn.recommend()["week"] == week(11)
    spring.commit(10, "AC")
    assert autumn.learned() == {"A": (6, 7), "C": (0, 7)}

    autumn.sell(11, D=2)
    assert "D" not in spring.learned()
    ok(shop.client.delete(spring.path))
    # Without spring's commitments, B's blank week follows a sale, and so is a zero.
    assert autumn.learned() == {"A": (6, 7), "B": (0, 7), "D": (2, 7)}


def test_an_erp_finds_the_recommendation_by_names(shop):
    shelf = shop.shelf()
    names = {"season": "SS26", "store": "Lisbon", "category": "Tops"}
    assert ok(shop.client.get("/v1/recommendations", params=names)) == shelf.recommend()
    for field, wrong in [("season", "ss26"), ("store", "lisbon"), ("category", "Top")]:
        problem = refused(shop.client.get("/v1/recommendations", params=names | {field: wrong}), 404)
        assert f"Did you mean {names[field]!r}" in problem["detail"]
