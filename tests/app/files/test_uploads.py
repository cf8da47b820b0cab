"""Files through the routes."""

import json
import tempfile

import pytest

from app.platform.settings import Settings
from tests.app.readers.reader import workbook
from tests.keys import add_key, bearer
from tests.shop import mentions, ok, refused, week

HEADER = "store,sku,week,units\n"
CLEAN = HEADER + "Lisbon,A,2026-W10,3\nLisbon,B,2026-W10,4\n"
STORED = {("Lisbon", "A", week(1)): 3, ("Lisbon", "B", week(1)): 4}
ROW = {"store": "Lisbon", "sku": "A", "week": "2026-W10", "units": 3}

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def send(shop, content, route="sales", **options):
    return shop.client.post(f"/v1/{route}", content=content, params=options)


def places(problem):
    return [(fault["row"], fault["column"]) for fault in problem["errors"]]


def test_a_file_counts_however_it_is_sent(shop, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    scratch.mkdir()
    assert ok(send(shop, CLEAN))["created"] == 2
    excel = workbook(Sales=[line.split(",") for line in CLEAN.splitlines()])
    for content in (CLEAN.encode("utf-16"), excel):
        for kind in ("application/json", "application/x-www-form-urlencoded"):
            reply = shop.client.post("/v1/sales", content=content, headers={"Content-Type": kind})
            assert ok(reply)["unchanged"] == 2
        assert ok(shop.client.post("/v1/sales", files={"file": ("w.txt", content)}))["unchanged"] == 2
    assert shop.sales() == STORED
    assert not list(scratch.iterdir())


@on_sqlite
def test_json_counts_however_it_is_sent_and_takes_no_file_options(shop):
    body = json.dumps({"sales": [ROW]})
    assert ok(send(shop, body))["file"] is None
    assert ok(send(shop, body.encode("utf-16")))["unchanged"] == 1
    assert ok(shop.client.post("/v1/sales", files={"file": ("s.json", body)}))["unchanged"] == 1
    assert "is for files" in refused(send(shop, body, store="Porto"))["detail"]
    assert "empty" in refused(send(shop, ""))["detail"]
    assert "not valid JSON" in refused(send(shop, body[:-1]))["detail"]
    assert refused(send(shop, CLEAN, dryrun=True))["errors"][0]["pointer"] == "#/dryrun"


@on_sqlite
def test_forms_that_would_lose_something_are_refused(shop):
    file = ("file", ("s.csv", CLEAN))
    assert (
        "?dry_run=" in refused(shop.client.post("/v1/sales", files=[file], data={"dry_run": "1"}))["detail"]
    )
    assert "a request of its own" in refused(shop.client.post("/v1/sales", files=[file, file]))["detail"]
    assert refused(shop.client.post("/v1/sales", files=[file] * 21))["detail"].endswith("is 20.")
    assert "no file" in refused(shop.client.post("/v1/sales", files={"data": file[1]}))["detail"]
    assert shop.sales() == {}


FAULTY = (
    "Report\nShop,Item No.,Week,Qty,Days in stock,Email\nLisbon,A,2026-W10,3,,a@example.com\n"
    "Lisbon,b,2026-W10,1,,b@example.com\nLisbon,C,2026-W10,x,,c@example.com\nLisbon,D,2026-W10,1,9,d@example.com\n"
)


def test_faults_of_reading_and_of_validation_are_listed_together(shop):
    problem = refused(reply := send(shop, FAULTY))
    assert places(problem) == [(4, "Item No."), (5, "Qty"), (6, "Days in stock")]
    assert "Did you mean 'B'" in problem["detail"]
    assert problem["file"]["mapping"]["sku"] == "Item No."
    assert "example.com" not in reply.text
    assert places(refused(send(shop, FAULTY.replace(",x,", ",1,")))) == [
        (4, "Item No."),
        (6, "Days in stock"),
    ]
    assert shop.sales() == {}


def test_skip_invalid_loads_the_rest_and_the_import_remembers(shop):
    reply = ok(shop.client.post("/v1/sales?skip_invalid=true", files={"file": ("C:\\x\\März.csv", FAULTY)}))
    assert (reply["created"], reply["skipped"], reply["file"]["rows_used"]) == (1, 3, 1)
    assert reply["file"]["skipped"] == [{"reason": "invalid", "count": 3, "rows": [4, 5, 6]}]
    (listed,) = ok(shop.client.get("/v1/imports?kind=sales"))["items"]
    assert (listed["source"], listed["file"]) == ("März.csv", reply["file"])
    ok(shop.client.post(f"/v1/imports/{listed['id']}/undo"))
    assert shop.sales() == {}


@on_sqlite
def test_a_dry_run_shows_the_reading_and_stores_nothing(shop):
    reply = ok(send(shop, "Artikel;Datum;Menge\nA;03.04.2026;2\n", store="Lisbon", dry_run=True))
    assert (reply["created"], reply["file"]["date_order"]) == (1, {"Datum": "dmy"})
    assert mentions(reply, "day first")
    assert ok(send(shop, "sku,category\nN,Hats\n", "products", dry_run=True))["created"] == 1
    assert shop.sales() == {}
    assert ok(shop.client.get("/v1/products?sku=N"))["items"] == []


@on_sqlite
def test_days_add_up_and_are_restated_as_in_json(shop):
    by_file, by_json = shop.shelf("Lisbon"), shop.shelf("Porto")
    for day, units in [(0, 4), (1, 5), (1, 5), (0, 2)]:
        ok(send(shop, f"sku,date,units\nA,{week(1, day)} 18:00,{units}\n", store="Lisbon"))
        by_json.post(by_json.day(1, day, "A", units))
        assert by_file.learned() == by_json.learned()
    assert by_file.learned() == {"A": (7, 2)}


@on_sqlite
def test_a_daily_feed_under_a_week_header_is_refused(shop):
    problem = refused(send(shop, HEADER + "Lisbon,A,2026-03-02,1\nLisbon,A,2026-03-03,1\n"))
    assert places(problem) == [(3, "week")]


@on_sqlite
def test_a_file_with_nothing_but_transfers_changes_nothing(shop):
    reply = ok(send(shop, "store,sku,week,type,units\nLisbon,A,2026-W10,Transfer,5\n"))
    assert (reply["created"], reply["import_id"], reply["file"]["skipped"][0]["count"]) == (0, None, 1)


@on_sqlite
@pytest.mark.parametrize("spelling", ["LISBON", "Ｌｉｓｂｏｎ"])
def test_a_store_spelt_another_way_is_pointed_out(shop, spelling):
    ok(send(shop, CLEAN))
    assert mentions(ok(send(shop, CLEAN.replace("Lisbon", spelling))), "kept apart from 'Lisbon'")


@on_sqlite
def test_a_confined_key_cannot_load_another_store(shop):
    headers = bearer(add_key(shop.client, "planner", stores=["Porto"]))
    refused(shop.client.post("/v1/sales", content=CLEAN, headers=headers), 403)
    refused(shop.client.post("/v1/products", content="sku,margin\nA,1\n", headers=headers), 403)


def test_product_faults_are_listed_by_row_and_column(shop):
    content = "SKU,Group,Price\nN1,Hats,x\nN2,Hats,-1\nN3,,5\nN4,Hats,5\nN5,Hats,5\nN5,Hats,6\n"
    problem = refused(send(shop, content, "products", column="category:Group"))
    assert places(problem) == [(2, "Price"), (3, "Price"), (4, "Group"), (6, "Price"), (7, "Price")]
    assert ok(shop.client.get("/v1/products?category=Hats"))["items"] == []
    reply = ok(send(shop, content, "products", column="category:Group", skip_invalid=True))
    assert (reply["created"], reply["skipped"]) == (1, 5)


@on_sqlite
def test_a_product_file_changes_only_its_own_columns(shop):
    shop.products({"sku": "A", "name": "Linen shirt", "attributes": {"colour": "red", "size": 38}})
    ok(send(shop, "sku,name,margin,fit\nA,,9,slim\n", "products", attributes="fit"))
    (product,) = ok(shop.client.get("/v1/products?sku=A"))["items"]
    assert (product["name"], product["unit_margin"]) == ("Linen shirt", 9)
    assert product["attributes"] == {"colour": "red", "size": 38, "fit": "slim"}


@on_sqlite
class TestLimits:
    @pytest.fixture
    def settings(self, database_url):
        return Settings(database_url=database_url, max_upload_megabytes=0.05, max_rows=20)

    def test_bytes_and_rows_are_limited_in_every_form(self, shop):
        large, long = CLEAN + "\n" * 50_000, HEADER + "Lisbon,A,2026-W10,1\n" * 21
        for content, cure in ((large, "MAX_UPLOAD_MEGABYTES"), (long, "MAX_ROWS")):
            assert cure in refused(send(shop, content), 413)["detail"]
            assert cure in refused(send(shop, iter([content.encode()])), 413)["detail"]
            assert (
                cure
                in refused(shop.client.post("/v1/sales", files={"file": content.encode()}), 413)["detail"]
            )
        refused(shop.client.post("/v1/sales", json={"sales": [ROW] * 21}), 413)
        refused(send(shop, "store,sku,2026-W10,2026-W11\n" + "Lisbon,A,1,1\n" * 11), 413)
        assert shop.sales() == {}
