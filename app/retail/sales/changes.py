"""What posted rows change in the stored ones. Both come in order of their keys."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.ledger.rows import NO_DAY, Rows, in_order, joined, keys, least_returned, matches, only, starts_of
from app.records.tables import WHOLE_WEEK
from core.arrays import Bools, Ints


@dataclass(frozen=True)
class Changes:
    written: Rows
    """New rows, and new versions of stored ones."""
    superseded: Rows
    """The stored versions that `written` replaces."""
    removed: Rows
    after: Rows
    """Every row of the scope afterwards, in order of key."""
    emptied: Bools
    """Which of `removed` go because none of their lines counts any more."""
    unchanged: int = 0
    hiding: int = 0
    """Weekly totals that differ from the daily rows which they hide."""
    struck: Rows | None = None
    """Cells without a stored row, whose lines are to count no more."""

    @classmethod
    def none(cls, stored: Rows) -> Self:
        return cls(stored[:0], stored[:0], stored[:0], stored, np.zeros(0, dtype=bool))

    @property
    def created(self) -> int:
        return len(self.written) - len(self.superseded)


def second_dates(posted: Rows, stored: Rows, scope: Ints) -> tuple[Ints, Ints]:
    """The posted rows that name their week by another date than the stored row did, and that date's day."""
    found, at = matches(keys(posted, scope), keys(stored, scope))
    new, old = posted[found], stored[at]
    differs = (
        (new["named_day"] != NO_DAY) & (old["named_day"] != NO_DAY) & (new["named_day"] != old["named_day"])
    )
    # Our own exports name a week by its first day.
    differs &= ~((new["named_day"] == 0) & _same_values(new, old))
    return np.flatnonzero(found)[differs], old["named_day"][differs]


def changes_to(
    stored: Rows, posted: Rows, scope: Ints, removed: Bools | None = None, emptied: Bools | None = None
) -> Changes:
    """The stored rows that go are `removed` as such, or `emptied` of their lines."""
    posted_keys, stored_keys = keys(posted, scope), keys(stored, scope)
    emptied = np.zeros(len(stored), dtype=bool) if emptied is None else emptied
    removed = emptied if removed is None else removed | emptied
    found, at = matches(posted_keys, stored_keys)
    posted, old = joined(posted) if len(at) else posted, stored.take(at)
    posted["category_id"][found] = old["category_id"]
    named = posted["named_day"][found]
    posted["named_day"][found] = np.where(named == NO_DAY, old["named_day"], named)
    # A net figure that repeats the stored one, as our own exports do, leaves its returns as they are.
    repeats = np.isnan(posted["returned"][found]) & (posted["units"][found] == old["units"])
    posted["returned"][np.flatnonzero(found)[repeats]] = old["returned"][repeats]
    posted["returned"] = least_returned(posted)
    changed = ~found
    changed[found] = ~same_sales(posted[found], old)
    superseded = np.zeros(len(stored), dtype=bool)
    superseded[at] = changed[found]
    kept, has_days = stored.compress(~superseded & ~removed), (posted["day"] != WHOLE_WEEK).any()
    if (posted["day"] == WHOLE_WEEK).any():
        over_days, repeats = _compared_with_days(posted, joined(kept, only(posted, changed)), scope)
        # A sum of lines is stored in any case, as it must follow from them alone.
        changed &= found | ~repeats | posted["is_summed"]
        has_days |= over_days.any()
    written = only(posted, changed)
    after = in_order(joined(kept, written), scope) if len(kept) else written
    weekly = after.compress(has_days & (after["day"] == WHOLE_WEEK))
    weekly = weekly[matches(keys(weekly, scope) >> 3, posted_keys[changed] >> 3)[0]]
    hides, agrees = _compared_with_days(weekly, after, scope)
    return Changes(
        written=written,
        superseded=stored[superseded],
        removed=stored[removed],
        after=after,
        emptied=emptied[removed],
        unchanged=int(np.count_nonzero(~changed)),
        hiding=int(np.count_nonzero(hides & ~agrees)),
    )


def same_sales(new: Rows, old: Rows) -> Bools:
    return _same_values(new, old) & (new["returned"] == old["returned"])


def _same_values(new: Rows, old: Rows) -> Bools:
    new_days, old_days = new["days_on_shelf"], old["days_on_shelf"]
    same_days = (new_days == old_days) | (np.isnan(new_days) & np.isnan(old_days))
    return same_days & (new["units"] == old["units"]) & (new["promoted"] == old["promoted"])


def omitted(stored: Rows, posted: Rows, scope: Ints) -> Bools:
    """Stored rows in a category's week or day that is posted without them."""
    by_product, by_category = keys(stored, scope), keys(stored, scope, "category_id")
    posted_products = keys(posted, scope)
    # A product that has moved since its week was posted may be in the export of either category.
    found, at = matches(posted_products >> 3, by_product >> 3)
    moved = found.copy()
    moved[found] = posted["category_id"][found] != stored["category_id"][at]
    posted_categories = keys(posted[~moved], scope, "category_id")
    covered = np.isin(by_category, posted_categories) | np.isin(by_category | WHOLE_WEEK, posted_categories)
    return (
        covered & ~np.isin(by_product, posted_products) & ~np.isin(by_product | WHOLE_WEEK, posted_products)
    )


def _compared_with_days(rows: Rows, ledger: Rows, scope: Ints) -> tuple[Bools, Bools]:
    """For each of `rows`: is it a week's total over daily rows of `ledger`, and does it only repeat them?"""
    daily = ledger.compress((ledger["day"] != WHOLE_WEEK) & (rows["day"] == WHOLE_WEEK).any())
    daily = in_order(daily, scope)
    totals = keys(daily, scope) | WHOLE_WEEK
    starts = starts_of(totals)
    has_days, at = matches(keys(rows, scope), totals[starts])
    weekly, repeats = rows[has_days], has_days.copy()
    repeats[has_days] = (
        (weekly["units"] == np.add.reduceat(daily["units"], starts).round(6)[at])
        & (weekly["returned"] <= np.add.reduceat(daily["returned"], starts).round(6)[at])
        & np.isnan(weekly["days_on_shelf"])
        & (weekly["promoted"] <= np.logical_or.reduceat(daily["promoted"], starts)[at])
    )
    return has_days, repeats
