from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from core._learners import learner_for
from core._learners.protocol import Store
from core._stock.censoring import Shortages, shortages_in, time_in_stock, while_in_stock
from core._stock.rolling import roll_forward
from core.adaptive.traits import Traits
from core.backtest._chain import ReplayedGroup
from core.belief import Beliefs
from core.observations import Observations
from tests.core.stock.ranges import dated, even, variants_of


def seen_and_short(opening, demand, **options):
    """From [week, product, size]. Each week starts from a count."""
    weeks, products, sizes = opening.shape
    variants, sold = variants_of([sizes] * products, **options), np.minimum(opening, demand)
    arrivals = dated(*[(7 * w, v, n) for (w, v), n in np.ndenumerate(opening.reshape(weeks, -1))])
    sales = replace(arrivals, units=sold.ravel())
    cleared = replace(arrivals, days=arrivals.days - 1, units=0 * arrivals.units)
    rolled = [
        roll_forward(len(variants), range(w, w + 1), cleared[cleared.days < 7 * w], sales, arrivals)
        for w in range(weeks)
    ]
    stock = replace(
        rolled[0], sold=sold.reshape(weeks, -1), states=np.concatenate([one.states for one in rolled])
    )
    when, what = np.nonzero(np.ones((weeks, products)))
    seen = Observations(when, what, sold.sum(axis=2, dtype=float).ravel(), np.ones(len(when)), when < 0)
    return seen, shortages_in(stock, variants, even(variants), when, what)


def learned(seen, shortages, model="poisson", pooled=False):
    count, now = seen.products.max() + 1, int(seen.weeks.max()) + 1
    group = ReplayedGroup(Traits.of(np.full(count, 5.0)), np.full(count, -1), [None, None], 12)
    everything = np.ones(count, dtype=bool)
    store = Store(
        id=0,
        products=np.arange(count),
        listed=everything,
        candidates=everything,
        available=lambda week: everything,
        seen=seen,
        closed_weeks=range(now),
        current_week=now,
        decision_week=now,
        history_weeks=0,
        given_priors=np.full((count, 2), np.nan),
        shelf_prior=(1.5, 0.15),
        shortages=shortages,
        past=group.past(0),
    )
    group.begin_week([store, replace(store, id=1)])
    return learner_for(model, pooled=pooled).learn(group, store)


@pytest.mark.parametrize("model", ["poisson", "adaptive"])
def test_selling_out_is_no_bad_news(model):
    opening = np.array([[[20] * 5, [1] * 5, [0, 0, 0, 0, 20], [0] * 5]])
    demand = np.array([[[1] * 5, [1] * 5, [0, 0, 0, 0, 5], [0] * 5]])
    plenty, gone, broken, absent = learned(*seen_and_short(opening, demand), model).beliefs.mean
    assert [plenty, broken, absent] == pytest.approx([6.5 / 1.15, 6.5 / 0.35, 10])
    rates = np.linspace(0.01, 150, 15_000)
    posterior = stats.gamma(1.5, scale=1 / 0.15).pdf(rates) * stats.poisson(rates / 5).sf(0) ** 5
    assert gone == pytest.approx(posterior @ rates / posterior.sum(), rel=0.15)


def test_nothing_changes_when_nothing_ran_out_or_it_is_made_to_order():
    seen, shortages = seen_and_short(np.full((2, 3, 2), 9), np.full((2, 3, 2), 4))
    assert not len(shortages)
    assert learned(seen, shortages).counted is seen
    assert not len(seen_and_short(np.ones((1, 1, 2), dtype=int), 4, made_to_order=True)[1])


def test_the_time_in_stock_is_the_mean_time_of_the_last_sale():
    expected = stats.gamma(3, scale=1 / 2.5).expect(lambda time: time, ub=1, conditional=True)
    assert time_in_stock(np.array([3, 900]), np.array([2.5, 1.0])) == pytest.approx([expected, 900 / 901])


def test_a_sale_without_a_size_keeps_its_week():
    seen = Observations(np.array([0]), np.array([0]), np.array([3.0]), np.ones(1), np.zeros(1, dtype=bool))
    absent = Shortages(np.array([0, 5]), np.array([0, 2]), np.ones(2), np.array([0, 1]))
    assert while_in_stock(seen, absent).exposure.tolist() == [1]


def test_later_weeks_leave_earlier_exposures_as_they_were():
    rng, priors = np.random.default_rng(0), Beliefs(np.full(9, 1.5), np.full(9, 0.15))
    seen, shortages = seen_and_short(rng.integers(0, 5, (8, 9, 3)), rng.poisson(3, (8, 9, 3)))
    early, late = (
        while_in_stock(seen[seen.weeks < 4], shortages, priors),
        while_in_stock(seen, shortages, priors),
    )
    assert np.array_equal(early.exposure, late.exposure[: len(early)])


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("model", ["poisson", "adaptive"])
def test_every_model_finds_the_demand_behind_lost_sales(model, pooled):
    rng = np.random.default_rng(1)
    rates = rng.gamma(4, 2.5, 150)
    demand = rng.poisson(rates[:, None] / 3, (8, 150, 3))
    seen, shortages = seen_and_short(rng.integers(0, 7, demand.shape), demand)
    assert learned(seen, None, model, pooled).beliefs.mean.mean() < 0.7 * rates.mean()
    assert learned(seen, shortages, model, pooled).beliefs.mean.mean() == pytest.approx(rates.mean(), rel=0.1)
