from dataclasses import replace

import numpy as np
import pytest

from core.adaptive.history import SalesTable, launches_in
from core.adaptive.opening import first_weeks
from core.adaptive.traits import Traits
from tests.retailer import history_of


def counted(row):
    """`row` has a digit for a week's units and a dot for no row. A second product reports every week."""
    units = np.array([[0 if cell == "." else int(cell), 1] for cell in row], dtype=float)
    recorded = np.array([[cell != ".", True] for cell in row])
    seen = replace(SalesTable.of(units), recorded=recorded).observations(0)
    weeks = set(seen.weeks[seen.products == 0].tolist())
    return "".join("x" if week in weeks else "-" for week in range(len(row)))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("..3..4..", "--xxxxxx"),
        ("99........99", "xxxxxxxxxxxx"),
        # A silence of nine weeks has the chance (4/13)^15.7 beside these sales, and 2/11 beside the next.
        ("99.........99", "xx---------xx"),
        ("1.........1", "xxxxxxxxxxx"),
        ("99.........", "xx---------"),
        ("1..................", "xxxxxxxxxxxxxxxxxxx"),
        ("00990000000000", "xxxxxxxxxxxx--"),
        ("00000000050", "---------xx"),
        ("0000", "----"),
    ],
)
def test_blank_weeks_count_as_zeros_from_the_first_sale_until_a_silence_is_plain(row, expected):
    assert counted(row) == expected


def test_the_wait_for_a_first_sale_counts_only_for_a_slow_seller():
    units = np.zeros((12, 4))
    units[:, 0], units[10, 1], units[10:, 2] = 1, 1, 50
    assert replace(SalesTable.of(units), recorded=units > 0).first_waits().tolist() == [0, 10, 0, 0]


def test_days_on_the_shelf_overrule_the_guess_and_an_unreported_week_is_unknown():
    table = SalesTable.of(np.array([[5.0], [0], [0], [2], [5]]))
    table.exposure[1], table.exposure[3], table.recorded[2] = 0, 3 / 7, False
    seen = table.observations(-5)
    assert seen.weeks.tolist() == [-5, -2, -1]
    assert seen.exposure.tolist() == [1, 3 / 7, 1]


def test_a_late_first_sale_is_a_launch_unless_the_catalog_names_one():
    units = np.ones((20, 4))
    units[:3, 1] = units[:12, 2:] = 0
    launches = launches_in(SalesTable.of(units).observations(-20), np.array([np.nan, np.nan, np.nan, -30]))
    np.testing.assert_equal(launches, [np.nan, np.nan, -8, -30])


@pytest.mark.parametrize(("current_week", "weeks"), [(3, 0), (4, 4), (7, 4), (8, 8), (17, 16)])
def test_a_season_is_refitted_as_its_weeks_double(current_week, weeks):
    assert first_weeks(history_of(np.ones((20, 1)), 0), current_week).weeks.tolist() == list(range(weeks))


def test_a_missing_price_follows_from_the_margin():
    traits = Traits.of(np.array([1.0, 2.0, 5.0, np.nan]), np.array([4.0, 8.0, np.nan, np.nan]))
    np.testing.assert_allclose(np.exp(traits.log_prices), [4, 8, 20, 8])
