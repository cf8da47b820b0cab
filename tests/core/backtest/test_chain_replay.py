from dataclasses import replace

import numpy as np
import pytest

from core._learners import learner_for
from core._steady.terms import Steadiness
from core.adaptive.traits import Traits
from core.backtest._chain_replay import forecast_chain, replay_chain
from core.backtest._chain_season import ChainSeason
from core.backtest._rivals import best_fixed_shelves, simple_forecasts, spreadsheet

NAN = np.nan
PLAYERS = {
    "pooled": lambda season: replay_chain(season, learner_for("poisson", pooled=True), Steadiness(2, "auto")),
    "spreadsheet": lambda season: spreadsheet(season, np.random.default_rng(0)),
}


def chain(stores=3, products=16, weeks=7, **settings):
    """Half of the products have their history hidden."""
    rng = np.random.default_rng(1)
    units = rng.poisson(rng.gamma(1, 8, (1, products, 1)), (stores, products, 4 + weeks)).astype(float)
    units[:, ::2, :4] = NAN
    return ChainSeason.of(
        demand=units[:, :, 4:],
        history=units[:, :, :4],
        margins=rng.uniform(2, 8, products),
        **{"slots": 5, "lead_time": 1} | settings,
    )


def small(demand, history, margins, slots=1, lead_time=0, **more):
    arrays = {"demand": demand, "history": history, "margins": margins} | more
    arrays = {name: np.array(values, dtype=float) for name, values in arrays.items()}
    return ChainSeason.of(**arrays, slots=slots, lead_time=lead_time, keeps_zeros=True)


@pytest.mark.parametrize("player", PLAYERS)
def test_nobody_sees_the_future_or_what_was_not_shown(player):
    season, play = chain(), PLAYERS[player]
    played = play(season)
    # With a lead time of 1, week 3 is first known to the decision for week 5.
    hidden = ~played.shown | (np.arange(7) >= 3)
    again = play(replace(season, demand=np.where(hidden, 99 - season.demand.clip(0, 99), season.demand)))
    assert np.array_equal(again.shown[:, :, :5], played.shown[:, :, :5])
    assert np.array_equal(again.expected[:, :, :5], played.expected[:, :, :5], equal_nan=True)
    assert not np.array_equal(again.expected[:, :, 5], played.expected[:, :, 5], equal_nan=True)


@pytest.mark.parametrize("player", PLAYERS)
def test_stores_fill_their_slots_with_what_they_list_once_it_is_launched(player):
    listed = (np.arange(16) + np.arange(3)[:, None]) % 4 > 0
    played = PLAYERS[player](chain(listed=listed, launches=np.r_[np.full(4, 3), np.full(12, NAN)]))
    assert (played.shown.sum(axis=1) == 5).all()
    assert not played.shown[~listed].any() and not played.shown[:, :4, :3].any()
    assert np.array_equal(~np.isnan(played.expected), played.shown)


def test_a_product_keeps_its_slot_for_the_minimum_stay():
    def short_stays(steadiness):
        played = replay_chain(chain(), learner_for("poisson", pooled=True), steadiness)
        return (played.added[:, :, :-1] & ~played.shown[:, :, 2:]).sum()

    assert short_stays(Steadiness()) > 0 == short_stays(Steadiness(min_weeks=2))


def test_forecasts_of_another_s_shelf_follow_equation_2():
    season = small([[[4, 10, 7]]], [[[NAN]]], [1], lead_time=1)
    season = replace(season, given_priors=np.array([[2.0, 0.2]]))
    played = forecast_chain(season, learner_for("poisson"), np.ones((1, 1, 3), dtype=bool))
    assert played.expected[0, 0, 1:] == pytest.approx([2 / 0.2, 6 / 1.2])


def test_the_spreadsheet_shows_recent_sellers_and_spreads_its_trials():
    """Product 0 sold most in all, but long ago. Of the untried, 7 is the newest and 6 the most profitable."""
    history = [[60, *[0] * 11], *([units] * 12 for units in (2, 3, 4, 5)), *[[NAN] * 12] * 3]
    margins, launches = [1, 1, 1, 1, 1, 1, 2, 1], [*[NAN] * 7, 0]
    season = small(np.zeros((2, 8, 1)), [history] * 2, margins, slots=5, launches=launches)
    shown = spreadsheet(season, np.random.default_rng(0)).shown[:, :, 0]
    assert sorted(np.flatnonzero(one).tolist() for one in shown) == [[1, 2, 3, 4, 6], [1, 2, 3, 4, 7]]


def test_simple_forecasts_are_the_latest_week_and_a_fading_average():
    season = small([[[0, 0], [0, 0]]], [[[12, NAN, 3], [NAN] * 3]], [1, 1])
    found = simple_forecasts(season, np.ones((1, 2, 2), dtype=bool))
    untried = (12 + 3 + 1) / (2 + 1)
    assert found["latest_week"].expected[0].tolist() == [[3, 0], [untried, 0]]
    assert found["recent_average"].expected[0, :, 0] == pytest.approx([(12 / 2 + 3) / 1.5, untried])


def test_hindsight_keeps_the_best_that_are_available():
    season = small([[[5, 5], [0, 30], [9, 0]]], np.zeros((1, 3, 0)), [1, 1, 1], launches=[NAN, 1, NAN])
    assert best_fixed_shelves(season).shown[0].T.tolist() == [[True, False, False], [False, True, False]]


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="every product"):
        small(np.zeros((1, 3, 2)), np.zeros((1, 2, 1)), [1, 1])
    with pytest.raises(ValueError, match="lead time"):
        chain(lead_time=7)


def test_a_replay_knows_which_earlier_products_were_withdrawn():
    """All sold 20 a week for ten weeks. The first is eight weeks old as the season opens, and stays."""
    launches = np.r_[-8, -np.arange(12, 32)].astype(float)
    ages = np.arange(-32, 6) - launches[:, None]
    units = 20.0 * ((ages >= 0) & ((ages < 10) | (launches == -8)[:, None]))[None]
    traits = replace(Traits.of(np.ones(21), launches=launches), ends=np.r_[np.nan, launches[1:] + 9])
    season = ChainSeason.of(
        demand=units[:, :1, 32:],
        history=units[:, :, :32],
        margins=np.ones(21),
        slots=1,
        lead_time=4,
        traits=traits,
    )
    assert replay_chain(season, learner_for("adaptive")).expected[0, 0] == pytest.approx(20, rel=0.1)
