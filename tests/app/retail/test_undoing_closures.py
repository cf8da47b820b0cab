"""After an undo, a week is as open or closed as if the import had never come."""

import itertools

import pytest

from tests.shop import ok, week


def undo(shelf, posted):
    ok(shelf.client.post(f"/v1/imports/{posted['import_id']}/undo"))


@pytest.mark.parametrize("units", [5, 6], ids=["the same rows", "other rows"])
def test_undoing_a_chunk_closes_the_week_again(shop, units):
    shelf = shop.shelf()
    shelf.sell(1, A=5)
    chunk = shelf.post(shelf.row(1, "A", units), complete=False)
    assert shelf.recommend()["week"] == week(1)
    undo(shelf, chunk)
    assert shelf.recommend()["week"] == week(2)


def test_undoing_a_removal_brings_back_a_week_that_was_closed_early(shop, client):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 0, "A", 5), complete=True)
    undo(shelf, ok(client.delete("/v1/sales", params={"store": "Lisbon", "week": week(1)})))
    assert shelf.recommend()["week"] == week(2)


def test_a_week_that_was_closed_by_hand_since_stays_closed(shop, client):
    shelf = shop.shelf()
    shelf.post(shelf.day(1, 0, "A", 5))
    chunk = shelf.post(shelf.day(1, 1, "A", 5), complete=False)
    ok(client.post("/v1/sales/complete", json={"week": week(1)}))
    undo(shelf, chunk)
    assert shelf.recommend()["week"] == week(2)


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("last_day", [3, 6])
def test_any_two_undos_equal_the_other_post_alone(shop, last_day):
    """Only `complete=true`, or rows up to Sunday without `complete=false`, close the week."""
    options = [{}, {"complete": True}, {"complete": False}]
    for number, (said, kept) in enumerate(itertools.product(itertools.product(options, repeat=3), range(3))):
        shelf = shop.shelf(str(number))
        posts = [shelf.post(shelf.day(1, last_day, s, 1), **one) for s, one in zip("ABC", said, strict=True)]
        for position in sorted({0, 1, 2} - {kept}, reverse=number % 2 == 1):
            undo(shelf, posts[position])
        is_closed = said[kept].get("complete", last_day == 6)
        assert ok(shop.client.get(shelf.path))["current_week"] == week(1 + is_closed), (said, kept)
