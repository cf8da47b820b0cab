import re
from datetime import timedelta

import pytest
from fastapi import Request, Response
from sqlalchemy import select, update

from app.cli import main
from app.platform.access.keys import api_keys, sessions
from app.platform.access.sessions import COOKIE, sign_in, sign_out
from app.platform.clock import now
from tests.keys import add_key, bearer

SEASON = {"code": "SS26", "first_week": "2026-W10", "weeks": 8}


@pytest.fixture
def nextshelf(database_url, monkeypatch, capsys):
    """Runs a command, and returns its exit status or message, and its two outputs."""
    monkeypatch.setenv("NEXTSHELF_DATABASE_URL", database_url)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["nextshelf", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def test_a_key_is_shown_once_and_holds_until_it_is_revoked(client, nextshelf):
    assert client.get("/v1/seasons").status_code == 200
    _, printed, remarks = nextshelf("keys", "create", "[erp]", "--store", "Lyon", "--store", " Metz ")
    assert re.fullmatch(r"nsk_[0-9a-f]{64}\n", printed)
    assert "No store is called 'Metz' yet." in remarks
    secret = printed.strip()

    refused = client.get("/v1/seasons")
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
    assert client.get("/v1/seasons", headers=bearer(secret[:-1])).status_code == 401
    assert client.get("/v1/seasons", headers=bearer(secret)).status_code == 200
    with client.app.state.database.reading() as tx:
        assert secret[4:20] not in str(tx.all(select(api_keys)))
    assert re.search(r"\[erp\] +planner +Lyon, Metz", nextshelf("keys", "list")[1])

    assert "Did you mean '[erp]'?" in nextshelf("keys", "revoke", "[ERP]")[0]
    assert nextshelf("keys", "revoke", "[erp]")[0] == 0
    assert "revoked" in client.get("/v1/seasons", headers=bearer(secret)).json()["detail"]
    # Revoking the last key must not open the service again.
    assert client.get("/v1/seasons").status_code == 401
    for name in ("[erp]", "local"):
        assert "is taken" in nextshelf("keys", "create", name)[0]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_bad_settings_and_names_are_explained(nextshelf, monkeypatch):
    assert "This is empty" in nextshelf("keys", "create", "erp", "--store", "")[0]
    monkeypatch.setenv("NEXTSHELF_DATABASE_URL", "mysql://user:hunter2@localhost/shop")
    assert nextshelf("migrate")[0].startswith("The database must be a SQLite file or PostgreSQL.")
    monkeypatch.setenv("NEXTSHELF_MAX_QUEUED_JOBS", "many")
    assert nextshelf("migrate")[0].startswith("NEXTSHELF_MAX_QUEUED_JOBS: Input should be a valid integer")


def test_sales_and_commitments_record_the_name_of_the_key(client):
    erp, buyer = (bearer(add_key(client, "planner", name=name)) for name in ("erp", "buyer"))
    client.headers.update(buyer)
    client.post("/v1/products", json={"products": [{"sku": "A", "category": "Tops", "unit_margin": 5}]})
    client.post("/v1/seasons", json=SEASON)
    client.post(
        "/v1/shelves",
        json={"season": "SS26", "store": "Lyon", "category": "Tops", "slots": 1, "lead_time": 0},
    )
    assert (
        client.put("/v1/shelves/1/assortments/2026-W10", json={"skus": ["A"]}).json()["committed_by"]
        == "buyer"
    )
    for headers, units in [(erp, 3), (buyer, 4)]:
        sale = {"store": "Lyon", "sku": "A", "week": "2026-W10", "units": units}
        client.post("/v1/sales", json={"sales": [sale]}, headers=headers)
    revisions = client.get("/v1/sales/revisions?store=Lyon").json()["items"]
    assert {(one["units"], one["posted_by"]) for one in revisions} == {(3, "erp"), (4, "buyer")}


def test_a_session_stands_for_its_key_on_the_services_own_pages_only(client, nextshelf):
    @client.app.post("/enter")
    def enter(request: Request, response: Response, secret: str) -> str:
        return sign_in(request, response, secret).name

    @client.app.post("/leave")
    def leave(request: Request, response: Response) -> None:
        sign_out(request, response)

    def status():
        return client.get("/v1/seasons").status_code

    secret, foreign = add_key(client, name="buyer"), {"Origin": "https://shop.example"}
    assert client.post("/enter?secret=wrong").status_code == 401
    assert client.post(f"/enter?secret={secret}", headers=foreign).status_code == 403
    cookie = client.post(f"/enter?secret={secret}").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and secret not in cookie
    assert status() == 200
    assert client.post("/v1/seasons", json=SEASON, headers=foreign).status_code == 403

    token = client.cookies[COOKIE]
    client.post("/leave")
    assert client.get("/v1/seasons", headers={"Cookie": f"{COOKIE}={token}"}).status_code == 401

    client.post(f"/enter?secret={secret}")
    with client.app.state.database.writing() as tx:
        tx.execute(update(sessions).values(expires_at=now() - timedelta(seconds=1)))
    assert status() == 401

    client.post(f"/enter?secret={secret}")
    assert status() == 200
    nextshelf("keys", "revoke", "buyer")
    assert status() == 401


@pytest.mark.parametrize("backend", ["sqlite"])
def test_serve_does_not_listen_beyond_loopback_until_a_key_exists(nextshelf, monkeypatch):
    listened = []
    monkeypatch.setattr("app.cli.server.listen", lambda app, *address: listened.append(address))
    monkeypatch.setattr("app.platform.logs.configure_logging", lambda settings: None)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    assert "`nextshelf keys create NAME --role admin`" in nextshelf("serve", "--host", "0.0.0.0")[0]
    nextshelf("keys", "create", "NAME", "--role", "admin")
    assert nextshelf("serve", "--host", "0.0.0.0")[0] == 0
    assert listened == [("0.0.0.0", 8000)]
