"""Walks the application's routes, pages included, so a new one is covered without being listed here.

Each gets its example from the OpenAPI document. Those concern the stores in `OTHERS`.
"""

import io
import json
import shutil
import zipfile
from dataclasses import dataclass

import pytest
from fastapi.routing import APIRoute, iter_route_contexts
from sqlalchemy import select

from app.api.access import Needs
from app.records.tables import all_tables
from tests.examples import build_example_world
from tests.keys import add_key, bearer
from tests.serving import serving

PUBLIC = {"/healthz", "/docs", "/docs/oauth2-redirect", "/openapi.json", "/sign-in", "/sign-out"}
PUBLIC |= {"/openapi-client.json"}
STATIC_FILES = {"/static-offline-docs", "/static"}
# They take a body, and store nothing.
READING_POSTS = {"/v1/shelves/{id}/recommendation/preview"}
OTHERS = ("Coimbra", "Porto", "Faro")
ROLES = ("read-only", "planner", "admin")
PAGE_VALUES = {
    "id": 1,
    "code": "SS26",
    "season": "SS26",
    "week": "2026-W12",
    "sku": "A12",
    "category": "Tops",
    "subject": "sales",
    "name": "Braga",
}


@dataclass
class Visit:
    method: str
    route: str
    role: str
    request: dict
    formats: list

    def send(self, client, secret=None, **query):
        request = self.request | {"params": self.request["params"] | query}
        return client.request(
            self.method, **request, headers=secret and bearer(secret), follow_redirects=False
        )

    @property
    def names_another_store(self):
        return "{id}" in self.route or any(store in str(self.request) for store in OTHERS)


def roles_needed(dependant):
    own = [dependant.call.role] if isinstance(dependant.call, Needs) else []
    return own + [role for inner in dependant.dependencies for role in roles_needed(inner)]


def visits_to(app, examples):
    by_route = {(example.method, example.route): example for example in examples}
    for route in iter_route_contexts(app.routes):
        if route.path in PUBLIC | STATIC_FILES:
            continue
        roles = roles_needed(route.dependant) if isinstance(route.original_route, APIRoute) else []
        assert roles, f"{route.path} takes none of Reader, Planner and Admin."
        for method in route.methods:
            if example := by_route.get((method, route.path_format)):
                request = {"url": example.path, "params": example.query, "json": example.body}
            else:
                required = [one.name for one in route.dependant.query_params if one.field_info.is_required()]
                request = {"url": route.path_format.format(**PAGE_VALUES)}
                request["params"] = {name: PAGE_VALUES[name] for name in required}
                request["data"] = None if method == "GET" else PAGE_VALUES | {"store": OTHERS[0]}
            takes_format = example and any(
                p["name"] == "format" for p in example.operation.get("parameters", [])
            )
            formats = [{}, {"format": "csv"}, {"format": "xlsx"}] if takes_format else [{}]
            yield Visit(method, route.path_format, max(roles, key=ROLES.index), request, formats)


@pytest.fixture(scope="module")
def world(sqlite_template, tmp_path_factory):
    with serving(f"sqlite:///{shutil.copy(sqlite_template, tmp_path_factory.mktemp('routes'))}") as client:
        # Pages mention Lisbon in their own samples.
        document = json.loads(json.dumps(client.app.openapi()).replace("Lisbon", OTHERS[0]))
        examples = build_example_world(client, document)
        shelf = {"season": "SS26", "store": "Braga", "category": "Tops", "slots": 2, "lead_time": 1}
        client.post("/v1/shelves", json=shelf).raise_for_status()
        keys = {role: add_key(client, role) for role in ROLES} | {
            "Braga": add_key(client, "admin", ["Braga"])
        }
        yield client, list(visits_to(client.app, examples)), keys


def contents(client):
    """Every table but those that a caller's own jobs fill."""
    of_jobs = ("jobs", "workers", "events", "event_stores")
    with client.app.state.database.reading() as tx:
        return {
            name: tx.all(select(table))
            for name, table in all_tables().tables.items()
            if name not in of_jobs and not any(key.column.table.name == "jobs" for key in table.foreign_keys)
        }


def text_of(reply):
    if not reply.content.startswith(b"PK"):
        return reply.text
    with zipfile.ZipFile(io.BytesIO(reply.content)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist())


def test_no_key_and_an_unknown_key_are_turned_away(world):
    client, visits, _ = world
    assert len(visits) > 30
    for visit in visits:
        for secret in (None, "nsk_unknown"):
            reply = visit.send(client, secret)
            sent_to_sign_in = reply.headers.get("location", "").startswith("/sign-in")
            assert reply.status_code == 401 or sent_to_sign_in, visit


def test_a_lesser_role_is_turned_away_and_a_read_only_key_changes_nothing(world):
    client, visits, keys = world
    before = contents(client)
    for visit in visits:
        writes = visit.method != "GET" and visit.route not in READING_POSTS
        assert writes == (visit.role != "read-only") or not visit.route.startswith("/v1/"), visit
        for role in ROLES[: ROLES.index(visit.role)]:
            assert visit.send(client, keys[role]).status_code == 403, visit
        if visit.role == "read-only":
            status = visit.send(client, keys["read-only"]).status_code
            assert status != 401 and (writes or status != 403), visit
    assert contents(client) == before


def test_a_key_of_another_store_is_turned_away_or_shown_only_its_own(world):
    client, visits, keys = world
    before, faults = contents(client), []
    for visit in visits:
        for query in visit.formats + [{"store": OTHERS[0]}] * (visit.method == "GET"):
            reply = visit.send(client, keys["Braga"], **query)
            if reply.status_code == 202:
                reply = client.get(f"{reply.headers['location']}?wait=120", headers=bearer(keys["Braga"]))
            # A page may repeat what it was asked for.
            asked = str([visit.request, query])
            shown = [store for store in OTHERS if store in text_of(reply) and store not in asked]
            is_page = not visit.route.startswith("/v1/")
            must_refuse = visit.names_another_store and (not is_page or "{id}" in visit.route)
            has_rows = not is_page and "store" in query and OTHERS[0] in text_of(reply) and reply.is_success
            if shown or has_rows or (must_refuse and reply.status_code != 403):
                faults.append((visit.method, visit.route, query, reply.status_code, shown))
        assert contents(client) == before, visit
    assert not faults, "\n".join(map(str, faults))
    assert [s["store"] for s in client.get("/v1/shelves", headers=bearer(keys["Braga"])).json()["items"]] == [
        "Braga"
    ]
