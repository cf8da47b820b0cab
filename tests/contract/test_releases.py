"""Every release's database still opens, and every release's clients still work."""

import json
import sqlite3
from contextlib import closing

import pytest

from app.cli.copying import copy_database
from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.settings import Settings
from tests.contract.breakage import breaking_changes
from tests.contract.record import KEY, RELEASES
from tests.keys import bearer
from tests.serving import serving

pytestmark = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)

# Wording may improve, and so may a policy.
PROSE = {"warnings", "reason", "description", "detail"}
ADVICE = ("recommendation", "forecast", "report")


def differences(recorded, current, place):
    """New fields are no difference."""
    if isinstance(recorded, dict) and isinstance(current, dict):
        for name in recorded.keys() - PROSE:
            yield from differences(recorded[name], current.get(name, "nothing"), f"{place}.{name}")
    elif isinstance(recorded, list) and isinstance(current, list) and len(recorded) == len(current):
        for position, pair in enumerate(zip(recorded, current, strict=True)):
            yield from differences(*pair, f"{place}[{position}]")
    elif current != (pytest.approx(recorded, rel=1e-4) if isinstance(recorded, float) else recorded):
        yield f"{place} was {recorded!r} and is {current!r}"


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_api_keeps_its_promises(release, client):
    assert breaking_changes(json.loads((release / "openapi.json").read_text()), client.app.openapi()) == []


def check_what_it_never_stored(client):
    season = client.get("/v1/seasons").json()["items"][0]["code"]
    score = client.get(f"/v1/seasons/{season}/scorecard").json()["total"]
    assert score["left_out"]["shelves_without_forecast"] > 0 == score["shelves"]
    (backtest,) = client.get("/v1/jobs?kind=backtest&status=succeeded").json()["items"][-1:]
    assert "has no verdict" in client.get(f"/v1/backtests/{backtest['id']}/report").text


def test_the_database_opens_with_its_data_its_key_and_its_queued_job(
    release, backend, database_url, tmp_path
):
    """On PostgreSQL, after it has been moved there."""
    url = f"sqlite:///{tmp_path / 'released.db'}"
    with closing(sqlite3.connect(tmp_path / "released.db")) as connection:
        connection.executescript((release / "database.sql").read_text(encoding="utf-8"))
    if backend == "postgresql":
        with (
            closing(open_database(Settings(database_url=url))) as source,
            closing(Database(Settings(database_url=database_url))) as target,
        ):
            copy_database(source, target)
        url = database_url

    # Without a worker at first, as the queued job would add an event.
    with serving(url, worker=False, job_retention_days=36_500) as client:
        assert client.get("/v1/shelves").status_code == 401
        client.headers.update(bearer(KEY))
        for path, recorded in json.loads((release / "replies.json").read_text()).items():
            current = client.get(path).raise_for_status().json()
            if not any(word in path for word in ADVICE):
                assert list(differences(recorded, current, path)) == []
        if release.name == "0.1.0":
            check_what_it_never_stored(client)
    with serving(url, job_retention_days=36_500) as client:
        client.headers.update(bearer(KEY))
        queued = client.get("/v1/jobs").json()["items"][0]
        assert client.get(f"/v1/jobs/{queued['id']}?wait=90").json()["status"] == "succeeded"
        sale = {"store": "Lisbon", "sku": "A12", "week": "2026-W10", "units": 14}
        assert client.post("/v1/sales", json={"sales": [sale]}).json()["updated"] == 1
