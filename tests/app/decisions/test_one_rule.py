"""Every way to ask gives one answer, on sales that are sparse, slow, uncommitted and moved."""

import numpy as np
import pytest

from app.studies.backtests.design import design_of, load_store
from app.studies.backtests.schemas import BacktestRequest
from core._learners import learner_for
from core._steady.terms import Steadiness
from core.backtest._chain_replay import replay_chain
from core.backtest._records import ChainRecords
from core.backtest.learners import LEARNERS
from core.backtest.replay import replay
from core.backtest.splits import Design, draw_case
from tests.app.web.reading import Page
from tests.retailer import sku
from tests.shop import Shop, ok, skus, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

PRODUCTS, MOVED, EARLIER_WEEKS = 24, 4, 14
EVERY_SKU = list(map(sku, range(PRODUCTS)))
PAIRS = {"pairs": [{"from": sku(s), "to": sku(s + 1), "probability": 0.6} for s in range(PRODUCTS - 1)]}


class Chain:
    """The first few products start in another category, and `move` brings them here."""

    def __init__(self, client, seed, **season):
        self.rng = np.random.default_rng(seed)
        margins = dict(zip(EVERY_SKU, self.rng.uniform(2, 9, PRODUCTS).round(2), strict=True))
        self.shop, self.rates = Shop(client, margins, weeks=8, **season), self.rng.gamma(0.8, 2, PRODUCTS)
        self.move("Outlet")

    def move(self, category="Tops"):
        self.shop.products(*({"sku": one, "category": category} for one in EVERY_SKU[:MOVED]))

    def units(self, weeks):
        return self.rng.poisson(self.rates, (weeks, PRODUCTS))

    def post(self, store, units, first_week, zeros=()):
        """As a till does: rows of zero only for the products in `zeros`."""
        return self.shop.post(
            *(
                {"store": store, "sku": sku(s), "week": week(first_week + number), "units": count}
                for number, row in enumerate(units.tolist())
                for s, count in enumerate(row)
                if count or s in zeros
            )
        )

    def play(self, shelves, weeks):
        """Twins: each shelf gets the same history, sales and commitments, if any."""
        history = self.units(EARLIER_WEEKS)
        for shelf in shelves:
            self.post(shelf.store, history, 1 - EARLIER_WEEKS)
        for number in range(1, weeks + 1):
            shown, is_committed = self.rng.choice(PRODUCTS, 4, replace=False), self.rng.random() < 0.4
            units = self.units(1) * np.isin(np.arange(PRODUCTS), shown)
            for shelf in shelves:
                self.post(shelf.store, units, number, zeros=shown)
                if is_committed:
                    shelf.commit(number, [sku(s) for s in shown if s >= MOVED])
        self.move()


@pytest.mark.parametrize(
    "season", [{}, {"pooling": "stores"}, {"pooling": "stores", "demand_model": "adaptive"}], ids=str
)
@pytest.mark.parametrize("seed", range(2))
def test_a_preview_equals_storing_the_change(client, seed, season):
    chain = Chain(client, seed, **season)
    shelves = [chain.shop.shelf(name, slots=5, lead_time=1, prior=None, history_weeks=6) for name in "AB"]
    chain.play(shelves, 4)
    shelf, rules = shelves[0], {"must_carry": [sku(9)], "max_changes": 3}
    for change, store in [
        ({"slots": 2}, lambda: shelf.change(slots=2)),
        ({"substitution": PAIRS}, lambda: ok(client.put(f"{shelf.path}/substitution", json=PAIRS))),
        ({"lead_time": 2, "slots": 6}, lambda: shelf.change(lead_time=2, slots=6)),
        ({"substitution": None}, lambda: ok(client.delete(f"{shelf.path}/substitution"))),
        ({"rules": rules}, lambda: ok(client.put(f"{shelf.path}/rules", json=rules))),
    ]:
        before = shelf.recommend()
        previewed = ok(client.post(f"{shelf.path}/recommendation/preview", json=change))
        assert shelf.recommend() == before
        store()
        del previewed["difference"]
        assert previewed == shelf.recommend() != before, change


def stored(shelf):
    return {
        one["week"]: set(one["skus"]) for one in ok(shelf.client.get(f"{shelf.path}/assortments"))["items"]
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_page_s_commit_equals_the_api_s(client, seed):
    chain = Chain(client, seed)
    shelf = chain.shop.shelf(slots=4, lead_time=seed % 3, prior=None, history_weeks=seed % 2 * 5)
    chain.play([shelf], 3)
    if seed < 6:
        shelf.post(*(shelf.day(4, 1, sku(s), 2) for s in chain.rng.choice(PRODUCTS, 2, replace=False)))
    query, before = {"current_week": week(seed - 4)} if seed >= 6 else {}, stored(shelf)

    page = Page(client.get("/shelves/1", params=query))
    Page(client.post("/shelves/1", params=query, data=page.hidden_fields()))
    by_page, beliefs = stored(shelf), shelf.beliefs()
    for day in by_page.keys() - before.keys():
        ok(client.delete(f"{shelf.path}/assortments/{day}"))
    shelf.accept(**query)
    assert (stored(shelf), shelf.beliefs()) == (by_page, beliefs)


def test_a_page_does_not_commit_a_proposal_over_a_week_that_sells_other_products(shop, client):
    shelf = shop.shelf(lead_time=1)
    shelf.post(shelf.day(1, 0, "D", 1), shelf.day(1, 0, "E", 1))
    page = Page(client.get("/shelves/1"))
    assert "also accepts" not in page.text
    Page(client.post("/shelves/1", data=page.hidden_fields()))
    assert list(stored(shelf)) == [week(2)]
    assert shelf.learned() == {"D": (1, 1), "E": (1, 1)}


@pytest.mark.parametrize("policy", ["greedy", "index", "adaptive"])
@pytest.mark.parametrize("seed", range(2))
def test_the_backtest_decides_as_the_service_does(client, seed, policy):
    chain = Chain(client, seed, demand_model="adaptive" if policy == "adaptive" else "poisson")
    history, season = chain.units(EARLIER_WEEKS), chain.units(8)
    posted = chain.post("Replayed", np.vstack([history, season]), 1 - EARLIER_WEEKS)
    chain.post("Served", history, 1 - EARLIER_WEEKS)
    chain.move()
    with client.app.state.database.reading() as tx:
        request = BacktestRequest(category="Tops", store="Replayed", slots=3, first_week=week(1))
        record = load_store(tx, design_of(tx, request), "Replayed").record
    case = draw_case(record, Design(slots=3, lead_time=1, own_history=True), np.random.default_rng(seed))
    candidates = case.setting.candidates
    replayed = [candidates[one] for one in replay(case, LEARNERS[policy](case.setting)).assortments]

    # The adaptive model would learn from the replayed store's history too.
    ok(client.post(f"/v1/imports/{posted['import_id']}/undo"))
    settings = {"policy": "greedy" if policy == "greedy" else "index", "prior": None, "history_weeks": 52}
    shelf = chain.shop.shelf(
        "Served", slots=3, lead_time=1, candidates=list(map(sku, candidates)), **settings
    )
    for number in range(7):
        assert skus(shelf.accept()) == list(map(sku, replayed[number + 1]))
        units = season[number : number + 1] * np.isin(np.arange(PRODUCTS), replayed[number])
        # One row of zero reports a week in which nothing sold.
        chain.post("Served", units, number + 1, zeros=replayed[number][:1])


@pytest.mark.parametrize("demand_model", ["poisson", "adaptive"])
def test_the_chain_s_backtest_decides_and_forecasts_as_the_service_s_plans_do(client, demand_model):
    chain = Chain(client, 0, demand_model=demand_model, pooling="stores", min_weeks=2, change_cost="auto")
    chain.move()
    chain.rates += 3
    stores, season = ["A", "B", "C"], [chain.units(8) for _ in range(3)]
    for store in stores:
        chain.post(store, chain.units(EARLIER_WEEKS), 1 - EARLIER_WEEKS)
    posted = [chain.post(store, units, 1) for store, units in zip(stores, season, strict=True)]
    with client.app.state.database.reading() as tx:
        design = design_of(tx, BacktestRequest(category="Tops", slots=4, first_week=week(1)))
        replayed = ChainRecords([load_store(tx, design, store) for store in stores], 4, 1).season
    played = replay_chain(replayed, learner_for(demand_model, pooled=True), Steadiness(2, "auto"))

    for one in posted:
        ok(client.post(f"/v1/imports/{one['import_id']}/undo"))
    settings = {"slots": 4, "lead_time": 1, "prior": None, "history_weeks": EARLIER_WEEKS}
    shelves = [chain.shop.shelf(store, **settings) for store in stores]
    for number in range(3):
        # One by one in order of id is what a plan does.
        for at, shelf in enumerate(shelves):
            expected = {item["sku"]: item["expected_units"] for item in shelf.accept()["items"]}
            products = np.flatnonzero(played.shown[at, :, number + 1])
            assert expected == pytest.approx({sku(s): played.expected[at, s, number + 1] for s in products})
        for at, store in enumerate(stores):
            chain.post(store, season[at][[number]] * played.shown[at, :, number], number + 1)
