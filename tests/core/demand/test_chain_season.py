"""A group's beliefs and decisions through a season."""

from dataclasses import replace

import numpy as np
import pytest

from core._learners import learner_for
from core.adaptive.traits import Traits, labels_of
from core.backtest._chain_replay import replay_chain
from tests.core.demand.chains import learned, means, season_of

SIZES = np.array([0.5, 0.5, 1, 1, 1.5, 1.5])[:, None, None]
RATES = np.random.default_rng(1).gamma(3, 4, (40, 1))


def sales(rates, weeks, seed=0):
    return np.random.default_rng(seed).poisson(SIZES * rates * np.ones(weeks)).astype(float)


def test_each_store_starts_from_the_product_s_history_at_its_own_size_and_taste():
    tastes = np.random.default_rng(2).gamma(6, 1 / 6, (6, 40, 1))
    truth = (SIZES * (RATES + 5) * tastes)[:, :, 0]
    errors = np.log(means(season_of(sales((RATES + 5) * tastes, 28), 26)) / truth)
    assert abs(errors.mean()) < 0.05 and errors.std() < np.log(tastes).std() / 2


@pytest.mark.parametrize("history_weeks", [0, 10])
def test_untried_products_are_judged_by_tried_ones_like_them(history_weeks):
    """Linen sells 24 a week and wool 4. Without a history the season's first week shows it."""
    is_linen = np.arange(40) % 2 == 0
    units = sales(np.where(is_linen, 24, 4)[:, None], history_weeks + 3)
    units[:, 30:] = 0
    labels = [labels_of("Linen shirt" if one else "Wool shirt", {}) for one in is_linen]
    season = season_of(units, history_weeks, traits=Traits.of(np.ones(40), labels=labels))
    found = means(season, 1, shown=season.demand > 0).mean(axis=0)[30:]
    assert found == pytest.approx(np.where(is_linen, 24, 4)[30:], rel=0.2)


def test_one_store_s_trial_teaches_the_others_only_with_pooling():
    units = sales(RATES, 14)
    units[:, 0], units[2, 0, 10:] = 0, 60
    season, shown = season_of(units, 10), np.ones((6, 40, 4), dtype=bool)
    shown[:, 0] = np.arange(6)[:, None] == 2
    pooled, alone = (means(season, 3, shown=shown, pooled=pooled)[:, 0] for pooled in (True, False))
    assert pooled[[0, 3, 5]] == pytest.approx([30, 60, 90], rel=0.25)
    assert alone[2] == pytest.approx(60, rel=0.2) and alone[3] == pytest.approx(RATES.mean(), rel=0.25)


def test_a_product_that_fades_loses_its_belief_in_every_store():
    walk = np.exp(np.random.default_rng(3).normal(0, 0.2, (40, 34)).cumsum(axis=1))
    walk[0] = np.where(np.arange(34) < 26, 60, 6) / RATES[0]
    assert means(season_of(sales(RATES * walk, 34), 20), 12)[:, 0] == pytest.approx(
        6 * SIZES.ravel(), rel=0.4
    )


def test_a_new_store_s_size_is_known_after_one_week():
    units = sales(RATES, 14)
    units[0, :, :12], units[0, :, 12:] = 0, 6 * units[0, :, 12:]
    season, shown = season_of(units, 8), np.ones((6, 40, 6), dtype=bool)
    shown[0, :, :4] = shown[0, 20:] = False
    found = means(season, 5, shown=shown)
    assert found[[0, 2], 20:].sum(axis=1) == pytest.approx(np.array([3, 1]) * RATES[20:].sum(), rel=0.15)


def test_a_launch_is_forecast_along_the_age_curve():
    launches = np.arange(40) % 20 + 2.0
    ages = np.arange(26) - launches[:, None]
    units = sales(10 * np.select([ages < 0, ages == 0], [0, 3], 1), 26)
    units[:, 0], launches[0] = 10, np.nan
    found = means(season_of(units, 21, launches=launches - 21)).mean(axis=0)
    assert found[[18, 19]] == pytest.approx([10, 30], rel=0.15)


def test_given_priors_come_first_and_then_learn():
    season = season_of(sales(RATES, 16), 10)
    season = replace(season, given_priors=np.tile([2.0, 0.02], (40, 1)))
    for one in learned(season):
        assert one.beliefs.mean == pytest.approx(100) and one.beliefs.variance == pytest.approx(5000)
    assert means(season, 5).sum(axis=1) == pytest.approx(SIZES.ravel() * RATES.sum(), rel=0.25)


def test_a_cold_chain_shares_out_its_first_trials():
    shown = replay_chain(season_of(sales(RATES[:30], 10), 0), learner_for("adaptive", pooled=True)).shown
    assert shown[:, :, 0].sum(axis=0).tolist() == [1] * 30


def test_the_last_week_pays_for_no_trial():
    units = sales(RATES, 13)
    units[:, 20:, :10] = 0
    season = season_of(units, 10)
    played = replay_chain(season, learner_for("adaptive", pooled=True))
    best = np.argsort(-means(season, 2, shown=played.shown), axis=1, kind="stable")[:, :5]
    assert np.take_along_axis(played.shown[:, :, 2], best, axis=1).all()


def test_forecasts_of_what_is_chosen_are_unbiased_and_their_ranges_hold():
    rng = np.random.default_rng(4)
    rates = rng.gamma(1.5, 8, (120, 1)) * rng.gamma(8, 1 / 8, (6, 120, 1)) * rng.gamma(5, 0.2, (6, 120, 32))
    units = sales(rates, 32)
    units[:, 40:, :16] = 0
    season = season_of(units, 16, slots=12, lead_time=1)
    played = replay_chain(season, learner_for("adaptive", pooled=True))
    sold, (expected, low, high) = (
        season.demand[played.shown],
        (cells[played.shown] for cells in (played.expected, played.low, played.high)),
    )
    assert expected.sum() == pytest.approx(sold.sum(), rel=0.07)
    assert 0.75 < np.mean((low <= sold) & (sold <= high)) < 0.9


@pytest.mark.parametrize(
    "units",
    [
        np.zeros((2, 9, 12)),
        np.ones((2, 9, 12)),
        np.full((1, 9, 12), 1e9),
        np.eye(12)[None],
        np.eye(12)[:, None] * np.ones((9, 1)),
    ],
    ids=["nothing", "constant", "huge", "one-sale-each", "one-week-a-store"],
)
@pytest.mark.parametrize("history_weeks", [0, 1, 6])
def test_odd_sales_still_fill_the_shelf(units, history_weeks):
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        played = replay_chain(season_of(units, history_weeks), learner_for("adaptive", pooled=True))
    assert (played.shown.sum(axis=1) == 5).all() and np.isfinite(played.expected[played.shown]).all()


def test_a_cold_chain_learns_its_age_curve_from_the_season():
    """Products sell 20 in their first week and a fifth less in each after it. Ten are about to come."""
    launches = np.arange(40) // 10 * 2.0
    ages = np.arange(8) - launches[:, None]
    season = season_of(sales(20 * 0.8**ages * (ages >= 0), 8), 0, launches=launches)
    found = means(season, 6, shown=season.available).mean(axis=0).reshape(4, 10).mean(axis=1)
    assert found[1:] == pytest.approx(20 * 0.8 ** np.array([4, 2, 0]), rel=0.2)


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_store_alone_corrects_a_prior_that_its_trials_contradict(scale):
    units = sales(np.tile(RATES, (2, 1)), 14)[2:3]
    units[:, 40:, :10], units[:, 40:, 10:] = 0, np.round(scale * units[:, 40:, 10:])
    shown = np.zeros((1, 80, 4), dtype=bool)
    shown[:, :10] = shown[:, 40:70] = True
    untried = means(season_of(units, 10), 3, shown=shown, pooled=False)[0, 70:]
    assert untried.mean() == pytest.approx(scale * RATES.mean(), rel=0.5)


@pytest.mark.parametrize(("hit", "hits", "is_tried"), [(20, 100, False), (110, 10, True)])
def test_a_store_alone_tries_new_products_only_if_its_range_has_had_better_than_its_shelf(
    hit, hits, is_tried
):
    """Either range sells about 11 on average. Five known products that sell 22 could fill the shelf."""
    rates = np.r_[
        np.full(5, 22), np.full(hits, hit), np.full(200 - hits, 2 if hit == 20 else 6), np.zeros(20)
    ]
    units = np.random.default_rng(0).poisson(rates[None, :, None] * np.ones(40))
    listed = (np.arange(225) < 5) | (np.arange(225) >= 205)
    season = season_of(units, 20, listed=listed[None])
    first_week = replay_chain(season, learner_for("adaptive")).shown[0, :, 0]
    assert first_week[205:].any() == is_tried
