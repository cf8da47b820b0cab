"""From a week's lines to sums, which add up over weeks, and from sums to a score."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.ledger.forecasts import Role
from app.studies.diagnostics.schemas import Intervals
from app.studies.scorecard.schemas import Overrides, Unjudged
from app.studies.scorecard.weeks import Lines
from core.arrays import Floats, Ints
from core.diagnostics.coverage import Coverage

Sums = Mapping[str, float]


def forecast_sums(lines: Lines) -> Sums:
    committed, has_forecast = lines.roles != Role.REPLACED, ~np.isnan(lines.expected)
    on_sale = lines.exposure > 0
    judged, forecast_counts = committed & has_forecast & on_sale, np.bincount(lines.shelves, has_forecast)
    shelves = np.count_nonzero(forecast_counts)
    # A forecast within stock has allowed for selling out already.
    share = np.where(lines.is_within_stock & ~lines.lacks_days, 1, lines.exposure)[judged]
    expected, units, margins = lines.expected[judged] * share, lines.units[judged], lines.unit_margins[judged]
    low, high = lines.low[judged], lines.high[judged]
    has_range = (share > 1 - 1e-9) & ~np.isnan(low)
    return {
        "shelves": shelves,
        "products": len(units),
        "expected_units": expected.sum(),
        "units": units.sum(),
        "expected_margin": expected @ margins,
        "margin": units @ margins,
        "error": np.abs(expected - units).sum(),
        **vars(Coverage.of(units[has_range].round(), low[has_range], high[has_range])),
        "shelves_without_forecast": np.count_nonzero(np.bincount(lines.shelves)) - shelves,
        "products_without_forecast": np.count_nonzero(
            forecast_counts[lines.shelves[committed & ~has_forecast]]
        ),
        "products_not_on_sale": np.count_nonzero(committed & has_forecast & ~on_sale),
    }


def override_sums(lines: Lines, chain: Lines) -> Sums:
    """`chain` has the week's lines of every store that may stand in for another."""
    added, replaced = lines[lines.roles == Role.ADDED], lines[lines.roles == Role.REPLACED]
    overridden = np.union1d(added.shelves, replaced.shelves)
    earned = added.units * added.unit_margins
    forgone = (
        _sold_elsewhere(replaced, chain) * replaced.unit_margins if len(replaced.shelves) else np.zeros(0)
    )
    unknown = np.unique(replaced.shelves[np.isnan(forgone) | replaced.lacks_days])
    return {
        "count": len(overridden),
        "added": len(added.shelves),
        "replaced": len(replaced.shelves),
        "added_margin": earned.sum(),
        "replaced_expected_margin": np.nansum(replaced.expected * replaced.unit_margins),
        "compared": len(overridden) - len(unknown),
        "compared_added_margin": earned[~np.isin(added.shelves, unknown)].sum(),
        "compared_replaced_margin": forgone[~np.isin(replaced.shelves, unknown)].sum(),
    }


def _sold_elsewhere(replaced: Lines, chain: Lines) -> Floats:
    """What each would have sold, going by the stores that had it on sale. NaN if none did.

    A store's size is what its accepted products sold on average that week. The product in question is left
    out of that, or a best seller would make its stores look large.
    """
    is_yardstick = (chain.roles == Role.ACCEPTED) | (chain.roles == Role.UNADVISED)
    units, weeks = chain.units * is_yardstick, chain.exposure * is_yardstick
    peers = (chain.exposure > 0) & np.isin(chain.products, replaced.products)

    def size(shelves: Ints, own_units: Floats | float = 0, own_weeks: Floats | float = 0) -> Floats:
        others = _totals(chain.shelves, weeks, shelves) - own_weeks
        return (_totals(chain.shelves, units, shelves) - own_units) / np.where(others > 1e-9, others, np.nan)

    chances = size(chain.shelves[peers], units[peers], weeks[peers]) * chain.exposure[peers]
    known, products = chances > 0, chain.products[peers]
    sold = _totals(products[known], chain.units[peers][known], replaced.products)
    usual = _totals(products[known], chances[known], replaced.products)
    return size(replaced.shelves) * sold / np.where(usual > 0, usual, np.nan)


def _totals(ids: Ints, values: Floats, wanted: Ints) -> Floats:
    return np.bincount(ids, values, wanted.max(initial=0) + 1)[wanted].astype(float)


def added_up(*parts: Sums) -> Sums:
    """A name that none of them has is 0."""
    total = defaultdict[str, float](float)
    for sums in parts:
        for name, value in sums.items():
            total[name] += float(value)
    return total


def score_fields(sums: Sums) -> dict[str, Any]:
    """Those of a `Score`, from sums that were `added_up`."""
    rounded, units = {name: round(value, 2) for name, value in sums.items()}, sums["units"]
    gain = round(sums["compared_added_margin"] - sums["compared_replaced_margin"], 2)

    def named(*names: str) -> dict[str, Any]:
        return {name: rounded.get(name, 0) for name in names}

    return named("shelves", "products", "expected_units", "units", "expected_margin", "margin") | {
        "forecast_over_sold": round(sums["expected_units"] / units, 4) if units else None,
        "error": round(sums["error"] / units, 4) if units else None,
        "intervals": Intervals.of(Coverage(*(int(sums[name]) for name in ("below", "inside", "above")))),
        "overrides": Overrides(
            **named(*Overrides.model_fields) | {"gain": gain if sums["compared"] else None}
        ),
        "left_out": Unjudged(**named(*Unjudged.model_fields)),
    }
