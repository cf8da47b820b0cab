from contextlib import contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import func, select, text, update

from app.platform.clock import now
from app.platform.jobs.service import latest_job
from app.platform.jobs.tables import jobs
from app.records.tables import stores
from tests.app.platform.sample_jobs import add_sample_route
from tests.keys import add_key, bearer
from tests.processes import wait_until
from tests.serving import serving


@contextmanager
def serving_samples(database_url, **options):
    with serving(database_url, worker_timeout_seconds=2, **options) as client:
        add_sample_route(client.app)
        yield client


@pytest.fixture
def client(database_url):
    with serving_samples(database_url) as client:
        yield client


def start(client, kind, *numbers, gate=None, wait=60, headers=None, **query):
    order = {"numbers": numbers, "gate": gate and str(gate)}
    return client.post(f"/v1/samples/{kind}", json=order, params={"wait": wait, **query}, headers=headers)


def count(client, table):
    with client.app.state.database.reading() as tx:
        return tx.scalar(select(func.count()).select_from(table))


def test_a_quick_job_comes_back_with_its_result_and_a_slow_one_with_its_address(client, tmp_path):
    quick = start(client, "sum", 1, 2)
    assert quick.status_code == 200
    assert (quick.json()["status"], quick.json()["progress"]) == ("succeeded", 1)
    assert quick.json()["result"]["total"] == 3

    slow = start(client, "sum", 4, gate=tmp_path / "gate", wait=0.05)
    assert (slow.status_code, slow.headers["location"], slow.json()["result"]) == (202, "/v1/jobs/2", None)
    wait_until(lambda: client.get("/v1/jobs/2").json()["progress"] == 0.5)
    assert [job["id"] for job in client.get("/v1/jobs?status=running").json()["items"]] == [2]
    (tmp_path / "gate").touch()
    assert client.get("/v1/jobs/2?wait=60").json()["result"]["total"] == 4

    first = client.get("/v1/jobs?limit=1").json()
    assert [first["items"][0]["id"], client.get(first["next"]).json()["items"][0]["id"]] == [2, 1]
    assert client.post("/v1/jobs/2/cancel").json()["status"] == "succeeded"
    assert client.get("/v1/jobs/3").status_code == 404


def test_a_failed_job_says_why_and_writes_nothing(client):
    assert start(client, "sum", 13).json()["error"] == "Thirteen is unlucky. Leave it out."
    split = start(client, "split-sum", 13).json()
    assert (split["error"], split["cause"]["code"]) == ("Thirteen is unlucky. Leave it out.", "unlucky")
    for crashed in (start(client, "inverse", 0), start(client, "inverse"), start(client, "sum", 5, 5)):
        job = crashed.json()
        assert (crashed.status_code, job["status"], job["result"]) == (200, "failed", None)
        assert job["error"].endswith(f"log has the cause, under job_id {job['id']}.")
    assert count(client, stores) == 0


@pytest.mark.parametrize("kind", ["sum", "split-sum"])
def test_cancelling_stops_the_work(client, tmp_path, kind):
    start(client, kind, 1, gate=tmp_path / "gate", wait=0)
    wait_until(lambda: client.get("/v1/jobs/1").json()["progress"] == 0.5)
    assert client.post("/v1/jobs/1/cancel").json()["status"] == "cancelled"
    wait_until((tmp_path / "interrupted").exists)
    assert client.post("/v1/jobs/1/cancel").json()["status"] == "cancelled"

    start(client, kind, 3, gate=tmp_path / "gate", wait=0)
    last = client.get("/v1/jobs").json()["items"][0]["id"]
    wait_until(lambda: client.get(f"/v1/jobs/{last}").json()["progress"] == 0.5)
    client.post(f"/v1/jobs/{last}/cancel")
    (tmp_path / "gate").touch()
    assert start(client, "split-sum").json()["result"]["total"] == 0
    assert (count(client, stores), count(client, jobs)) == (0, 3)


def test_a_split_job_survives_a_restart_and_repeats_no_finished_part(database_url, tmp_path):
    with serving_samples(database_url) as client:
        start(client, "split-sum", 2, 4, 1, 3, gate=tmp_path / "gate", wait=0)
        wait_until(lambda: client.get("/v1/jobs/1").json()["progress"] == (1 + 1 + 0.5 + 0.5) / 4)
        assert len(client.get("/v1/jobs").json()["items"]) == 1
        assert client.get("/v1/jobs/2").status_code == 404
    (tmp_path / "gate").touch()
    with serving_samples(database_url) as client:
        assert client.get("/v1/jobs/1?wait=60").json()["result"]["total"] == 10
        assert (count(client, stores), count(client, jobs)) == (4, 1)


def test_a_full_queue_refuses_until_there_is_room(database_url):
    with serving_samples(database_url, worker=False, max_queued_jobs=2) as client:
        assert [start(client, "sum", wait=0).status_code for _ in range(2)] == [202, 202]
        refused = start(client, "sum", wait=0)
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "10")
        assert "NEXTSHELF_MAX_QUEUED_JOBS" in refused.json()["detail"]
        client.post("/v1/jobs/1/cancel")
        assert start(client, "sum", wait=0).status_code == 202


def test_a_confined_key_sees_only_jobs_that_lie_within_its_stores(database_url):
    with serving_samples(database_url, worker=False) as client:
        chain, lyon, both = (
            bearer(add_key(client, "planner", s)) for s in (None, ["Lyon"], ["Lyon", "Metz"])
        )
        for headers, store in [(chain, ""), (chain, "Lyon"), (chain, "Metz"), (both, ""), (lyon, "")]:
            assert start(client, "sum", wait=0, headers=headers, store=store).status_code == 202
        assert start(client, "sum", wait=0, headers=lyon, store="Metz").status_code == 403
        for headers, visible in [(chain, [5, 4, 3, 2, 1]), (both, [5, 4, 3, 2]), (lyon, [5, 2])]:
            assert [job["id"] for job in client.get("/v1/jobs", headers=headers).json()["items"]] == visible
        for job, status in [(1, 403), (2, 200), (3, 403), (4, 403)]:
            assert client.get(f"/v1/jobs/{job}", headers=lyon).status_code == status
            assert client.post(f"/v1/jobs/{job}/cancel", headers=lyon).status_code == status


def test_old_jobs_are_removed_and_the_latest_of_a_subject_is_found(client):
    for number in range(3):
        start(client, "sum", number)
    with client.app.state.database.writing() as tx:
        for job_id, days in [(1, 91), (2, 89)]:
            aged = {"finished_at": now() - timedelta(days), "subject": "shelves/7"}
            tx.execute(update(jobs).where(jobs.c.id == job_id).values(aged))
        assert latest_job(tx, "sum", "shelves/7").id == 2
        assert latest_job(tx, "sum", "shelves/8") is None
    start(client, "sum")
    wait_until(lambda: client.get("/v1/jobs/1").status_code == 404)
    assert client.get("/v1/jobs/2").status_code == 200


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_job_that_keeps_killing_its_workers_fails_in_the_end(database_url):
    with serving_samples(database_url, worker=False) as client:
        start(client, "sum", 1, wait=0)
        lost = "UPDATE workflow_status SET status = 'PENDING', executor_id = 'dead', recovery_attempts = 11"
        with client.app.state.database.writing() as tx:
            tx.execute(text(lost))
    with serving_samples(database_url) as client:
        assert client.get("/v1/jobs/1?wait=60").json()["error"].startswith("More than 10 workers stopped")
        assert count(client, stores) == 0


@pytest.mark.parametrize("backend", ["postgresql"])
def test_a_job_that_the_database_keeps_breaking_off_fails_with_the_cause(client, monkeypatch):
    monkeypatch.setattr("app.platform.jobs.attempts._RETRY_SECONDS", 0.001)
    job = start(client, "slow-query").json()
    assert (job["status"], job["cause"]["code"]) == ("failed", "job_broken_off")
    assert "5 times, the last with: canceling statement due to statement timeout" in job["error"]
