"""Writers that wait hold up nobody else, and the work for a client that has left stops."""

import json
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest
from sqlalchemy import text

from app.platform.database.engine import Database
from app.records.stores import claim_stores
from tests.faults.chain import connect
from tests.processes import Service, wait_until
from tests.serving import serving
from tests.shop import Shop, ok, refused, week
from tests.supplied import EVE, SuppliedChain

ONLY_POSTGRESQL = pytest.mark.parametrize("backend", ["postgresql"])
WAITING = (
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
)
WANTS_THE_CATALOG = (
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    " AND (wait_event = 'advisory' OR query LIKE '%FROM pg_locks%')"
)


@pytest.fixture
def elsewhere(settings):
    """The database, as another process has it."""
    with closing(Database(settings)) as database:
        yield database


@contextmanager
def importing(database, store):
    with database.writing() as tx:
        claim_stores(tx, [store])
        yield


def ask(database, query):
    with database.reading() as tx:
        return tx.scalar(text(query))


def sale(shelf, units=1):
    return {"sales": [shelf.row(1, "A", units)]}


def test_waiting_writers_are_capped_and_leave_reads_their_threads_and_connections(database_url, elsewhere):
    with serving(database_url, worker=False, max_waiting_writes=45) as client, ThreadPoolExecutor(46) as pool:
        shelf = Shop(client).shelf()
        keyed = {"json": sale(shelf, 7), "headers": {"Idempotency-Key": "once"}}
        with importing(elsewhere, shelf.store):
            posts = [pool.submit(client.post, "/v1/sales", json=sale(shelf)) for _ in range(46)]
            for reply in next(as_completed(posts, 90)).result(), client.post("/v1/sales", **keyed):
                assert (refused(reply, 503)["code"], reply.headers["retry-after"]) == ("service_busy", "5")
            page = client.post(
                f"/shelves/1/season/{week(1)}", data={"skus": "D"}, headers={"Accept": "text/html"}
            )
            assert (page.status_code, page.headers["retry-after"]) == (503, "5") and "<form" in page.text
            assert ok(client.get("/healthz")) == {"status": "ok"} and shelf.recommend()["week"] == week(1)
        assert sorted(post.result().status_code for post in posts) == [200] * 45 + [503]
        assert ok(client.post("/v1/sales", **keyed))["updated"] == 1


def test_a_writer_waits_only_so_long(database_url, elsewhere):
    with serving(database_url, worker=False) as client:
        shelf = Shop(client).shelf()
    with serving(database_url, worker=False, write_wait_seconds=0.01) as client:
        with importing(elsewhere, shelf.store):
            for path, body in (
                ("sales", sale(shelf)),
                ("products", {"products": [{"sku": "A", "unit_margin": 9}]}),
            ):
                assert refused(client.post(f"/v1/{path}", json=body), 503)["code"] == "service_busy"
        assert ok(client.get("/v1/imports?kind=sales"))["items"] == []


@ONLY_POSTGRESQL
def test_a_health_check_has_a_connection_of_its_own(client):
    engine = client.app.state.database.engine
    taken = [engine.connect() for _ in range(28)]
    assert client.get("/healthz").status_code == 200
    for connection in taken:
        connection.close()


@ONLY_POSTGRESQL
def test_a_product_post_that_waits_for_an_import_lets_other_stores_sales_pass(shop, elsewhere):
    busy, other = shop.shelf("Lisbon"), shop.shelf("Porto")
    with ThreadPoolExecutor(1) as pool:
        with importing(elsewhere, busy.store):
            edit = pool.submit(shop.products, {"sku": "A", "unit_margin": 9})
            wait_until(lambda: ask(elsewhere, WANTS_THE_CATALOG))
            assert other.sell(1, A=3)["created"] == 1 and not edit.done()
        assert edit.result()["updated"] == 1


@ONLY_POSTGRESQL
def test_a_warehouse_s_count_waits_for_an_import_only_if_it_cuts_shipments(client, elsewhere):
    chain = SuppliedChain(client, 0, stores=1)
    ok(client.post(f"{chain.paths[0]}/recommendation/commit"))
    with ThreadPoolExecutor(1) as pool:
        with importing(elsewhere, "S0"):
            assert chain.count_warehouses(chain.bought + chain.bought, EVE)["updated"]
            cutting = pool.submit(chain.count_warehouses, dict.fromkeys(chain.bought, 0), EVE)
            wait_until(lambda: ask(elsewhere, WANTS_THE_CATALOG))
            assert chain.shipments() and not cutting.done()
        assert "shipments_cut" in [one["code"] for one in cutting.result()["notices"]]
    assert chain.shipments() == []


@ONLY_POSTGRESQL
def test_a_client_that_leaves_takes_its_write_along_unless_it_has_a_key(database_url, elsewhere):
    def post_and_leave(method, path, body, waiting, headers):
        with closing(HTTPConnection(service.url.removeprefix("http://"))) as connection:
            connection.request(method, path, body and json.dumps(body), headers)
            wait_until(lambda: ask(elsewhere, WAITING) == waiting)

    with Service(database_url, "--no-worker") as service, connect(service) as client:
        shop = Shop(client)
        shelf, as_json = shop.shelf(), {"Content-Type": "application/json"}
        with importing(elsewhere, shelf.store):
            for request in ("POST", "/v1/sales", sale(shelf)), ("DELETE", shelf.path, None):
                post_and_leave(*request, 1, as_json)
                wait_until(lambda: ask(elsewhere, WAITING) == 0)
            post_and_leave("POST", "/v1/sales", sale(shelf, 7), 1, as_json | {"Idempotency-Key": "once"})
        assert list(wait_until(shop.sales).values()) == [7]
        assert len(ok(client.get("/v1/imports?kind=sales"))["items"]) == 1 and shelf.recommend()
        assert service.log.count('"status": 499') == 2 and '"level": "info"' in service.log
        assert '"level": "error"' not in service.log and '"level": "warning"' not in service.log
