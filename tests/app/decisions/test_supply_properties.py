"""What holds of shipments on any chain, seen only through the API and the pages."""

from collections import Counter

import pytest

from tests.app.web.reading import Page
from tests.faults.chain import items
from tests.shop import ok, skus, week
from tests.supplied import EVE, PRODUCTS, SIZES, VARIANTS, SuppliedChain, total

one_database = pytest.mark.parametrize("backend", ["sqlite"])
RETAIL, BOTH = {"preset": "retail"}, ("North", "South")
SWITCHING = {"share": 0.4, "attributes": ["colour"]}


def trade(chain, number, held):
    """The week's shipments arrive in `held`, and shoppers buy from it. Returns what they bought."""
    held += total(chain.shipments(f"&week={week(number)}"), "store", "sku")
    shown = [(store, product) for store, day, product in sorted(chain.book()) if day == week(number)]
    keys = [(store, f"{product}-{size}") for store, product in shown for size in SIZES]
    sold = Counter({key: min(held[key], chain.draw.randrange(4)) for key in keys})
    # A row of zero reports the week of a store that had nothing to show.
    chain.sell(number, {(store, VARIANTS[0]): 0 for store in chain.stores} | sold)
    held -= sold
    return sold


def of_product(units, product):
    return sum(count for key, count in units.items() if key[-1].startswith(f"{product}-"))


def take_back(chain, before):
    for path in chain.paths:
        for one in reversed(items(chain.client, f"{path}/assortments")):
            if (chain.stores[chain.paths.index(path)], one["week"]) not in {row[:2] for row in before[0]}:
                ok(chain.client.delete(f"{path}/assortments/{one['week']}"))
    assert chain.orders() == before


@pytest.mark.parametrize(
    ("backend", "seed", "lead_time", "is_counted"),
    [("sqlite", 0, 0, True), ("sqlite", 1, 1, False), ("postgresql", 3, 2, True)],
)
def test_units_are_conserved_through_a_season(client, seed, lead_time, is_counted):
    chain = SuppliedChain(client, seed, 3, BOTH[: 1 + seed % 2], RETAIL, lead_time=lead_time)
    held, sold, gone = Counter(), Counter(), []
    for number in range(1, 7):
        chain.plan()
        rows = chain.assert_promises_can_be_kept()
        assert {(row["store"], row["week"], row["product"]) for row in rows} <= chain.book()
        assert all(row["ship_by"] <= row["week"] for row in rows)
        assert {(row["id"], row["units"]) for row in gone} <= {(row["id"], row["units"]) for row in rows}

        sold += trade(chain, number, held)
        gone = [row for row in rows if row["ship_by"] <= week(number, 6)]
        left = chain.bought - total(gone, "warehouse", "sku")
        if is_counted:
            chain.count_warehouses(left, week(number, 6))
            chain.count_stores(held, week(number, 6))
        for row in items(client, "/v1/seasons/SS26/report"):
            sku, places = row["sku"], ("units", "in_stores", "under_way", "in_warehouses")
            assert sum(row[place] for place in places) == of_product(chain.bought, sku), (number, row)
            known = [of_product(units, sku) for units in (sold, held, left)]
            assert [row["units"], row["in_stores"], row["in_warehouses"]] == known, (number, row)
    assert sold.total() > 50


@one_database
@pytest.mark.parametrize("seed", range(2))
def test_a_preview_equals_storing_the_change(client, seed):
    chain = SuppliedChain(client, seed, season=RETAIL if seed else None)
    chain.plan()
    trade(chain, 1, Counter())
    path, rules = chain.paths[0], {"must_carry": ["P3"], "exclude": ["P4"]}
    for change, store in [
        ({"slots": 4}, lambda: client.patch(path, json={"slots": 4})),
        ({"substitution": SWITCHING}, lambda: client.put(f"{path}/substitution", json=SWITCHING)),
        ({"lead_time": 2}, lambda: client.patch(path, json={"lead_time": 2})),
        ({"rules": rules}, lambda: client.put(f"{path}/rules", json=rules)),
    ]:
        before = chain.orders()
        previewed = ok(client.post(f"{path}/recommendation/preview", json=change))
        assert chain.orders() == before
        ok(store())
        del previewed["difference"]
        assert previewed == ok(client.get(f"{path}/recommendation")), change


@one_database
@pytest.mark.parametrize(("seed", "lead_time"), [(0, 0), (1, 2)])
def test_a_plan_and_the_page_commit_what_the_api_does_shelf_by_shelf(client, seed, lead_time):
    chain, held = SuppliedChain(client, seed, 3, BOTH[: 1 + seed % 2], lead_time=lead_time), Counter()
    for number in (1, 2):
        before = chain.orders()
        for path in chain.paths:
            accepted = ok(client.post(f"{path}/recommendation/commit"))
            sent = chain.shipments(f"&week={accepted['week']}&store={accepted['store']}")
            told = [one for item in accepted["items"] for one in item["send"]]
            assert total(told, "sku") == total(sent, "sku")
        by_shelf = chain.orders()
        assert by_shelf[1] != before[1]

        take_back(chain, before)
        for id in chain.ids:
            Page(client.post(f"/shelves/{id}", data=Page(client.get(f"/shelves/{id}")).hidden_fields()))
        assert chain.orders() == by_shelf

        take_back(chain, before)
        chain.plan()
        assert chain.orders() == by_shelf
        trade(chain, number, held)


@one_database
@pytest.mark.parametrize("policy", ["index", "greedy", "lagrangian"])
def test_stock_works_with_rules_substitution_and_minimum_stays(client, policy):
    chain, held = SuppliedChain(client, 4, season={"min_weeks": 2}, policy=policy), Counter()
    # No product runs short but P5, of which there is none.
    chain.bought = Counter({key: 0 if key[1].startswith("P5") else 90 for key in chain.bought})
    chain.count_warehouses(chain.bought, EVE)
    ok(client.put(f"{chain.paths[0]}/rules", json={"must_carry": ["P3"], "exclude": ["P4"]}))
    ok(client.put(f"{chain.paths[1]}/substitution", json=SWITCHING))
    ok(client.put("/v1/seasons/SS26/rules", json={"caps": [{"attribute": "colour", "max": 2}]}))
    for number in range(1, 4):
        chain.plan()
        arriving = total(chain.shipments(f"&week={week(number)}"), "store", "sku")
        for store, day, product in chain.book():
            keys = [(store, f"{product}-{size}") for size in SIZES]
            assert day != week(number) or sum(held[key] + arriving[key] for key in keys) > 0
        trade(chain, number, held)
    chain.assert_promises_can_be_kept()
    book = chain.book()
    for store in chain.stores:
        shown = [set(), *({p for p in PRODUCTS if (store, week(n), p) in book} for n in range(1, 5))]
        assert all(len(one) == 3 and "P5" not in one for one in shown[1:])
        assert all(len({int(sku[1]) % 2 for sku in one}) == 2 for one in shown[1:])
        assert all(shown[n] - shown[n - 1] <= shown[n + 1] for n in range(1, 4))
        assert store != "S0" or all("P3" in one and "P4" not in one for one in shown[1:])


def test_undoing_a_count_takes_back_what_was_promised_from_it(client):
    chain = SuppliedChain(client, 5, stores=5)
    mistaken = chain.count_warehouses(Counter(dict.fromkeys(chain.bought, 500)), EVE)
    chain.plan()
    assert total(chain.shipments(), "warehouse", "sku") - chain.bought
    ok(client.post(f"/v1/imports/{mistaken['import_id']}/undo"))
    assert chain.assert_promises_can_be_kept()


@one_database
def test_released_shipments_outlast_an_override_and_a_taking_back(client):
    chain = SuppliedChain(client, 6, lead_time=0)
    path = chain.paths[0]
    shown = skus(ok(client.post(f"{path}/recommendation/commit")))
    chain.post("/v1/shipments/release", season="SS26", week=week(1))
    released = chain.shipments()
    ok(client.put(f"{path}/assortments/{week(1)}", json={"skus": sorted(set(PRODUCTS) - set(shown))[:3]}))
    overridden = chain.assert_promises_can_be_kept()
    assert len(overridden) > len(released) and all(row in overridden for row in released)
    assert client.put(f"/v1/shipments/{released[0]['id']}", json={"units": 0}).status_code == 409
    ok(client.delete(f"{path}/assortments/{week(1)}"))
    assert chain.shipments() == released
