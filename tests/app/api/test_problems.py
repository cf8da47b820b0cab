"""What a refusal says, beside its sentence."""

import pytest

from tests.shop import refused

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
