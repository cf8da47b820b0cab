from contextlib import closing
from datetime import date

from alembic import command

from app.cli.copying import copy_database
from app.ledger.committing import CommitmentRow, write_commitments
from app.opening import open_database
from app.platform.database.engine import Database
from app.platform.database.migrate import alembic_config
from app.platform.settings import Settings
from tests.keys import add_key, bearer
from tests.orders import every, lines, run_plan
from tests.serving import serving
from tests.shop import Shop, ok, refused, week

HISTORY = "/v1/assortments/history"


def story(client, **query):
    return [
        (one["week"], one["action"], "".join(one["skus"]), one["reason"])
        for one in every(client, HISTORY, **query)
    ]


def test_every_way_to_commit_or_take_back_is_kept_with_its_reason(shop, client):
    shelf = shop.shelf()
    path = f"{shelf.path}/assortments/{week(1)}"
    shelf.accept(reason="Routine")
    client.headers.update(bearer(add_key(client, "planner", name="Ana")))
    saved = ok(client.put(path, json={"skus": ["E", "A"], "reason": " Window "}))
    ok(client.put(path, json={"skus": ["A", "E"], "reason": ""}))
    ok(client.delete(path, params={"reason": "Flood"}))
    run_plan(client, commit=True, reason="Nightly")
    assert story(client, limit=2) == [
        (week(1), "committed", "AB", "Routine"),
        (week(1), "committed", "EA", "Window"),
        (week(1), "committed", "AE", None),
        (week(1), "taken_back", "", "Flood"),
        (week(1), "committed", "AB", "Nightly"),
    ]
    entries = every(client, HISTORY)
    assert lines(entries, "changed_by") == ["local", "Ana", "Ana", "Ana", "Ana"]
    assert entries[1]["changed_at"] == saved["committed_at"]
    assert story(client, week=week(2)) == []


def test_a_bad_reason_or_a_refused_week_leaves_no_entry(shop, client):
    shelf = shop.shelf()
    path = f"{shelf.path}/assortments/{week(1)}"
    for reason in ("x" * 1001, "a\0b"):
        refused(client.put(path, json={"skus": ["A"], "reason": reason}))
        refused(client.post(f"{shelf.path}/recommendation/commit", params={"reason": reason}))
        refused(client.delete(path, params={"reason": reason}))
        refused(client.post("/v1/seasons/SS26/plans", json={"commit": True, "reason": reason}))
    refused(client.put(path, json={"skus": ["A", "B", "C"]}))
    assert story(client) == []


def test_a_row_without_products_takes_back_a_stored_week_and_leaves_another_alone(shop, client):
    shelf = shop.shelf()
    shelf.commit(1, "AB")
    shelf.sell(1, A=5)
    assert shelf.learned() == {"A": (5, 7), "B": (0, 7)}
    with client.app.state.database.writing() as tx:
        rows = [CommitmentRow(shelf.id, 1, date(2026, 3, day), None, day == 2) for day in (2, 9)]
        write_commitments(tx, rows, reason="Shut")
    assert story(client)[1:] == [(week(1), "taken_back", "", "Shut")]
    assert (every(client, "/v1/assortments"), shelf.learned()) == ([], {"A": (5, 7)})


def test_history_outlasts_the_shelf_the_season_and_the_product(shop, client):
    first, second = shop.shelf("Lisbon"), shop.shelf("Porto")
    first.commit(1, "A")
    second.commit(2, "B")
    ok(client.delete(first.path))
    ok(client.delete("/v1/seasons/SS26", params={"with_shelves": True}))
    ok(client.delete("/v1/products", params={"sku": "A"}))
    assert story(client, season="SS26") == [
        (week(1), "committed", "A", None),
        (week(2), "committed", "B", None),
        (week(1), "taken_back", "", "The shelf was deleted."),
        (week(2), "taken_back", "", "The season was deleted."),
    ]
    events = [one["data"] for one in every(client, "/v1/events", after=3)]
    assert lines(events, "store", "week") == ["Lisbon 2026-03-02", "Porto 2026-03-09"]


def test_history_events_and_plans_follow_the_calendar(shop, client):
    shop.shelf()
    summary = run_plan(client, commit=True)
    ok(client.put("/v1/calendar", json={"calendar": "nrf"}))
    assert story(client, week="2026-03-04") == [("2026-03-01", "committed", "AB", None)]
    assert [one["data"].get("week") for one in every(client, "/v1/events")] == [None, "2026-03-01", None]
    assert every(client, summary["url"])[0]["changed_since"] == []


def test_commitments_from_before_the_history_get_their_first_entry(blank_database_url):
    statements = [
        "categories VALUES (1, 'Tops', 1)",
        "products (id, sku, category_id, attributes, space) "
        "VALUES (1, 'A', 1, '{}', 1), (2, 'B', 1, '{}', 1)",
        "stores (id, name) VALUES (1, 'Lisbon')",
        "seasons (id, code, first_week, weeks, pooling, demand_model) "
        "VALUES (1, 'SS26', '2026-03-02', 10, 'none', 'poisson')",
        "shelves (id, season_id, store_id, category_id, slots, lead_time, policy, history_weeks, version) "
        "VALUES (1, 1, 1, 1, 2, 0, 'index', 0, 1)",
        "assortments VALUES (1, '2026-03-02', '[2, 1]', '2026-02-20 10:00:00.000000', 'Ana'), "
        "(1, '2026-03-09', '[]', '2026-02-21 10:00:00.000000', 'Rui')",
    ]
    with closing(Database(Settings(database_url=blank_database_url))) as database, database.writing() as tx:
        config = alembic_config()
        config.attributes["connection"] = tx.connection
        command.upgrade(config, "0007")
        for statement in statements:
            tx.connection.exec_driver_sql(f"INSERT INTO {statement}")
    with serving(blank_database_url, worker=False) as client:
        first = ok(client.get(f"/v1/shelves/1/assortments/{week(1)}"))
        ok(client.put(f"/v1/shelves/1/assortments/{week(3)}", json={"skus": []}))
        entries = every(client, HISTORY)
    assert lines(entries, "id", "action", "skus", "changed_by") == [
        "1 committed ['B', 'A'] Ana",
        "2 committed [] Rui",
        "3 committed [] local",
    ]
    assert entries[0]["changed_at"] == first["committed_at"]


def test_a_copied_database_keeps_history_and_events_and_their_ids_go_on(database_url, tmp_path):
    source_url, paths = f"sqlite:///{tmp_path / 'source.db'}", (HISTORY, "/v1/events")
    with serving(source_url, worker=False) as client:
        shelf = Shop(client).shelf()
        shelf.commit(1, "A")
        ok(client.delete(f"{shelf.path}/assortments/{week(1)}"))
        before = [every(client, path) for path in paths]
    source, target = (open_database(Settings(database_url=url)) for url in (source_url, database_url))
    with closing(source), closing(target):
        copy_database(source, target)
    with serving(database_url, worker=False) as client:
        assert [every(client, path) for path in paths] == before
        ok(client.put(f"{shelf.path}/assortments/{week(1)}", json={"skus": ["B"]}))
        assert [[one["id"] for one in every(client, path)] for path in paths] == [[1, 2, 3], [1, 2, 3, 4]]
