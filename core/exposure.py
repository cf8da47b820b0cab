"""Which sales rows count. In a reported week, a product's exposure e of equation (2) is:

    its row                  committed assortment    exposure
    gives days on shelf      any                     those days / 7
    units > 0                any                     1
    missing, or units ≤ 0    includes it             1: exports leave out what did not sell
    missing, or units ≤ 0    excludes it             0: dense exports list every product
    units ≤ 0                none                    1, or 0 if there are more rows than slots
    missing                  none                    0

In a part week, the share of it that is reported takes the place of 1.

The adaptive model gives the second line less credit. Beside a commitment, a sale of another product may have
come from the back room, and counting a whole week for it would make a good product look slow. Such a product
counts only if it plainly was on show, in one of these ways:

- The uncommitted products together sold more than the committed ones, and more than one unit.
- It sold at least two units, and half as much as the median of the committed products that sold.
- It sold at least two units, and can have had the slot of a committed product that sold nothing. The best
  sellers get those slots.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Floats, Ints

_FEWEST_UNITS_ON_SHOW = 2


@dataclass(frozen=True)
class WeekRows:
    """A shelf's sales in one week: at most one row a product."""

    products: Ints
    units: Floats
    """Negative where they are net, and more was returned than sold."""
    days_on_shelf: Floats
    """NaN where the row does not say."""
    days_reported: Floats
    """7, or fewer while daily rows have not reached the week's end."""
    promoted: Bools


@dataclass(frozen=True)
class WeekOnShelf:
    """The products with an exposure above 0."""

    products: Ints
    units: Floats
    exposure: Floats
    promoted: Bools


def on_shelf(rows: WeekRows, committed: Ints | None, slots: int, missing_days: float = 7) -> WeekOnShelf:
    """What a reported week teaches. A committed product without a row sold nothing for `missing_days`.

    >>> rows = WeekRows(np.array([1, 2]), np.array([6.0, 0.0]), np.full(2, np.nan), np.full(2, 7.0),
    ...                 np.zeros(2, dtype=bool))
    >>> week = on_shelf(rows, committed=np.array([1, 3]), slots=2)
    >>> week.products, week.units, week.exposure
    (array([1, 3]), array([6., 0.]), array([1., 1.]))
    """
    if committed is None:
        shown = (rows.units > 0) | (len(rows.products) <= slots)
        missing = rows.products[:0]
    else:
        shown = (rows.units > 0) | _among(rows.products, committed)
        missing = committed[~_among(committed, rows.products)] if missing_days > 0 else committed[:0]
    days = np.where(np.isnan(rows.days_on_shelf), shown * rows.days_reported, rows.days_on_shelf)
    seen, zeros = days > 0, np.zeros(len(missing))
    return WeekOnShelf(
        products=np.concatenate([rows.products[seen], missing]),
        units=np.concatenate([np.maximum(rows.units[seen], 0), zeros]),
        exposure=np.concatenate([days[seen], zeros + missing_days]) / 7,
        promoted=np.concatenate([rows.promoted[seen], zeros > 0]),
    )


def _without_strays(rows: WeekRows, committed: Ints) -> WeekRows:
    """`rows`, with no units for the uncommitted products that were not plainly on show.

    >>> rows = WeekRows(np.arange(4), np.array([6.0, 5, 1, 4]), np.full(4, np.nan), np.full(4, 7.0),
    ...                 np.zeros(4, dtype=bool))
    >>> _without_strays(rows, committed=np.array([0, 1])).units
    array([6., 5., 0., 4.])
    """
    sold, is_committed = rows.units > 0, _among(rows.products, committed)
    others = np.flatnonzero(sold & ~is_committed & np.isnan(rows.days_on_shelf))
    if not len(others):
        return rows
    theirs, usual = rows.units[others], np.sort(rows.units[sold & is_committed])
    if theirs.sum() > usual.sum() and theirs.sum() >= _FEWEST_UNITS_ON_SHOW:
        return rows
    enough = (usual[(len(usual) - 1) // 2] + usual[len(usual) // 2]) / 4 if len(usual) else 0
    # Products that give their days on the shelf have taken their slots already.
    if (free := len(committed) - len(usual) - np.count_nonzero(~is_committed & (rows.days_on_shelf > 0))) > 0:
        enough = min(enough, np.sort(theirs)[-free:][0])
    units = rows.units.copy()
    units[others[theirs < max(enough, _FEWEST_UNITS_ON_SHOW)]] = 0
    return replace(rows, units=units)


def _among(products: Ints, others: Ints) -> Bools:
    """`np.isin`, which takes several times as long on one shelf's few products."""
    ordered = np.sort(others)
    return ordered.searchsorted(products, "right") > ordered.searchsorted(products, "left")
