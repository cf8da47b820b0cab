from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.stock_chain import Setting, best_planner
from benchmarks.stock_season import played
from core._stock.demand import level, sales_of_each
from core._stock.policy import Cause, StockPolicy
from core._stock.prices import Prices, prices_for
from core._stock.sending import LEAST_CHANCE, SOON
from core.planning import plan
from core.policies import Greedy, IndexPolicy
from tests.core.stock.ranges import chain_of, shelf_of, variants_of

FIRST = np.array([0])


def sales_of(mean, shape=4):
    return stats.nbinom(shape, shape / (shape + mean))


def decided(stock, inner=None):
    policy = StockPolicy(inner or IndexPolicy(), stock)
    made = plan(stock.supplied_state, policy)
    chosen = made.selection.products
    return made, stock.send(made.pipeline, chosen), policy.causes(made.pipeline, chosen)


@pytest.mark.parametrize("mean", [0.05, 2.0, 17.0, 900.0])
def test_sales_and_levels_equal_sums_over_the_distribution(mean):
    beyond = sales_of(mean).sf(np.arange(9000))
    units, chances = np.array([0, 1, 7, 20, 21, 1000]), np.array([0.01, 0.1, 0.3, 0.5, 0.9, 0.99])
    sold = sales_of_each(np.full(6, mean), np.full(6, 4.0), units + 0.25)
    assert sold == pytest.approx([beyond[:n].sum() + beyond[n] / 4 for n in units])
    assert [level(mean, 4.0, one) for one in chances] == [(beyond >= one).sum() for one in chances]


@pytest.mark.parametrize(("mean", "shape"), [(1000, 1e6), (5000, 0.3), (5000, 40), (1e9, 40)])
def test_a_vast_or_nearly_certain_demand_is_right_to_a_few_thousandths(mean, shape):
    demand, larger = sales_of(mean, shape), sales_of(mean * (shape + 1) / shape, shape + 1)
    units = np.array([mean / 2, mean, 1000 * mean])
    exact = mean * larger.cdf(units - 1) + units * demand.sf(units)
    sold = sales_of_each(np.full(3, mean, float), np.full(3, shape, float), units)
    assert sold == pytest.approx(exact, rel=3e-3)
    assert level(float(mean), float(shape), 0.07) == pytest.approx(demand.isf(0.07), rel=3e-3)


@pytest.mark.parametrize("price", [1.0, 4.0, 7.5])
def test_the_last_week_sends_what_brute_force_would(price):
    stock = shelf_of(
        variants_of([1]), 99, on_hand=2, weeks=1, prices=Prices(np.array([price]), np.array([99.0]))
    )
    earned = [10 * sales_of(10).sf(np.arange(2 + sent)).sum() - price * sent for sent in range(60)]
    assert stock.send([], FIRST)[0] == np.argmax(earned)


def test_an_ample_buy_is_not_sent_at_once():
    (sent,) = shelf_of(variants_of([1]), 9999).send([], FIRST)
    assert sent > 10
    assert sales_of(10 * SOON).sf(sent - 1) >= LEAST_CHANCE


def test_a_slow_seller_gets_its_display_minimum_in_whole_packs_while_there_are_any():
    variants = variants_of([4], packs=[1, 4, 4, 1], minimums=2)
    stock = shelf_of(variants, [9, 9, 3, 9], means=0.01, on_hand=[0, 0, 0, 1])
    assert stock.send([], FIRST).tolist() == [2, 4, 0, 1]
    assert shelf_of(variants_of([3], minimums=0), [0, 0, 9], means=0.01).send([], FIRST).tolist() == [0, 0, 1]


def test_what_cannot_be_supplied_is_left_out_and_says_so():
    variants = variants_of([5] * 5, margins=[50, 20, 5, 5, 5])
    made, sent, causes = decided(shelf_of(variants, np.repeat([0, 2, 200, 200, 200], 5)))
    assert made.selection.products.tolist() == np.flatnonzero(variants.totals(sent)).tolist() == [1, 2]
    assert causes.tolist() == [Cause.SOLD_OUT, 0, 0, 0, 0]


def test_leftovers_take_the_slot_of_a_better_product_that_is_scarce():
    prices = Prices(np.array([9.0, 0.0]), np.full(2, 9.0))
    stock = shelf_of(variants_of([1, 1], margins=[12, 10]), [50, 0], on_hand=[0, 40], slots=1, prices=prices)
    assert decided(stock)[2].tolist() == [Cause.SCARCE, Cause.LEFTOVER]


def test_a_policy_values_trying_by_what_stock_leaves_of_each_margin():
    class Recording:
        def scores(self, state, week, pipeline):
            self.margins = state.margins
            return 2 * state.margins * state.beliefs.mean

    stock, inner = shelf_of(variants_of([1, 1]), [999, 1]), Recording()
    policy = StockPolicy(inner, stock)
    policy.scores(stock.supplied_state, 0, [])
    # One unit meets at most a tenth of a demand of 10.
    assert inner.margins[0] > 5 and 0 < inner.margins[1] <= 1
    assert policy.share_for_trying([]) == pytest.approx(0.5)
    StockPolicy(inner, stock, takes_any_margins=False).scores(stock.supplied_state, 0, [])
    assert inner.margins.tolist() == [10, 10]


def test_a_salvage_gain_earns_a_slot_below_cost():
    stock = shelf_of(variants_of([1, 1], margins=[5, -2], salvage=[np.nan, 9]), 999, slots=1)
    assert decided(stock)[0].selection.products.tolist() == [1]


def test_made_to_order_is_the_papers_case():
    stock = shelf_of(variants_of([2, 1, 3], margins=[3, 9, 5], made_to_order=True), 0, lead_time=1)
    made, sent, causes = decided(stock)
    assert np.array_equal(made.scores, plan(stock.state, IndexPolicy()).scores)
    assert not sent.any() and not causes.any()
    sales = stock.sales(made.pipeline, FIRST, sent)
    assert np.ravel(sales) == pytest.approx([10, *sales_of(10).ppf([0.1, 0.9])])


def test_the_pipeline_sells_stock_and_its_open_weeks_take_free_units():
    stock = shelf_of(
        variants_of([1, 1]), [0, 30], lead_time=2, committed={0: FIRST}, arriving={0: np.array([1, 0])}
    )
    assert stock.expected_stock() == pytest.approx([sales_of(10).pmf(0), 0])
    assert stock.supplied[:4, 0].tolist() == [True, False, False, False]
    made, sent, _ = decided(stock)
    assert stock.send(made.pipeline[:1], made.pipeline[1])[1] + sent[1] <= 30


@pytest.mark.parametrize("units", [[50, 50, 50], [0, 0, 50], [2, 2, 2], [0, 0, 3], [0, 0, 0]])
def test_expected_sales_and_their_range_match_a_simulation(units):
    rng = np.random.default_rng(0)
    sold = np.minimum(rng.poisson(rng.gamma(4, 2.5, (50_000, 1)) / 3, (50_000, 3)), units).sum(axis=1)
    sales = shelf_of(variants_of([3]), 0).sales([], FIRST, np.array(units))
    assert sales.units == pytest.approx([sold.mean()], rel=0.02)
    assert [*sales.low, *sales.high] == pytest.approx(np.quantile(sold, [0.1, 0.9]), abs=1)
    assert sales.high[0] <= sum(units)


def test_early_stores_leave_the_later_their_share():
    variants, free, shares = variants_of([1]), np.array([60]), []
    prices = prices_for(chain_of(variants, 60, stores=6))
    for _ in range(6):
        shares.append(shelf_of(variants, free, prices=prices).send([], FIRST)[0])
        free = free - shares[-1]
    assert min(shares) >= 5


@pytest.mark.parametrize("seed", range(30))
def test_stores_in_turn_never_take_more_than_is_free(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 6, 15)
    packs, minimums = rng.choice([1, 1, 3, 6], counts.sum()), rng.integers(0, 3, counts.sum())
    variants = variants_of(
        counts, rng.uniform(1, 40, 15), packs, minimums, made_to_order=rng.random(15) < 0.1
    )
    free, means = rng.choice([0, 2, 9, 300], len(variants)), rng.lognormal(1, 2, 15)
    prices = prices_for(chain_of(variants, free, means=means, slots=4))
    for _ in range(4):
        on_hand = rng.choice([0, 0, 0, 4], len(variants))
        stock = shelf_of(variants, free, means, on_hand, 4, int(rng.integers(4)), prices=prices)
        made = decided(stock, Greedy() if seed % 2 else IndexPolicy())[0]
        assert np.isfinite(made.scores).all()
        weeks, received = [*made.pipeline, rng.choice(15, 4, replace=False)], on_hand.copy()
        for week, shown in enumerate(weeks):
            position, sent = stock.position(weeks[:week]), stock.send(weeks[:week], shown)
            assert position.stock + position.pending_sales == pytest.approx(received)
            assert (sent >= 0).all() and not (sent % packs).any()
            assert set(variants.products[sent > 0]) <= set(shown)
            free, received = free - sent, received + sent
            assert (free >= 0).all()


def test_pruning_keeps_the_best_assortment(monkeypatch):
    rng = np.random.default_rng(0)
    variants, means = variants_of([5] * 200, rng.uniform(10, 40, 200)), rng.gamma(1.5, 2, 200)
    free = rng.integers(0, 60, 1000)
    prices = prices_for(chain_of(variants, free, means=means, slots=20))
    stock = shelf_of(variants, free, means, rng.poisson(0.3, 1000), slots=20, prices=prices)
    pruned = decided(stock)[0].selection.products
    monkeypatch.setattr("core._stock.policy._PLAUSIBLE_A_SLOT", 10)
    assert np.array_equal(pruned, decided(replace(stock))[0].selection.products)


def test_a_season_conserves_the_buy_and_beats_the_planner():
    setting = Setting(stores=6, products=60, slots=12, weeks=10, buy=120)
    season = played(setting, 0, "poisson")
    assert season.sold.sum() + season.left_in_stores + season.free.sum() == season.bought.sum()
    assert season.margin > best_planner(setting, 0).margin
