from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from core._stock.outlook import outlook_for
from core._stock.prices import prices_for
from tests.core.stock.ranges import chain_of, dated, variants_of


def test_the_scarcer_the_dearer_and_ample_or_unlimited_is_free():
    variants = variants_of([1] * 6, made_to_order=[False] * 5 + [True])
    none, few, some, more, ample, unlimited = prices_for(
        chain_of(variants, [0, 50, 300, 600, 9999, 0])
    ).values
    assert 10 == none > few > some > more > ample == unlimited == 0


def test_a_product_that_is_always_shown_has_the_price_of_the_formula():
    demand, deviation = 4 * (8 * 10 + 0.5), np.sqrt(0.6**2 + np.log1p(1 / 50) / 2)
    expected = 0.8 * 10 * special.ndtr(np.log(demand / 400) / deviation)
    assert prices_for(chain_of(variants_of([1]), 400)).values == pytest.approx([expected], rel=1e-3)


def test_stock_in_stores_and_orders_lower_the_price_and_late_orders_less():
    def price(**options):
        return prices_for(chain_of(variants_of([1]), 100, **options)).values[0]

    early, late, too_late = (price(arrivals=dated((day, 0, 900))) for day in (7, 42, 70))
    assert early < late < too_late == price() > price(stock=60.0)


def test_a_pace_counts_as_that_much_demand():
    variants, pace = variants_of([1]), np.array([[3.0], [3], [1], [1], [0.5], [0.5], [0.5], [0.5]])
    paced, even = chain_of(variants, 300, pace=pace), chain_of(variants, 300, means=12.5)
    assert prices_for(paced).values == pytest.approx(prices_for(even).values)
    assert prices_for(paced).cover == pytest.approx([300 / 120])
    assert (outlook_for(paced).demand, outlook_for(paced).runs_out) == (pytest.approx([400]), [3])


def test_a_product_that_earns_no_slot_is_not_scarce():
    assert prices_for(chain_of(variants_of([1] * 3), 30, means=[20, 20, 1], slots=1)).values[2] == 0


def test_a_sample_of_stores_gives_nearly_the_prices_of_all(monkeypatch):
    rng = np.random.default_rng(0)
    means = rng.lognormal(0, 0.5, (300, 1)) * rng.gamma(2, 2, 40) * rng.gamma(8, 1 / 8, (300, 40))
    chain = chain_of(variants_of([3] * 40), 2000, stores=300, means=means, slots=10)
    sampled = prices_for(chain).values
    monkeypatch.setattr("core._stock.prices._STORES_SAMPLED", 300)
    assert np.abs(sampled - prices_for(chain).values).mean() < 0.3


def test_a_buyer_sees_what_runs_out_and_what_is_left():
    variants = variants_of([2, 1, 1, 1], made_to_order=[False, False, True, False])
    chain = chain_of(variants, [46, 46, 4996, 0, 70], stock=1.0, means=[10, 10, 10, 0])
    outlook = outlook_for(chain)
    assert outlook.demand == pytest.approx([320, 320, 320, 0])
    assert outlook.weeks_of_cover == pytest.approx([2.5, 125, np.inf, np.inf])
    assert outlook.runs_out.tolist() == [2, -1, -1, -1]
    assert outlook.left_over == pytest.approx([0, 4680, 0, 74], abs=1e-3)
    assert outlook.more == pytest.approx([220, 0, 0, 0])
    assert 0 < outlook.more_low[0] < 220 < outlook.more_high[0]
    reordered = outlook_for(replace(chain, arrivals=dated((7, 0, 999), (7, 1, 999))))
    assert (reordered.runs_out[0], reordered.more[0]) == (-1, 0)


def test_arrays_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="column a variant"):
        replace(chain_of(variants_of([2]), 5), free=np.array([1]))
    with pytest.raises(ValueError, match="every product needs a variant"):
        replace(variants_of([1, 1]), products=np.array([0, 0]))
