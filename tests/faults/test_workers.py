"""Jobs finish, whatever happens to the processes that run them."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update

from app.platform.jobs.tables import workers
from tests.app.platform.sample_jobs import add_sample_route
from tests.faults.chain import connect, items, open_chain, sales
from tests.faults.stalling import stalled_at
from tests.processes import Service, Worker, wait_until
from tests.serving import serving

SAMPLES = "tests.app.platform.sample_jobs"


@pytest.mark.parametrize("backend", ["postgresql"])
def test_workers_share_a_job_and_take_over_from_one_killed_during_a_plan(database_url, tmp_path):
    options = {"also_import": SAMPLES, "worker_timeout_seconds": 3600}
    with (
        Worker(database_url, **options) as one,
        Worker(database_url, **options) as other,
        serving(database_url, worker=False) as client,
    ):
        add_sample_route(client.app)
        open_chain(client, stores=6, products=12, categories=["Tops", "Hats"])
        client.post("/v1/sales", json={"sales": sales(range(6), range(6), [0], units=5)})
        assert one.id != other.id

        # A worker runs two parts at once, so four can all be half done only on two workers.
        order = {"numbers": [1, 3, 5, 7], "gate": str(tmp_path / "gate")}
        shared = client.post("/v1/samples/split-sum?wait=0", json=order).headers["location"]
        wait_until(lambda: client.get(shared).json()["progress"] == 0.5)
        (tmp_path / "gate").touch()
        processes = client.get(f"{shared}?wait=90").json()["result"]["processes"]
        assert set(processes) == {one.process.pid, other.process.pid}

        expected = {n: client.get(f"/v1/shelves/{n}/recommendation").json() for n in range(1, 13)}
        with stalled_at(database_url, "assortments") as wait_for_stall:
            plan = client.post("/v1/seasons/SS26/plans?wait=0", json={"commit": True}).json()["id"]
            wait_for_stall()
            # The plan itself commits, whichever worker ran its parts.
            killed, survivor = (one, other) if '"kind": "plan"' in one.log else (other, one)
            killed.kill()
        # Its time is declared up. A short one could run out for a living worker on a busy machine.
        with client.app.state.database.writing() as tx:
            tx.execute(update(workers).filter_by(id=killed.id).values(alive_until=0))
        job = client.get(f"/v1/jobs/{plan}?wait=90").json()
        assert (job["status"], job["result"]["planned"], job["result"]["committed_weeks"]) == (
            "succeeded",
            12,
            24,
        )
        assert f'"from_workers": ["{killed.id}"]' in survivor.log
        for shelf, recommendation in expected.items():
            weeks = [recommendation["pipeline"][0]["skus"], [item["sku"] for item in recommendation["items"]]]
            committed = items(client, f"/v1/shelves/{shelf}/assortments")
            assert [set(week["skus"]) for week in committed] == [set(skus) for skus in weeks]
        assert survivor.stop() == 0


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_job_on_sqlite_resumes_after_a_kill(database_url, tmp_path):
    options = {"also_import": SAMPLES, "worker_timeout_seconds": 2}
    with Worker(database_url, **options) as first, serving(database_url, worker=False) as client:
        add_sample_route(client.app)
        client.post("/v1/samples/split-sum?wait=0", json={"numbers": [2, 1], "gate": str(tmp_path / "gate")})
        wait_until(lambda: client.get("/v1/jobs/1").json()["progress"] == 0.75)
        first.kill()
        (tmp_path / "gate").touch()
        with Worker(database_url, **options) as second:
            result = client.get("/v1/jobs/1?wait=90").json()["result"]
        assert (result["total"], set(result["processes"])) == (3, {first.process.pid, second.process.pid})


@pytest.mark.parametrize("backend", ["postgresql"])
def test_serve_replaces_its_worker_and_finishes_its_requests_before_it_stops(database_url):
    with Service(database_url, worker_timeout_seconds=2) as service, connect(service) as client:
        open_chain(client, stores=2, products=6)
        with stalled_at(database_url, "planned_shelves") as wait_for_stall:
            client.post("/v1/seasons/SS26/plans?wait=0", json={})
            wait_for_stall()
            child = int(service.wait_for_log(r'"worker": "[^"]*-(\d+)-\w+"')[1])
            assert os.getpgid(child) == service.process.pid != child
            os.kill(child, signal.SIGKILL)
            assert client.get("/v1/shelves/1/recommendation").status_code == 200
        assert client.get("/v1/jobs/1?wait=90").json()["status"] == "succeeded"

        with ThreadPoolExecutor() as pool:
            with stalled_at(database_url, "observations") as wait_for_stall:
                posting = pool.submit(client.post, "/v1/sales", json={"sales": sales([0], [0], [0], units=1)})
                wait_for_stall()
                service.process.terminate()
                service.wait_for_log("Stopping")
            assert posting.result().json()["created"] == 1
        assert service.process.wait(90) == 0
        with pytest.raises(ProcessLookupError):
            os.killpg(service.process.pid, 0)
        lines = [json.loads(line) for line in service.log.splitlines()]
        assert [line["message"] for line in lines[-2:]] == ["worker stopped", "Stopped"]
        assert not [line for line in lines if line["level"] == "error"]
