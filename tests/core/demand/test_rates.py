import numpy as np
import pytest

from core._demand.rates import ChainWeeks, Dynamics, Rates, fit_dynamics

STEADY = Dynamics(dispersion=1.0, shock=0.0, drift=0.0, passing=0.0, persistence=0.5, reset=0.0)


def weeks_of(units, exposure=1.0):
    units = np.array(units, dtype=float)
    return ChainWeeks(units, np.broadcast_to(exposure, units.shape), np.zeros(units.shape))


def after(units, dynamics, exposure=1.0, mean=10.0, spread=0.5):
    before = Rates.before_sales(np.array([mean]), np.array([spread]), dynamics)
    return before.through(weeks_of(np.c_[units], np.c_[exposure]), dynamics)


def test_steady_poisson_sales_give_equation_2():
    """Gamma(2, 0.2), then 16, 0 and 5 units in 1, 1 and ½ weeks: Gamma(23, 2.7)."""
    rates = after([16, 0, 5], STEADY, [1, 1, 0.5])
    assert (rates.current[0], rates.spread[0]) == pytest.approx((23 / 2.7, 1 / 23))


def test_a_week_off_the_shelf_teaches_nothing():
    rates = after([0], STEADY._replace(drift=0.1, passing=0.1, reset=0.1), [0])
    assert (rates.current[0], rates.spread[0], rates.tracked[0]) == pytest.approx((10, 0.5, False))


def test_noise_makes_a_week_count_for_less():
    """The gain is 0.5 / (0.5 + 1/10 + 0.2 · 1.5) = 5/9."""
    assert after([28], STEADY._replace(shock=0.2)).current[0] == pytest.approx(10 + 18 * 5 / 9)


def test_the_passing_part_fades_and_the_lasting_part_stays():
    dynamics = STEADY._replace(passing=0.2)
    rates = after([100] * 30 + [300], dynamics, mean=100)
    excess = [rates.later(weeks, dynamics).current[0] - rates.lasting[0] for weeks in (0, 1, 2)]
    assert excess[0] > 50 and excess[1:] == pytest.approx([excess[0] / 2, excess[0] / 4])
    assert 100 < rates.lasting[0] < 120


@pytest.mark.parametrize(
    ("name", "low", "high"), [("shock", 0.12, 0.3), ("drift", 0.02, 0.06), ("dispersion", 3, 5)]
)
def test_the_fit_tells_noise_drift_and_multiple_purchases_apart(name, low, high):
    rng, shape = np.random.default_rng(0), (40, 200)
    means = np.broadcast_to(rng.gamma(2, 10, 200), shape)
    units = {
        "shock": lambda: rng.poisson(means * rng.gamma(5, 0.2, shape)),
        "drift": lambda: rng.poisson(means * np.exp(rng.normal(-0.02, 0.2, shape).cumsum(axis=0))),
        "dispersion": lambda: 4 * rng.poisson(means / 4),
    }[name]()
    found = fit_dynamics(weeks_of(units))._asdict()
    assert low < found.pop(name) < high
    assert all(
        found.get(other, 0) < most for other, most in (("shock", 0.03), ("drift", 0.01), ("dispersion", 1.5))
    )
