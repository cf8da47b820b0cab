import numpy as np
import pytest

from core._stock.rolling import State, roll_forward
from tests.core.stock.ranges import dated


def test_a_negative_count_is_none_and_a_sale_proves_stock():
    rolled = roll_forward(2, range(1), dated((-1, 0, -3)), dated((0, 1, 2)), dated())
    assert rolled.closing.tolist() == [[0, 0]]
    assert rolled.states.tolist() == [[State.NONE, State.SOLD_OUT]]
    assert rolled.oversold.tolist() == [[False, True]]


def test_weeks_say_nothing_until_the_first_count():
    rolled = roll_forward(1, range(3), dated((9, 0, 0)), dated((0, 0, 4)), dated())
    assert rolled.states[:, 0].tolist() == [State.UNTRACKED, State.UNTRACKED, State.NONE]
    assert not roll_forward(1, range(2), dated(), dated((0, 0, 4)), dated()).states.any()


def test_a_count_in_midweek_leaves_the_rest_of_the_weeks_sales():
    rolled = roll_forward(1, range(1), dated((-1, 0, 50), (2, 0, 10)), dated((0, 0, 7)), dated())
    assert rolled.closing[0, 0] == 10 - 4


def test_a_count_includes_what_arrived_that_day():
    rolled = roll_forward(1, range(2), dated((0, 0, 5)), dated(), dated((0, 0, 5), (7, 0, 2)))
    assert rolled.closing[:, 0].tolist() == [5, 7]
    assert rolled.opening[1, 0] == 7


def test_a_sale_cannot_span_two_weeks():
    with pytest.raises(ValueError, match="one week"):
        roll_forward(1, range(1), dated(), dated((3, 0, 1)), dated())


@pytest.mark.parametrize("seed", range(10))
def test_it_equals_a_walk_through_the_days(seed):
    rng, days, count = np.random.default_rng(seed), range(-14, 28), 4
    sold, arrived = rng.poisson(0.6, (42, count)), 5 * (rng.random((42, count)) < 0.1)
    counted = np.where(rng.random((42, count)) < 0.05, rng.integers(-2, 9, (42, count)), -99)
    stock, closing = np.zeros(count, dtype=int), []
    for row in range(42):
        stock = np.maximum(np.where(counted[row] > -99, counted[row], stock + arrived[row] - sold[row]), 0)
        closing.append(stock)

    def rows(table, blank):
        return dated(*rng.permutation([(days[d], v, table[d, v]) for d, v in np.argwhere(table != blank)]))

    rolled = roll_forward(count, range(4), rows(counted, -99), rows(sold, 0), rows(arrived, 0), 1)
    assert np.array_equal(rolled.closing, closing[20::7])


@pytest.mark.parametrize("seed", range(5))
def test_units_are_conserved(seed):
    rng = np.random.default_rng(seed)
    arrivals = dated(*[(rng.integers(35), rng.integers(3), rng.integers(9)) for _ in range(12)])
    sales = dated(*[(7 * week, variant, rng.integers(-1, 5)) for week in range(5) for variant in range(3)])
    rolled = roll_forward(3, range(5), dated(*[(-1, variant, 20) for variant in range(3)]), sales, arrivals)
    assert np.array_equal(rolled.closing[-1] + rolled.sold.sum(axis=0), 20 + arrivals.totals(3))
