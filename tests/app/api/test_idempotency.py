import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import update

from app.api.idempotency.attempt import Attempt
from app.files import imports
from app.main import create_app
from app.platform.clock import now
from app.records.tables import idempotency_keys
from tests.keys import add_key, bearer
from tests.shop import ok, refused, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
KEY = {"Idempotency-Key": "monday"}
SEASON = {"code": "AW26", "first_week": "2026-W36", "weeks": 10}


def file(units, sku="A"):
    return f"store,sku,week,units\nLisbon,{sku},2026-W10,{units}\n"


def post(client, units, headers=KEY, **options):
    return client.post("/v1/sales", content=file(units), headers=headers, params=options)


def test_a_delayed_retry_gets_the_first_reply_and_leaves_a_correction(shop):
    first = post(shop.client, 8)
    ok(post(shop.client, 6, {}))
    retry = post(shop.client, 8)
    assert (retry.status_code, retry.content) == (200, first.content)
    assert retry.headers["idempotent-replayed"] == "true"
    assert shop.sales() == {("Lisbon", "A", week(1)): 6}


@on_sqlite
def test_a_repeated_creation_keeps_its_status(client):
    replies = [client.post("/v1/seasons", json=SEASON, headers=KEY) for _ in range(2)]
    assert [(reply.status_code, reply.json()["code"]) for reply in replies] == [(201, "AW26")] * 2


@on_sqlite
def test_a_repeat_starts_no_second_job(shop):
    shop.shelf()
    first, second = (shop.client.post("/v1/seasons/SS26/plans?wait=0", headers=KEY) for _ in range(2))
    assert (second.status_code, second.json()) == (first.status_code, ok(first))
    assert second.headers.get("location") == first.headers.get("location")
    assert len(ok(shop.client.get("/v1/jobs"))["items"]) == 1


@on_sqlite
def test_another_body_query_or_path_is_refused(shop):
    ok(post(shop.client, 8))
    for reply in (
        post(shop.client, 9),
        post(shop.client, 8, replace=True),
        shop.client.post("/v1/products", content=file(8), headers=KEY),
    ):
        assert "its own key" in refused(reply)["detail"]
    assert "255" in refused(post(shop.client, 8, {"Idempotency-Key": "k" * 256}))["detail"]


@on_sqlite
def test_a_large_form_is_the_same_under_a_new_boundary(shop):
    def send(units):
        return shop.client.post("/v1/sales", files={"file": ("s.csv", file(units) * 30_000)}, headers=KEY)

    assert ok(send(1)) == ok(send(1))
    refused(send(2))
    assert shop.sales() == {("Lisbon", "A", week(1)): 30_000}


def test_a_refusal_is_repeated_too_so_it_cannot_succeed_late(shop):
    first = refused(shop.client.post("/v1/sales", content=file(8, "N"), headers=KEY))
    shop.products({"sku": "N", "category": "Tops"})
    assert refused(shop.client.post("/v1/sales", content=file(8, "N"), headers=KEY)) == first


@on_sqlite
@pytest.mark.parametrize("yes", ["true", "Y"])
def test_a_dry_run_does_not_use_up_its_key(shop, yes):
    ok(post(shop.client, 8, dry_run=yes))
    refused(post(shop.client, "x", dry_run=yes))
    assert ok(post(shop.client, 8))["created"] == 1


@on_sqlite
def test_each_caller_has_its_own_keys(shop):
    erp, till = (bearer(add_key(shop.client, name=name)) | KEY for name in ("erp", "till"))
    ok(post(shop.client, 8, erp))
    assert ok(post(shop.client, 9, till))["updated"] == 1
    refused(post(shop.client, 8), 401)


def test_a_key_in_flight_is_a_conflict(shop, backend, settings, monkeypatch):
    started, resume, post_sales = threading.Event(), threading.Event(), imports.post_sales

    def slow(*arguments):
        started.set()
        assert resume.wait(60)
        return post_sales(*arguments)

    with (
        TestClient(create_app(settings, None), "http://127.0.0.1", client=("127.0.0.1", 1)) as other_process,
        ThreadPoolExecutor() as pool,
    ):
        monkeypatch.setattr(imports, "post_sales", slow)
        first = pool.submit(post, shop.client, 8)
        try:
            assert started.wait(60)
            for client in [shop.client, other_process][: 2 if backend == "postgresql" else 1]:
                assert "still running" in refused(post(client, 8), 409)["detail"]
        finally:
            resume.set()
        assert ok(first.result()) == ok(post(other_process, 8))


def test_a_failure_after_the_commit_does_not_lose_the_reply(shop, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Attempt, "_store_as_sent", lambda *_: 1 / 0)
        post(shop.client, 8)
    assert ok(post(shop.client, 8))["created"] == 1


def test_a_failure_before_the_commit_frees_the_key(shop, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(imports, "attach_file_report", lambda *_: 1 / 0)
        post(shop.client, 8)
    assert "idempotent-replayed" not in post(shop.client, 8).headers
    assert shop.sales() == {("Lisbon", "A", week(1)): 8}


def test_old_keys_are_forgotten(shop):
    ok(post(shop.client, 8))
    with shop.client.app.state.database.writing() as tx:
        tx.execute(update(idempotency_keys).values(created_at=now() - timedelta(days=91)))
    ok(post(shop.client, 7, {"Idempotency-Key": "tuesday"}))
    assert ok(post(shop.client, 9))["updated"] == 1
