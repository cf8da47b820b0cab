"""Record this version's database, replies and OpenAPI document: `python -m tests.contract.record`.

Run it just before a release. The folders of earlier releases are never changed.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import update

from app.platform.access.keys import api_keys, digest
from tests.examples import build_example_world
from tests.keys import add_key
from tests.serving import serving

RELEASES = Path(__file__).parent / "releases"
KEY = "the key of the recorded database"


def build_database(url):
    """Swagger UI's examples, with a corrected sale, a day's sale, a key, and a plan that is still queued."""
    with serving(url) as client:
        examples = build_example_world(client)
    with serving(url, worker=False) as client:
        sale = {"store": "Lisbon", "sku": "A12"}
        rows = [sale | {"week": "2026-W10", "units": 15}, sale | {"date": "2026-03-09", "units": 2.5}]
        client.post("/v1/sales", json={"sales": rows}).raise_for_status()
        reads = [example.send(client) for example in examples if example.method == "GET"]
        replies = {
            reply.url.raw_path.decode(): reply.raise_for_status().json()
            for reply in reads
            if reply.headers["content-type"] == "application/json" and reply.url.path != "/v1/jobs"
        }
        client.post("/v1/seasons/SS26/plans?wait=0", json={}).raise_for_status()
        add_key(client, "admin")
        with client.app.state.database.writing() as tx:
            tx.execute(update(api_keys).values(digest=digest(KEY)))
        return replies, client.app.openapi()


def record(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        replies, document = build_database(f"sqlite:///{scratch}/recorded.db")
        with closing(sqlite3.connect(f"{scratch}/recorded.db")) as connection:
            # A worker's id holds this machine's name.
            connection.execute("UPDATE workflow_status SET executor_id = 'worker' WHERE executor_id NOT NULL")
            statements = list(connection.iterdump())
    (folder / "database.sql").write_text("\n".join(statements) + "\n", encoding="utf-8")
    for name, content in [("replies", replies), ("openapi", document)]:
        (folder / f"{name}.json").write_text(json.dumps(content, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    record(RELEASES / version("nextshelf"))
