"""Swagger UI's examples succeed when they are run from top to bottom, on an empty database."""

import pytest

from tests.examples import example_requests


def test_every_example_succeeds_in_order(client):
    for example in example_requests(client.get("/openapi.json").json()):
        reply = example.send(client)
        assert reply.status_code < 300, f"{example}: {reply.text}"
        if reply.status_code == 202:
            reply = client.get(reply.headers["location"], params={"wait": 600})
        assert '"status":"failed"' not in reply.text, f"{example}: {reply.text}"


@pytest.mark.parametrize("backend", ["sqlite"])
def test_swagger_ui_loads_nothing_from_elsewhere(client):
    page = client.get("/docs").text
    assert "swagger-ui-bundle.js" in page
    assert "://" not in page
