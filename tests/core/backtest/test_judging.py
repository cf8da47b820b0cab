import numpy as np
import pytest

from core.adaptive.history import SalesTable
from core.adaptive.traits import Traits
from core.backtest._chain_season import Played
from core.backtest._judging import Parts, Tally, exceeds
from core.backtest._records import ChainRecords, StoreRecord
from core.backtest.splits import Record
from core.observations import Observations


def records_of(units, likely=None, is_known=False):
    """One store's units[week, product], at a margin of 2. Only its sales are certain."""
    units = np.array(units, dtype=float)
    weeks, count = units.shape
    record = Record(
        traits=Traits.of(np.ones(count)),
        margins=np.full(count, 2.0),
        given_priors=np.full((count, 2), np.nan),
        like=np.full(count, -1),
        history=Observations.none(),
        season=SalesTable.of(units),
        available=np.ones(units.shape, dtype=bool),
    )
    likely = record.available if likely is None else np.array(likely, dtype=bool)
    return ChainRecords(
        [StoreRecord(record, units > 0, likely, np.full(weeks, is_known), np.arange(count))], 1, 0
    )


def showing(records, products, splits=1):
    tally, shown = Tally(), np.zeros_like(records.certain)
    shown[0, products] = True
    for _ in range(splits):
        tally.add(records, Played.without_forecasts(shown))
    return tally


def test_equal_players_seldom_get_a_winner_however_many_splits_share_the_weeks():
    rng, winners = np.random.default_rng(0), 0
    for _ in range(200):
        records = records_of(rng.negative_binomial(1, 0.1, (12, 20)) + 1)
        first, second = (showing(records, half, splits=3) for half in (slice(10), slice(10, 20)))
        winners += first.beats(second)[0] or second.beats(first)[0]
    assert winners <= 0.05 * 200


@pytest.mark.parametrize(
    ("products", "weeks", "lead", "is_sure"),
    [(9, 9, 5, True), (3, 9, 500, False), (9, 3, 500, False), (9, 9, 0.5, False)],
)
def test_a_lead_must_be_spread_over_products_and_weeks_and_reach_one_percent(products, weeks, lead, is_sure):
    less = np.full((1, 9, 9), 100.0)
    more = less.copy()
    more[0, :products, :weeks] += lead
    assert exceeds(Parts.of(more), Parts.of(less)) == is_sure


def test_a_lead_over_fast_sellers_blank_weeks_is_gone_if_they_were_not_on_show():
    units = np.full((8, 12), 11)
    units[0, 6:], units[1:, 6:] = 12, 0
    records = records_of(units)
    steady, blank = showing(records, slice(6)), showing(records, slice(6, 12))
    assert (blank.margins.total, blank.margins_if_unshown.total) == (2 * 6 * 12, 2 * 6 * (12 + 7 * 11))
    assert (steady.blank_slots, blank.blank_slots, blank.unknown_slots) == (0, 6 * 7, 0)
    assert steady.beats(blank) == (True, False)


@pytest.mark.parametrize(("is_known", "offered"), [(False, [0, 0, 1, 0]), (True, [0, 1, 1, 0])])
def test_no_product_is_offered_for_the_sake_of_its_own_sale(is_known, offered):
    records = records_of([[0], [1], [0], [0]], likely=[[0], [1], [1], [0]], is_known=is_known)
    assert records.draw(True, np.random.default_rng(0)).available[0, 0].tolist() == offered


def test_only_a_slow_seller_s_blank_weeks_are_scored():
    assert records_of([[1, 9], [0, 0], [2, 8]]).scorable[0].tolist() == [[1, 1, 1], [1, 0, 1]]
