"""The twins under /v1/downloads."""

import pytest

from tests.shop import refused

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_every_route_with_json_and_files_has_a_twin(client):
    paths = client.app.openapi()["paths"]
    for path, methods in paths.items():
        content = methods.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        if {"application/json", "text/csv"} <= content.keys():
            assert path.replace("/v1/", "/v1/downloads/") in paths


def test_a_twin_sends_the_same_file_and_never_json(client, shop):
    shop.shelf().sell(1, A=3, B=4)
    twin, original = (client.get(f"{root}/sales?format=csv&sku=B") for root in ("/v1/downloads", "/v1"))
    assert twin.content == original.content and len(twin.text.splitlines()) == 2
    assert twin.headers["content-disposition"] == original.headers["content-disposition"]
    for query in ("", "?format=json"):
        assert refused(client.get(f"/v1/downloads/sales{query}"))["errors"][0]["pointer"] == "#/format"
