"""Nothing is locked while a shelf is learned, and a write still stores only what holds when it ends."""

from itertools import count

import pytest

from app.decisions import supply
from app.learning import shelf as learning
from tests.app.decisions.test_plans import before_the_last_step, committed, plan
from tests.app.web.reading import Page
from tests.counting import codes
from tests.shop import Shop, ok, refused, skus, week
from tests.supplied import EVE, SuppliedChain


@pytest.fixture
def settings(settings):
    """A write that meets a lock is refused, where it would otherwise hang its test."""
    return settings.model_copy(update={"write_wait_seconds": 20})


def meanwhile(monkeypatch, action, module=learning, name="_learned"):
    """Have `action` done in the midst of each slow step. Returns the list of its results."""
    slow, results, is_acting = getattr(module, name), [], False

    def step(*arguments):
        nonlocal is_acting
        found = slow(*arguments)
        if not is_acting:
            is_acting = True
            results.append(action(len(results)))
            is_acting = False
        return found

    monkeypatch.setattr(module, name, step)
    return results


def test_prices_can_be_edited_during_every_kind_of_commit(client, monkeypatch):
    chain, cents = SuppliedChain(client, 0, season={"preset": "retail"}), count(1)
    first, _, third = chain.paths
    seen = Page(client.get(third.removeprefix("/v1"))).hidden_fields()

    def edit(_):
        """It needs every other writer out of the way."""
        return chain.post("/v1/products", products=[{"sku": "P0", "unit_margin": 6 + next(cents) / 1000}])

    edit(0)
    before_the_last_step(monkeypatch, edit)
    edits = meanwhile(monkeypatch, edit, supply, "prices_for"), meanwhile(monkeypatch, edit)
    for write in (
        lambda: ok(client.post(f"{first}/recommendation/commit")),
        lambda: ok(client.put(f"{first}/assortments/{week(1)}", json={"skus": ["P0", "P2"]})),
        lambda: ok(client.post(f"{first}/shipments/recalculate")),
        lambda: ok(client.delete(f"{first}/assortments/{week(1)}")),
        lambda: Page(client.post(third.removeprefix("/v1"), data=seen)),
        chain.plan,
    ):
        for done in edits:
            done.clear()
        write()
        assert all(edits)
    assert {(store, day) for store, day, _ in chain.book()} == {
        (store, week(number)) for store in chain.stores for number in (1, 2)
    }
    assert chain.assert_promises_can_be_kept()


def test_a_recommendation_is_decided_again_if_sales_arrive_before_it_is_stored(shop, monkeypatch):
    shelf = shop.shelf()
    meanwhile(monkeypatch, lambda turn: turn or shelf.sell(1, A=0, E=99))
    assert set(skus(shelf.accept())) == {"B", "E"}
    assert {day: set(shown) for day, shown in committed(shelf).items()} == {week(2): {"B", "E"}}


def test_a_shelf_that_never_stands_still_is_refused_and_nothing_is_stored(shop, client, monkeypatch):
    shelf = shop.shelf()
    tries = meanwhile(monkeypatch, lambda turn: shelf.sell(1, A=turn))
    reply = client.post(f"{shelf.path}/recommendation/commit")
    assert (refused(reply, 503)["code"], reply.headers["retry-after"]) == ("service_busy", "5")
    assert len(tries) == 5 and committed(shelf) == {}


def test_a_commit_names_only_units_that_are_still_free(client, monkeypatch):
    chain = SuppliedChain(client, 0, stores=1)
    only = {place: 9 * place[1].startswith("P3") for place in chain.bought}
    meanwhile(monkeypatch, lambda turn: turn or chain.count_warehouses(only, EVE), supply, "prices_for")
    assert skus(ok(client.post(f"{chain.paths[0]}/recommendation/commit"))) == ["P3"]
    assert {row["product"] for row in chain.shipments()} == {"P3"}


def test_what_changes_during_a_plan_s_second_round_counts_as_coming_after_it(client, monkeypatch):
    shop = Shop(client)
    shop.products({"sku": "H", "category": "Hats", "unit_margin": 1})
    selling, overridden, hats = shop.shelf("A"), shop.shelf("B"), shop.shelf("C", category="Hats")

    def change(turn):
        """The second round decides the first shelf alone, as only it has changed."""
        selling.sell(1, A=0, E=90)
        overridden.commit(1, ["E"])
        shop.products({"sku": "H", "category": "Caps"})

    def begin(run):
        selling.sell(1, A=0, E=80)
        meanwhile(monkeypatch, change)

    before_the_last_step(monkeypatch, begin)
    summary = plan(client, commit=True)
    assert {day: set(shown) for day, shown in committed(selling).items()} == {week(2): {"B", "E"}}
    assert (committed(overridden), committed(hats)) == ({week(1): ["E"]}, {})
    assert (summary["committed_weeks"], [one["store"] for one in summary["failed"]]) == (1, ["C"])
    assert "plan_overtaken" in codes(summary)
