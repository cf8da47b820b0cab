"""Reading the book, its history and the events, for tests."""

import csv
import io

from tests.shop import ok


def every(client, path, **query):
    page = ok(client.get(path, params=query))
    items = page["items"]
    while page["next"]:
        page = ok(client.get(page["next"]))
        items += page["items"]
    return items


def sheet(client, path, **query):
    reply = client.get(path, params={"format": "csv", **query})
    assert reply.status_code == 200, reply.text
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def lines(rows, *names):
    return [" ".join(str(row[name]) for name in names).strip() for row in rows]


def run_plan(client, **body):
    job = ok(client.post("/v1/seasons/SS26/plans", params={"wait": 60}, json=body))
    assert job["status"] == "succeeded", job
    return job["result"]
