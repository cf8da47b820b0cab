"""A sheet must never send a store an order that does not stand."""

import pytest

from tests.orders import every, lines, run_plan, sheet
from tests.shop import ok, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def orders(client, summary):
    return lines(sheet(client, summary["url"]), "week", "status", "change", "sku")


@pytest.fixture
def shelf(shop):
    """Its weeks hold A and B, as nothing else is allowed."""
    shelf = shop.shelf(lead_time=1)
    ok(shop.client.put(f"{shelf.path}/rules", json={"must_carry": ["A", "B"]}))
    return shelf


def test_a_first_plan_s_sheet_holds_the_opening_week_too(shelf, client):
    summary = run_plan(client, commit=True)
    assert orders(client, summary) == [
        "2026-03-02 committed add A",
        "2026-03-02 committed add B",
        "2026-03-09 committed keep A",
        "2026-03-09 committed keep B",
    ]
    assert every(client, summary["url"])[0]["changed_since"] == []


@on_sqlite
def test_a_longer_lead_time_commits_two_weeks_and_the_sheet_holds_both(shelf, client):
    shelf.commit(1, "AB")
    shelf.commit(2, "AE")
    shelf.sell(1, A=9, B=9)
    shelf.change(lead_time=2)
    assert orders(client, run_plan(client, commit=True)) == [
        "2026-03-16 committed keep A",
        "2026-03-16 committed add B",
        "2026-03-16 not_ordered drop E",
        "2026-03-23 committed keep A",
        "2026-03-23 committed keep B",
    ]


def test_a_superseded_week_is_marked_and_the_next_is_held_against_what_stands(shelf, client):
    summary = run_plan(client, commit=True)
    shelf.commit(1, "AE")
    shelf.commit(2, "BA")
    assert orders(client, summary) == [
        "2026-03-02 changed add A",
        "2026-03-02 changed add B",
        "2026-03-09 committed keep A",
        "2026-03-09 committed add B",
        "2026-03-09 not_ordered drop E",
    ]
    assert "changed after the plan" in sheet(client, summary["url"])[0]["warnings"]
    ok(client.delete(f"{shelf.path}/assortments/{week(2)}"))
    (planned,) = every(client, summary["url"])
    assert lines(planned["changed_since"], "week", "status") == [
        "2026-03-02 changed",
        "2026-03-09 taken_back",
    ]
    assert (planned["committed_weeks"], planned["recommendation"]["committed"]) == (
        [week(1), week(2)],
        ["A", "B"],
    )
    page = client.get("/plans/1").text
    assert "Changed since this plan" in page
    for text in (page, client.get("/shelves").text):
        assert "/v1/assortments?season=SS26&amp;upcoming=true&amp;format=xlsx" in text
    ok(client.delete(shelf.path))
    assert {row["status"] for row in sheet(client, summary["url"])} == {"taken_back"}


@on_sqlite
def test_a_proposal_is_marked_once_other_products_are_committed(shop, client):
    shelf = shop.shelf()
    summary = run_plan(client)
    assert orders(client, summary) == ["2026-03-02 proposed add A", "2026-03-02 proposed add B"]
    shelf.commit(1, "E")
    assert orders(client, summary) == ["2026-03-02 changed add A", "2026-03-02 changed add B"]


@on_sqlite
def test_a_shelf_decided_by_hand_has_one_sheet_that_praises_only_what_is_ordered(shop, client):
    shelf = shop.shelf()
    for number in (1, 2, 3):
        shelf.sell(number, A=40)
    shelf.commit(4, "DE")
    assert shelf.recommend()["items"][0]["reason"].startswith("A proven seller")
    rows = sheet(client, f"{shelf.path}/recommendation")
    assert lines(rows, "status", "change", "sku", "reason", "kind") == [
        "committed add D Committed, although the recommendation leaves it out.",
        "committed add E Committed, although the recommendation leaves it out.",
        "not_ordered drop A Left out of what is committed.",
        "not_ordered skip B Left out of what is committed.",
    ]
    assert lines(rows[:2], "expected_units", "expected_margin") == ["10 50", "10 40"]
    assert "No assortment is committed" in rows[0]["warnings"]
    assert not any(words in rows[0]["warnings"] for words in ("/v1/", "other products than these"))
    for path in ("/v1/seasons/SS26/recommendations", "/shelves/1/download", run_plan(client)["url"]):
        assert sheet(client, path) == rows, path
