"""Which rows count, and how the ledger keeps what was posted."""

import pytest

from tests.shop import mentions, ok, refused, week


def counts(reply):
    return reply["created"], reply["updated"], reply["unchanged"], reply["removed"]


def test_which_rows_count_in_a_committed_week(shop):
    shop.products(
        {"sku": "F", "category": "Tops", "unit_margin": 1}, {"sku": "G", "category": "Tops", "unit_margin": 1}
    )
    shelf = shop.shelf(slots=4)
    shelf.commit(1, "ABCD")
    row = shelf.row
    shelf.post(
        row(1, "A", 7),
        row(1, "C", -2),
        row(1, "D", 0, days_on_shelf=0),
        row(1, "E", 0),
        row(1, "F", 3),
        row(1, "G", 4, days_on_shelf=2),
    )
    assert shelf.learned() == {"A": (7, 7), "B": (0, 7), "C": (0, 7), "F": (3, 7), "G": (4, 2)}
    assert shop.sales(sku="C") == {("Lisbon", "C", week(1)): -2}


def test_zeros_of_a_dense_export_teach_nothing(shop):
    shelf = shop.shelf()
    shelf.sell(1, A=3, B=0, C=0)
    assert shelf.learned() == {"A": (3, 7)}
    shelf.change(slots=3)
    assert shelf.learned() == {"A": (3, 7), "B": (0, 7), "C": (0, 7)}


def test_a_changed_commitment_changes_the_beliefs(shop):
    shelf = shop.shelf()
    shelf.sell(1, A=3)
    assert mentions(shelf.commit(1, "ABC"), "exceed 2 slots")
    assert shelf.learned() == {"A": (3, 7), "B": (0, 7), "C": (0, 7)}
    ok(shop.client.delete(f"{shelf.path}/assortments/{week(1)}"))
    assert shelf.learned() == {"A": (3, 7)}


def test_rows_add_up_in_a_request_and_replace_earlier_ones(shop):
    shelf = shop.shelf()
    assert counts(shelf.post(shelf.row(1, "A", 3), shelf.row(1, " A ", 4), shelf.row(1, "B", 0.5))) == (
        2,
        0,
        0,
        0,
    )
    assert counts(shelf.sell(1, A=7, B=2, C=1)) == (1, 1, 1, 0)
    assert counts(shelf.post(shelf.row(1, "A", 7, days_on_shelf=3))) == (0, 1, 0, 0)
    assert shelf.learned() == {"A": (7, 3), "B": (2, 7), "C": (1, 7)}
    assert counts(shelf.post()) == (0, 0, 0, 0)


def test_revisions_say_what_when_and_by_whom(shop):
    shelf = shop.shelf()
    first, second = shelf.sell(1, A=3), shelf.sell(1, A=5)
    removal = ok(shop.client.delete("/v1/sales", params={"store": "Lisbon", "week": week(1), "sku": "A"}))
    shelf.sell(1, A=6)
    path, versions = "/v1/sales/revisions?sku=A&limit=3", []
    while path:
        page = ok(shop.client.get(path))
        versions, path = versions + page["items"], page["next"]
    assert [(v["units"], v["current"]) for v in versions] == [
        (3, False),
        (5, False),
        (None, False),
        (6, True),
    ]
    assert [v["import_id"] for v in versions[:3]] == [
        reply["import_id"] for reply in (first, second, removal)
    ]
    assert {v["posted_by"] for v in versions} == {"local"}
    assert sorted(v["posted_at"] for v in versions) == [v["posted_at"] for v in versions]


def test_replace_removes_only_the_same_store_category_and_week(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    shelf, porto = shop.shelf(), shop.shelf("Porto")
    row = shelf.row
    shelf.post(
        row(1, "A", 1),
        row(1, "B", 2),
        shelf.day(1, 3, "C", 3),
        row(1, "H", 4),
        row(2, "B", 5),
        porto.row(1, "B", 6),
    )
    assert counts(shelf.post(row(1, "A", 1), replace=True)) == (0, 0, 1, 2)
    assert sorted(shop.sales().values()) == [1, 4, 5, 6]
    assert shelf.learned() == {"A": (1, 7), "B": (5, 7)}


def test_replace_spares_the_category_that_a_product_has_moved_to(shop):
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 3})
    shelf = shop.shelf()
    shelf.sell(1, A=1, B=2, C=3, H=4)
    shop.products({"sku": "B", "category": "Hats"})
    shelf.post(shelf.row(1, "A", 1), shelf.row(1, "B", 5), replace=True)
    assert {sku: units for (_, sku, _), units in shop.sales().items()} == {"A": 1, "B": 5, "H": 4}


def test_an_empty_last_chunk_says_that_it_closes_nothing(shop):
    assert mentions(shop.post(complete=True), "no rows", "/v1/sales/complete")


def test_replace_works_day_by_day_for_daily_rows(shop):
    shelf = shop.shelf()
    shelf.post(
        shelf.day(1, 0, "A", 1), shelf.day(1, 0, "B", 2), shelf.day(1, 1, "B", 4), shelf.row(1, "C", 8)
    )
    assert counts(shelf.post(shelf.day(1, 0, "A", 1), replace=True)) == (0, 0, 1, 1)
    assert sorted(shop.sales().values()) == [1, 4, 8]


def test_undo_restores_what_an_import_replaced_and_keeps_later_corrections(shop):
    shelf = shop.shelf(slots=5)
    shelf.sell(1, A=1, B=2, C=3)
    wrong = shelf.post(shelf.row(1, "A", 10), shelf.row(1, "B", 20), shelf.row(9, "D", 40), replace=True)
    correction = shelf.sell(1, B=7)
    undone = ok(shop.client.post(f"/v1/imports/{wrong['import_id']}/undo"))
    assert (undone["restored"], undone["removed"]) == (2, 1)
    assert mentions(undone, "1 row", "stay")
    assert shelf.learned() == {"A": (1, 7), "B": (7, 7), "C": (3, 7)}
    assert shelf.recommend()["week"] == week(2)
    ok(shop.client.post(f"/v1/imports/{correction['import_id']}/undo"))
    assert shelf.learned()["B"] == (2, 7)
    refused(shop.client.post(f"/v1/imports/{wrong['import_id']}/undo"), 409)
    refused(shop.client.post("/v1/imports/99/undo"), 404)
    listed = ok(shop.client.get("/v1/imports?kind=sales"))["items"]
    assert [(one["created"], one["undone_by"]) for one in listed] == [(0, "local"), (1, "local"), (3, None)]


def test_a_dry_run_stores_nothing(shop):
    shelf = shop.shelf()
    reply = shelf.post(shelf.row(1, "A", 1), shelf.row(1, "A", 1) | {"store": "lisbon"}, dry_run=True)
    assert (counts(reply), reply["import_id"], reply["new_stores"]) == ((2, 0, 0, 0), None, ["lisbon"])
    assert mentions(reply, "'lisbon'", "'Lisbon'", "spelling")
    assert (shop.sales(), shelf.learned()) == ({}, {})
    assert len(ok(shop.client.get("/v1/stores"))["items"]) == 1


def test_skip_invalid_loads_the_rest(shop):
    shelf = shop.shelf()
    reply = shelf.post(shelf.row(1, "A", 1), shelf.row(1, "?", 2) | {"store": "Nowhere"}, skip_invalid=True)
    assert (reply["created"], reply["skipped"], reply["new_stores"]) == (1, 1, [])
    refused(shop.client.post("/v1/sales?skip_invalid=true&replace=true", json={"sales": []}))


FAULTS = [
    ({"sku": "a"}, "sku", "Did you mean 'A'"),
    ({"sku": 12}, "sku", "in quotes"),
    ({"units": "7"}, "units", "without quotes"),
    ({"units": True}, "units", "number"),
    ({"units": 1e9 + 1}, "units", "billion"),
    ({"units": -(10**400)}, "units", "number"),
    ({"week": "2025-W53"}, "week", "weeks 1 to 52"),
    ({"week": "1969-12-31"}, "week", "1970 to 2100"),
    ({"week": "2026-02-30"}, "week", "does not exist"),
    ({"week": "March"}, "week", "2026-W10"),
    ({"week": None}, "week", "neither"),
    ({"date": "2026-03-02"}, "date", "both"),
    ({"days_on_shelf": 8}, "days_on_shelf", "0 to 7"),
    ({"days_on_shelf": 0}, "days_on_shelf", "0 days"),
    ({"days_on_shelf": 1e-300}, "days_on_shelf", "0 days"),
    ({"week": None, "date": "2026-03-02", "days_on_shelf": 2}, "days_on_shelf", "0 to 1"),
    ({"store": " "}, "store", "empty"),
    ({"store": "a\0b"}, "store", "U+0000"),
    ({"store": "x" * 201}, "store", "Shorten"),
    ({"unit": 3}, "unit", "no such field"),
]


def test_one_bad_row_refuses_the_post_and_names_its_field(shop):
    shelf = shop.shelf()
    for fault, field, cure in FAULTS:
        rows = [shelf.row(1, "A", 9) | {"store": "Porto"}, shelf.row(1, "B", 4) | fault]
        [error] = refused(shop.client.post("/v1/sales", json={"sales": rows}))["errors"]
        assert error["pointer"] == f"#/sales/1/{field}"
        assert cure in error["detail"]
    assert shop.sales() == {}
    assert [store["store"] for store in ok(shop.client.get("/v1/stores"))["items"]] == ["Lisbon"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"days_on_shelf": 3}, {"days_on_shelf": 4}),
        ({"units": 0, "days_on_shelf": 0}, {}),
        ({"units": 6e8}, {"units": 6e8}),
    ],
)
def test_rows_that_cannot_add_up_are_refused(shop, first, second):
    row = shop.shelf().row(1, "A", 1)
    assert (
        len(refused(shop.client.post("/v1/sales", json={"sales": [row | first, row | second]}))["errors"])
        == 2
    )


def test_a_misspelt_option_is_refused(shop):
    assert "dryrun" in refused(shop.client.post("/v1/sales?dryrun=true", json={"sales": []}))["detail"]


def test_sales_are_listed_in_pages_and_filtered(shop):
    shelf = shop.shelf()
    shelf.post(*(shelf.row(number, sku, number) for number in (1, 2, 3) for sku in "AB"))
    path, seen = "/v1/sales?store=Lisbon&first_week=2026-W11&limit=3", []
    while path:
        page = ok(shop.client.get(path))
        seen, path = seen + [(item["sku"], item["units"]) for item in page["items"]], page["next"]
    assert seen == [("A", 2), ("B", 2), ("A", 3), ("B", 3)]
    assert shop.sales(store="Nowhere") == shop.sales(category="Hats") == {}
    for query in ("after=x", "after=1.0.1", "after=1.9999999.1", "limit=10001", "week=soon", "sku=%00"):
        refused(shop.client.get(f"/v1/sales?{query}"))
