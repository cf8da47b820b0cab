import io
import json
import logging

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from app.platform.logs import LineFormatter, Repeats
from tests.faults.chain import open_chain
from tests.keys import add_key, bearer
from tests.serving import serving


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "nextshelf")
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(LineFormatter(as_json=True))
    logging.getLogger("nextshelf").addHandler(handler)
    yield lambda: [json.loads(line) for line in handler.stream.getvalue().splitlines()]
    logging.getLogger("nextshelf").removeHandler(handler)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_each_request_is_one_line_with_its_id_and_no_secret(client, log):
    secret = add_key(client, name="erp")
    client.headers.update(bearer(secret))
    assert client.get("/v1/jobs", headers={"X-Request-ID": "erp-17"}).headers["x-request-id"] == "erp-17"
    drawn = client.get(f"/v1/{secret}%0Aforged?key={secret}", headers={"X-Request-ID": "a b"})
    client.get("/healthz")

    first, second = log()
    expected = {"request_id": "erp-17", "method": "GET", "path": "/v1/jobs", "status": 200, "key": "erp"}
    assert first.items() >= expected.items()
    assert second["request_id"] == drawn.headers["x-request-id"] != "a b"
    assert second["path"] == "/v1/***\nforged"
    assert secret not in str(log())


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_failure_tells_the_caller_only_where_the_log_has_it(client, log):
    @client.app.get("/v1/broken")
    def broken():
        raise RuntimeError("postgresql://buyer:" + "hunter2@localhost/shop is in a bad way")

    tolerant = TestClient(
        client.app, "http://127.0.0.1", raise_server_exceptions=False, client=("127.0.0.1", 1)
    )
    reply = tolerant.get("/v1/broken")
    assert reply.status_code == 500
    assert reply.headers["x-request-id"] in reply.json()["detail"] and "bad way" not in reply.text
    assert log()[0]["request_id"] == reply.headers["x-request-id"]
    assert log()[0]["exception"].endswith("postgresql://***@localhost/shop is in a bad way")


def test_metrics_count_requests_by_route_and_not_by_path(database_url):
    with serving(database_url, worker=False) as client:
        open_chain(client, stores=1, products=1)
        client.post("/v1/seasons/SS26/plans?wait=0", json={})
        for path in ("/v1/shelves/2", "/v1/shelves/3", "/v1/nothing", "/v1/else"):
            client.get(path)
        scraped = client.get("/metrics").text
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(scraped)
        for sample in family.samples
    }
    assert samples["nextshelf_requests_total", "GET", "/v1/shelves/{id}", "404"] == 2
    assert samples["nextshelf_requests_total", "GET", "other", "404"] == 2
    assert samples["nextshelf_request_duration_seconds_count", "GET", "/v1/shelves/{id}"] == 2
    assert (samples["nextshelf_jobs", "queued"], samples["nextshelf_workers",]) == (1, 0)


def test_an_outage_is_logged_twice_a_minute():
    repeats = Repeats()

    def passes(second, name="dbos", level=logging.WARNING):
        record = {"name": name, "levelno": level, "msg": "Connection refused", "created": 1000 + second}
        return repeats.filter(logging.makeLogRecord(record))

    assert [second for second in range(70) if passes(second)] == [0, 30, 60]
    assert passes(70, level=logging.ERROR) and passes(70, name="nextshelf.jobs")
