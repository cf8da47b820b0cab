import asyncio
import json

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from app.api.limits import NestingGauge
from app.platform.settings import Settings
from tests.keys import add_key
from tests.shop import Shop, refused

JSON = {"Content-Type": "application/json"}
TEXTS = st.text('[]{}"\\a é', max_size=6)
VALUES = st.recursive(
    TEXTS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3)
)


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture
def settings(database_url):
    return Settings(
        database_url=database_url, max_upload_megabytes=0.5, max_candidates=4, max_replications=50, max_rows=5
    )


def depth(value):
    if isinstance(value, str):
        return 0
    return 1 + max(map(depth, value.values() if isinstance(value, dict) else value), default=0)


def send_endless_body(app, path, headers=()):
    """The status, and the number of 100 kB chunks that were read."""
    chunks, replies = [], []

    async def receive():
        chunks.append(b" " * 100_000)
        return {"type": "http.request", "body": chunks[-1], "more_body": len(chunks) < 100}

    async def send(message):
        replies.append(message)

    headers = [(b"host", b"127.0.0.1"), (b"content-type", b"application/json"), *headers]
    scope = {"type": "http", "method": "POST", "path": path, "query_string": b"", "headers": headers}
    asyncio.run(app(scope | {"client": ("127.0.0.1", 50000)}, receive, send))
    assert [reply["type"] for reply in replies] == ["http.response.start", "http.response.body"]
    return replies[0]["status"], len(chunks)


@hypothesis_settings(derandomize=True, deadline=None, database=None)
@given(VALUES, st.integers(1, 9))
def test_nesting_is_measured_wherever_the_chunks_break(value, size):
    text, gauge = b"  " + json.dumps([value], ensure_ascii=False).encode(), NestingGauge()
    for start in range(0, len(text), size):
        gauge.feed(text[start : start + size])
    assert gauge.deepest == depth([value])


def test_a_file_that_is_not_json_may_hold_any_brackets():
    gauge = NestingGauge()
    gauge.feed(b"sku,name\n" + b"A,[new\n" * 100)
    assert gauge.deepest == 0


def test_deep_nesting_is_refused(client):
    for path in ("/v1/seasons", "/v1/sales"):
        for levels, is_too_deep in [(31, False), (32, True), (100_000, True)]:
            reply = client.post(path, content='{"x":' + "[" * levels + "]" * levels + "}", headers=JSON)
            assert (reply.status_code, "32 levels" in reply.json()["detail"]) == (422, is_too_deep)


def test_a_large_body_is_refused_without_being_read(client):
    reply = client.post("/v1/sales", content=b" " * 500_001, headers=JSON)
    assert (reply.status_code, reply.headers["content-type"]) == (413, "application/problem+json")
    assert "0.5 MB" in reply.json()["detail"]
    for path in ("/v1/seasons", "/v1/sales"):
        assert send_endless_body(client.app, path, [(b"content-length", b"10000000")]) == (413, 0)
        assert send_endless_body(client.app, path) == (413, 6)
    add_key(client)
    assert send_endless_body(client.app, "/v1/sales") == (401, 0)


def test_weeks_candidates_replications_and_rows_have_limits_that_a_refusal_states(client):
    shop = Shop(client, weeks=104)
    shelf = shop.shelf(candidates=["A", "B", "C", "D"])
    five_candidates = {"season": "SS26", "store": "Porto", "category": "Tops", "slots": 2, "lead_time": 0}
    for path, body, status, limit in [
        ("/v1/seasons", {"code": "long", "first_week": "2030-W10", "weeks": 105}, 422, "104"),
        ("/v1/shelves", five_candidates, 422, "the limit is 4"),
        (f"{shelf.path}/simulations", {"policies": ["index"], "replications": 51}, 422, "at most 50"),
        ("/v1/sales", {"sales": [shelf.row(number, "A", 1) for number in range(1, 7)]}, 413, "5 rows"),
    ]:
        assert limit in refused(client.post(path, json=body), status)["detail"]
