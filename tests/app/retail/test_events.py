import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import delete, func, select, update

from app.decisions.forecasts import forecast_by_hand
from app.platform.clock import now
from app.records.events.stores import announce_store
from app.records.stores import store_ids
from app.records.tables import event_stores, events, shelves, stores
from app.retail.assortments import commit_assortment
from tests.keys import add_key, bearer
from tests.orders import every, lines, run_plan
from tests.shop import ok, refused, week

EVENTS = "/v1/events"
on_postgresql = pytest.mark.parametrize("backend", ["postgresql"])


def news(client, after=1):
    """By default, after the import of the shop's products."""
    return [(one["type"], *one["data"].values()) for one in every(client, EVENTS, after=after, limit=3)]


def changed(store, number):
    return "assortment.changed", "SS26", store, "Tops", week(number)


def age(client, through, days=91):
    with client.app.state.database.writing() as tx:
        tx.execute(update(events).where(events.c.id <= through).values(time=now() - timedelta(days)))


def test_a_week_of_work_in_order(shop, client):
    shelf = shop.shelf(lead_time=1)
    run_plan(client, commit=True)
    shelf.commit(1, "BA")
    shelf.commit(2, "E")
    ok(client.post(f"/v1/imports/{shelf.sell(1, A=3)['import_id']}/undo"))
    ok(client.delete(f"{shelf.path}/assortments/{week(2)}"))
    assert news(client, after=0) == [
        ("import.stored", 1, "products"),
        changed("Lisbon", 1),
        changed("Lisbon", 2),
        ("plan.finished", 1, "SS26", True, 1, 0, 2),
        changed("Lisbon", 2),
        ("import.stored", 2, "sales"),
        ("import.undone", 2, "sales"),
        changed("Lisbon", 2),
    ]
    page = ok(client.get(EVENTS, params={"after": 8}))
    assert (page["items"], page["next"], page["latest"]) == ([], None, 8)


def test_dry_runs_refusals_rollbacks_and_replays_emit_nothing(shop, client):
    shelf = shop.shelf()
    shelf.post(shelf.row(1, "A", 1), dry_run=True)
    refused(client.post("/v1/sales", json={"sales": [shelf.row(1, "Z", 1)]}))
    with pytest.raises(ZeroDivisionError), client.app.state.database.writing() as tx:
        commit_assortment(tx, shelf.id, week(1), ["A"], forecaster=forecast_by_hand)
        raise ZeroDivisionError
    assert news(client) == []
    for _ in range(2):
        ok(client.post("/v1/sales", json={"sales": [shelf.row(1, "A", 1)]}, headers={"Idempotency-Key": "k"}))
    assert lines(every(client, EVENTS, after=1), "id", "type") == ["2 import.stored"]


def test_a_confined_key_sees_what_concerns_its_stores_alone(shop, client):
    own, other = shop.shelf("Porto"), shop.shelf("Lisbon")
    run_plan(client, commit=True)
    shop.post(own.row(1, "A", 1), other.row(1, "A", 1))
    own.sell(1, A=2)
    run_plan(client, stores=["Porto"])
    seen = news(client)[-2:]
    client.headers.update(bearer(add_key(client, "read-only", ["Porto"])))
    assert news(client, after=0) == [changed("Porto", 1), *seen]
    assert [one[0] for one in seen] == ["import.stored", "plan.finished"]


def test_a_cursor_is_too_old_only_for_a_reader_that_missed_something(shop, client):
    porto, lisbon = shop.shelf("Porto"), shop.shelf("Lisbon")
    porto.commit(1, "A")
    for skus in "ABC":
        lisbon.commit(1, skus)
    shop.post(porto.row(1, "A", 1), lisbon.row(1, "C", 1))
    lisbon.commit(2, "A")
    age(client, through=7, days=89)
    age(client, through=6)
    porto.commit(2, "A")
    assert lines(every(client, EVENTS), "id") == lines(every(client, EVENTS, after=6), "id") == ["7", "8"]
    problem = refused(client.get(EVENTS, params={"after": 5}), 410)
    assert (problem["code"], problem["latest"], problem["days"]) == ("cursor_expired", 8, 90)
    with client.app.state.database.reading() as tx:
        assert tx.scalars(select(events.c.id).order_by(events.c.id)) == [1, 2, 5, 6, 7, 8]
        assert tx.scalar(select(func.count()).select_from(event_stores)) == 6
    client.headers.update(bearer(add_key(client, "read-only", ["Porto"])))
    assert news(client, after=2) == [changed("Porto", 2)]
    refused(client.get(EVENTS, params={"after": 1}), 410)


def test_ids_go_on_when_every_event_has_expired(shop, client):
    age(client, through=1)
    shop.products({"sku": "A", "name": "Tee"})
    assert lines(every(client, EVENTS), "id") == ["2"]


def test_a_cursor_from_the_future_or_of_no_event_is_refused(shop, client):
    for after in (2, 2**40):
        problem = refused(client.get(EVENTS, params={"after": after}), 409)
        assert (problem["code"], problem["latest"]) == ("cursor_ahead", 1)
    for after in ("x", -1, 10**30):
        refused(client.get(EVENTS, params={"after": after}))


def test_a_store_keeps_its_events_when_renamed_and_inherits_those_of_one_merged_into_it(shop, client):
    kept, merged = shop.shelf("Lisbon"), shop.shelf("Lisboa")
    kept.commit(1, "A")
    merged.commit(2, "B")
    shop.post(kept.row(1, "A", 1), merged.row(1, "A", 1))
    with client.app.state.database.writing() as tx:
        ids = store_ids(tx, ["Lisbon", "Lisboa"])
        tx.execute(update(stores).where(stores.c.id == ids["Lisbon"]).values(name="Baixa"))
        announce_store(tx, ids["Lisbon"], "Baixa", "Lisbon")
        announce_store(tx, ids["Lisbon"], "Baixa", "Lisboa", merged_id=ids["Lisboa"])
        tx.execute(delete(shelves).where(shelves.c.id == merged.id))
        tx.execute(delete(stores).where(stores.c.id == ids["Lisboa"]))
    client.headers.update(bearer(add_key(client, "read-only", ["Baixa"])))
    assert news(client) == [
        changed("Lisbon", 1),
        changed("Lisboa", 2),
        ("import.stored", 2, "sales"),
        ("store.renamed", "Baixa", "Lisbon"),
        ("store.merged", "Baixa", "Lisboa"),
    ]
    assert lines(every(client, "/v1/assortments/history"), "store", "skus") == ["Baixa ['A']", "Baixa ['B']"]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_openapi_types_each_event_s_data(client):
    schemas = client.app.openapi()["components"]["schemas"]
    mapping = schemas["EventPage"]["properties"]["items"]["items"]["discriminator"]["mapping"]
    assert len(mapping) == 9
    assert mapping["store.merged"].endswith("/StoreEvent")
    assert schemas["StoreEventData"]["required"] == ["store", "former_name"]


@on_postgresql
def test_a_slow_writer_holds_nobody_up_and_is_numbered_when_it_commits(shop, client):
    slow, quick = shop.shelf("Slow"), shop.shelf("Quick")
    with client.app.state.database.writing() as tx:
        commit_assortment(tx, slow.id, week(1), ["A"], forecaster=forecast_by_hand)
        quick.commit(1, "A")
        assert news(client) == [changed("Quick", 1)]
    assert news(client, after=2) == [changed("Slow", 1)]


@on_postgresql
def test_a_follower_misses_nothing_of_sixteen_writers(shop, client):
    writers, start = [shop.shelf(f"S{number}") for number in range(16)], threading.Barrier(16)
    # The first writers also race to expire this one.
    age(client, through=1)

    def write(shelf):
        start.wait()
        for number in range(1, 11):
            shelf.commit(number, "A")
        shelf.sell(1, A=1)

    seen, is_over = [], False
    with ThreadPoolExecutor(16) as pool:
        running = [pool.submit(write, shelf) for shelf in writers]
        while not is_over:
            is_over = all(one.done() for one in running)
            seen += every(client, EVENTS, after=seen[-1]["id"] if seen else 1)
        for one in running:
            one.result()
    assert [one["id"] for one in seen] == list(range(2, 2 + 16 * 11))
    for shelf in writers:
        weeks = [one["data"]["week"] for one in seen if one["data"].get("store") == shelf.store]
        assert weeks == [week(number) for number in range(1, 11)]
