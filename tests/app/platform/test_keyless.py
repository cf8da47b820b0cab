"""While no key exists. Foreign addresses are only labels on in-process requests."""

import pytest
from fastapi.testclient import TestClient

from app.cli.server import require_key_beyond_loopback
from app.platform.access.origins import is_loopback
from app.platform.errors import Forbidden
from tests.keys import add_key, bearer

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

SEASON = {"code": "SS26", "first_week": "2026-W10", "weeks": 8}


def test_only_this_machine_is_served(client):
    for host in ("localhost", "LOCALHOST:8000", "127.0.0.1:8000", "127.0.0.2", "[::1]:8000"):
        assert client.get("/v1/seasons", headers={"Host": host}).status_code == 200, host
    for headers in (
        {"Host": "shop.example"},
        {"Host": "localhost.shop.example"},
        {"Host": "127.0.0.1.shop.example:8000"},
        {"Host": "localhost:8000@shop.example"},
        {"Host": ""},
        {"X-Forwarded-For": "127.0.0.1"},
        {"Forwarded": "for=192.0.2.7"},
    ):
        for path in ("/v1/seasons", "/docs", "/healthz"):
            refused = client.get(path, headers=headers)
            assert refused.status_code == 403, headers
            assert "nextshelf keys create" in refused.json()["detail"]

    elsewhere = TestClient(client.app, "http://127.0.0.1", client=("192.0.2.7", 50000))
    assert elsewhere.get("/v1/seasons").status_code == 403
    assert elsewhere.get("/v1/seasons", headers=bearer(add_key(client))).status_code == 200


def test_another_site_can_link_to_the_service_and_do_nothing_else(client):
    for headers in (
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "empty"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ):
        assert client.get("/v1/seasons", headers=headers).status_code == 403, headers
        assert client.post("/v1/seasons", json=SEASON, headers=headers).status_code == 403, headers
    navigation = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.post("/v1/seasons", json=SEASON, headers=navigation).status_code == 403
    assert client.get("/v1/seasons", headers=navigation).json()["items"] == []
    assert client.post("/v1/seasons", json=SEASON, headers={"Origin": "http://127.0.0.1"}).status_code == 201


def test_listening_beyond_loopback_needs_a_key(client):
    database, others = client.app.state.database, ("0.0.0.0", "::", "", "192.0.2.7", "shop.example")
    for host in ("127.0.0.1", "localhost", "::1", "::ffff:127.0.0.1"):
        assert is_loopback(host)
        require_key_beyond_loopback(database, host)
    for host in others:
        with pytest.raises(Forbidden, match="`nextshelf keys create NAME --role admin`"):
            require_key_beyond_loopback(database, host)
    add_key(client)
    for host in others:
        require_key_beyond_loopback(database, host)


def test_a_container_waits_for_its_first_key(client, monkeypatch, caplog):
    pauses = []

    def pause(seconds):
        pauses.append(seconds)
        if len(pauses) == 3:
            add_key(client)

    monkeypatch.setattr("app.cli.server.sleep", pause)
    require_key_beyond_loopback(client.app.state.database, "0.0.0.0", wait=True)
    assert len(pauses) == 3
    assert "nextshelf keys create" in caplog.text
