"""What a refusal says, beside its sentence."""

from contextlib import nullcontext
from pathlib import Path

import pytest

from tests.app.readers.reader import workbook
from tests.shop import ok, refused

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_a_pointer_is_a_valid_fragment(client):
    # The first five are RFC 6901's own examples.
    pointers = {"a/b": "a~1b", "c%d": "c%25d", "e^f": "e%5Ef", " ": "%20", "m~n": "m~0n", "é": "%C3%A9"}
    problem = refused(client.post("/v1/products", json={"products": []} | dict.fromkeys(pointers, 1)))
    assert [one["pointer"] for one in problem["errors"]] == [f"#/{step}" for step in pointers.values()]


def test_a_405_allows_every_method_of_the_path(client):
    for path, methods in [("/v1/calendar", "GET, PUT"), ("/v1/shelves/1", "DELETE, GET, PATCH")]:
        reply = client.post(path)
        assert (reply.status_code, reply.headers["allow"]) == (405, methods)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It stands for a full disk.")
@pytest.mark.parametrize(("module", "file"), [("app.api.uploads", "upload"), ("app.readers.loading", "0")])
def test_a_full_temporary_folder_is_named(shop, tmp_path, monkeypatch, module, file):
    book = workbook(Sheet=[["store", "sku", "week", "units"], ["Lisbon", "A", "2026-W10", 3]])
    (tmp_path / file).symlink_to("/dev/full")
    with monkeypatch.context() as patch:
        patch.setattr(f"{module}.TemporaryDirectory", lambda prefix: nullcontext(tmp_path))
        reply = shop.client.post("/v1/sales", content=book, headers={"Idempotency-Key": "once"})
    assert (refused(reply, 503)["code"], reply.headers["retry-after"]) == ("temporary_folder_full", "30")
    assert (
        ok(shop.client.post("/v1/sales", content=book, headers={"Idempotency-Key": "once"}))["created"] == 1
    )
