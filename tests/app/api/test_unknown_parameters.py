"""A query parameter that a route does not take is ignored, and the reply says so."""

from urllib.parse import unquote

import pytest
from fastapi.routing import iter_route_contexts

from app.api.unknown_parameters import HEADER, query_names
from tests.examples import example_requests
from tests.shop import ok, refused

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_a_list_is_answered_in_full_and_names_the_parameter_and_its_match(client, shop):
    shop.shelf().sell(1, A=3)
    usual, reply = client.get("/v1/shelves?st%6Fre=Lisbon&&limit=5"), client.get("/v1/shelves?stor=Nope")
    assert (ok(usual)["warnings"], ok(usual)["notices"], HEADER in usual.headers) == ([], [], False)
    assert ok(reply)["items"] == ok(usual)["items"]
    [notice] = ok(reply)["notices"]
    assert (notice["code"], notice["parameter"], notice["matches"]) == (
        "parameter_unknown",
        "stor",
        ["store"],
    )
    assert ok(reply)["warnings"] == [notice["detail"]]
    assert reply.headers[HEADER] == 'parameter_unknown; parameter="stor"; match="store"'
    assert int(reply.headers["content-length"]) == len(reply.content)

    [warning] = ok(client.get("/v1/sales?since=2030-01-01&since=2031-01-01"))["warnings"]
    assert "'since'" in warning and "first_week" in warning


def test_the_options_of_a_post_are_known(client, shop):
    sale = shop.shelf().row(1, "A", 3)
    reply = client.post("/v1/sales?dry_run=true&replace=true", json={"sales": [sale]})
    assert reply.is_success and HEADER not in reply.headers


def test_it_follows_the_warnings_that_a_reply_has(client, shop):
    path = f"{shop.shelf(slots=9).path}/recommendation"
    usual, warned = ok(client.get(path)), ok(client.get(path, params={"near_miss": 2}))
    assert warned["notices"].pop()["matches"] == ["near_misses"]
    assert "near_miss" in warned["warnings"].pop()
    assert usual["warnings"] and warned == usual


def test_downloads_and_plain_objects_are_unchanged_but_for_the_header(client, shop):
    for path in ("/v1/products?format=csv&", "/v1/calendar?"):
        reply = client.get(f"{path}colour=red")
        assert reply.content == client.get(path).content
        assert reply.headers[HEADER] == 'parameter_unknown; parameter="colour"'


def test_a_route_knows_every_parameter_that_is_documented(client):
    paths = client.app.openapi()["paths"]
    for route in iter_route_contexts(client.app.routes):
        if route.path in paths:
            [method] = route.methods
            parameters = paths[route.path][method.lower()].get("parameters", [])
            documented = {one["name"] for one in parameters if one["in"] == "query"}
            assert documented <= set(query_names(route.original_route.dependant)), route.path


def test_every_route_warns_or_refuses(client):
    refusing = set()
    for example in example_requests(client.app.openapi()):
        if not example.route.startswith("/v1/"):
            continue
        reply = example.send(client, nonsense=1)
        if reply.status_code == 422:
            assert refused(reply)["errors"][0]["pointer"] == "#/nonsense"
            refusing.add(example.route)
            reply = example.send(client)
            assert reply.is_success and HEADER not in reply.headers, example
        else:
            assert reply.headers.get(HEADER) == 'parameter_unknown; parameter="nonsense"', example
        if reply.status_code == 202:
            client.get(reply.headers["location"], params={"wait": 600})
    assert refusing >= {"/v1/products", "/v1/sales"}


def test_any_name_is_safe_in_the_header_and_their_number_is_limited(client):
    name = 'a"\r\nX-Other: 1, é;\\\x00'
    reply = client.get("/v1/stores", params={name: 1})
    assert unquote(reply.headers[HEADER].split('"')[1]) == ok(reply)["notices"][0]["parameter"] == name
    assert "x-other" not in reply.headers
    assert len(ok(client.get("/v1/stores?%ff%ed%a0%80=1"))["warnings"]) == 1

    reply = client.get("/v1/stores", params={f"{number}{'🧥' * 60}": 1 for number in range(30)})
    assert len(ok(reply)["warnings"]) == 20
    assert len(reply.headers[HEADER]) < 3000


def test_a_replayed_reply_warns_once(client, shop):
    body = {"season": "SS26", "store": "Faro", "category": "Tops", "slots": 2, "lead_time": 0}
    first, again = (
        client.post("/v1/shelves?dry_run=true", json=body, headers={"Idempotency-Key": "k"}) for _ in range(2)
    )
    assert again.headers["idempotent-replayed"] and again.headers[HEADER] == first.headers[HEADER]
    assert ok(again) == ok(first)
    assert [one["code"] for one in ok(again)["notices"]].count("parameter_unknown") == 1
