"""A category is fitted once, for every store and process, and again only when its history changes."""

import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import event, select

from app.learning import fits
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import load_facts
from app.main import create_app
from app.platform.database.cache import Cache
from app.records.catalog import load_catalog
from app.records.shelves import find_shelf
from app.records.tables import categories
from tests.retailer import generate, sales_rows, sku
from tests.shop import Shop, ok, week

ONLY_SQLITE = pytest.mark.parametrize("backend", ["sqlite"])
MARGINS, UNITS = generate(20, 10)


@pytest.fixture
def made(monkeypatch):
    """One entry for each fit."""
    calls, fit_chain = [], fits.fit_chain
    monkeypatch.setattr(fits, "fit_chain", lambda *given: calls.append(1) or fit_chain(*given))
    return calls


@pytest.fixture
def shop(client):
    shop = Shop(client, {sku(s): r for s, r in enumerate(MARGINS)}, preset="retail")
    shop.post(*sales_rows(UNITS[:8], -7, "Lisbon", range(15)), *sales_rows(UNITS[2:], -7, "Porto", range(16)))
    return shop


@pytest.fixture
def shelves(shop):
    return [shop.shelf(store, prior=None) for store in ("Lisbon", "Porto")]


def in_another_process(settings, shelf):
    with TestClient(create_app(settings), "http://127.0.0.1", client=("127.0.0.1", 50000)) as other:
        return {one["sku"]: one for one in ok(other.get(f"{shelf.path}/beliefs"))["items"]}


def test_one_fit_serves_every_store_week_and_process(settings, shop, shelves, made):
    for shelf in shelves:
        shelf.accept()
    shop.post(*sales_rows(UNITS[:1], 1, "Porto", range(2)))
    shop.products({"sku": "A new one", "category": "Tops", "unit_margin": 4}, {"sku": sku(1), "name": "Silk"})
    assert in_another_process(settings, shelves[0]) == shelves[0].beliefs()
    assert len(made) == 1


@ONLY_SQLITE
def test_a_history_of_promotions_alone_leaves_the_beliefs_of_no_history(client):
    shop = Shop(client, {sku(s): r for s, r in enumerate(MARGINS)}, preset="retail")
    shelf = shop.shelf("Lisbon", prior=None)
    before = shelf.beliefs()
    shop.post(*(row | {"promoted": True} for row in sales_rows(UNITS[:1], 0, "Lisbon", range(15))))
    assert shelf.beliefs() == before


@ONLY_SQLITE
def test_a_new_margin_moves_no_belief_until_it_has_doubled_or_halved(shop, shelves, made):
    before = shelves[0].beliefs()
    shop.products(*({"sku": sku(s), "unit_margin": 1.5 * MARGINS[s]} for s in (0, 19)))
    assert shelves[0].beliefs() == before
    shop.products({"sku": sku(19), "unit_margin": 2.2 * MARGINS[19]})
    assert shelves[0].beliefs()[sku(19)]["mean"] != before[sku(19)]["mean"]
    assert len(made) == 1


@ONLY_SQLITE
@pytest.mark.parametrize("change", ["sales", "undo", "closing", "stores joined", "merge", "move", "launch"])
def test_a_changed_history_is_fitted_again(shop, shelves, made, change):
    shop.products({"sku": "Moved", "category": "Hats", "unit_margin": 4})
    shop.post(*(row | {"sku": "Moved"} for row in sales_rows(np.full((8, 1), 900.0), -7)))
    last = shop.post(*sales_rows(np.full((4, 1), 300.0), -3, "Braga"))
    before = shelves[0].beliefs()
    if change == "sales":
        shop.post(*sales_rows(np.full((8, 1), 900.0), -7, "Faro"))
    elif change == "undo":
        ok(shop.client.post(f"/v1/imports/{last['import_id']}/undo"))
    elif change == "closing":
        ok(shop.client.post("/v1/stores", json={"stores": [{"store": "Braga", "closes": week(-2)}]}))
    elif change == "stores joined":
        ok(shop.client.post("/v1/stores/merge", json={"store": "Braga", "into": "Lisbon", "overlap": "keep"}))
    else:
        edits = {
            "merge": {"sku": sku(1), "variant_of": sku(0)},
            "move": {"sku": "Moved", "category": "Tops"},
            "launch": {"sku": sku(0), "available_from": week(-7)},
        }
        shop.products(edits[change])
    assert shelves[0].beliefs()[sku(0)] != before[sku(0)]
    assert len(made) == 2


@ONLY_SQLITE
def test_a_reader_does_not_wait_for_a_writer_to_keep_its_fit(settings, shelves, made):
    with closing(sqlite3.connect(settings.database_url.removeprefix("sqlite:///"))) as writer:
        writer.execute("BEGIN IMMEDIATE")
        beliefs = shelves[0].beliefs()
        writer.rollback()
    shelves[1].beliefs()
    assert in_another_process(settings, shelves[0]) == beliefs
    assert len(made) == 1


@ONLY_SQLITE
def test_last_season_s_best_seller_is_carried_over_and_says_so(shop, shelves):
    shop.post(*sales_rows(np.full((8, 1), 900.0), -7))
    first, beliefs = shelves[0].recommend()["items"][0], shelves[0].beliefs()
    assert (first["sku"], first["kind"]) == (sku(0), "proven")
    assert "its sales before the season" in first["reason"]
    assert [beliefs[sku(s)]["prior_source"] for s in (0, 15, 16)] == [
        "own_sales",
        "other_stores",
        "earlier_sales",
    ]


@ONLY_SQLITE
def test_a_prior_that_one_store_gives_is_its_own(shop, shelves):
    before = shelves[1].beliefs()[sku(0)]["mean"]
    ok(shop.client.patch(shelves[0].path, json={"product_priors": {sku(0): {"mean": 700, "variance": 900}}}))
    own, other = (shelf.beliefs()[sku(0)] for shelf in shelves)
    assert (own["mean"], own["variance"], other["mean"]) == pytest.approx((700, 900, before))


def test_a_repriced_catalog_equals_one_that_is_read_anew(client, shop):
    def catalog(remembered):
        with client.app.state.database.reading() as tx:
            tx.cache = tx.cache if remembered else Cache()
            found = load_catalog(tx, *tx.first(select(categories.c.id, categories.c.version)))
        fields = {name: getattr(found, name) for name in ("margins", "prices", "modelled", "demand_stamp")}
        return fields | {"sizes": found.variants.margins, "offered": found.offered(date(2026, 3, 2), 2)}

    shop.products(
        {"sku": "S", "variant_of": sku(0), "size": "S"},
        {"sku": "M", "variant_of": sku(0), "size": "M", "unit_margin": 9},
        {"sku": sku(1), "unit_price": 10, "unit_cost": 4},
    )
    for edit in (
        {"sku": sku(0), "unit_margin": MARGINS[0] + 0.5},
        {"sku": "M", "unit_margin": 8},
        {"sku": sku(1), "unit_price": 9, "unit_cost": 5},
        {"sku": sku(1), "unit_price": 9, "unit_cost": 9.5},
    ):
        before = catalog(remembered=True)
        shop.products(edit)
        np.testing.assert_equal(catalog(remembered=True), catalog(remembered=False))
        assert not np.array_equal(catalog(remembered=True)["sizes"], before["sizes"])


def test_a_recommendation_after_a_margin_edit_reads_no_store_s_sales_again(client, shop, shelves):
    shelves[0].recommend()
    shop.products({"sku": sku(0), "unit_margin": 1.1 * MARGINS[0]})
    asked = []
    event.listen(
        client.app.state.database.engine, "before_cursor_execute", lambda *call: asked.append(call[2])
    )
    shelves[0].recommend()
    assert any("FROM observations" in one for one in asked)
    assert not [one for one in asked if "FROM reports" in one or "FROM sales" in one]


@ONLY_SQLITE
def test_stores_that_are_read_together_keep_their_own_histories(client, shop, shelves):
    with client.app.state.database.reading() as tx:
        facts = load_facts(tx, find_shelf(tx, 1))
        shelf, catalog = facts.shelf, facts.catalog
        together = YearBefore(tx, shelf, catalog).of_every_store()
        sold = {id: history().observations.totals(len(catalog))[0] for id, history in together.items()}
    lisbon, porto = np.zeros((2, 20))
    lisbon[:15], porto[:16] = UNITS[:8, :15].sum(axis=0), UNITS[2:, :16].sum(axis=0)
    np.testing.assert_equal(sold, {1: lisbon, 2: porto})
