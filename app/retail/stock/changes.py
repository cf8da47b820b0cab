"""What posted counts change in the stored ones."""

from dataclasses import dataclass

import numpy as np

from app.ledger.rows import matches
from app.ledger.stock_rows import FULL_COUNT, NO_DATE, Keys, StockRows
from core.arrays import Bools


@dataclass(frozen=True)
class CountChanges:
    written: StockRows
    outgoing: StockRows
    """The stored rows that are replaced or removed."""
    full: StockRows
    """An array of `FULL_COUNT`: the sheets that become full."""
    created: int
    updated: int
    unchanged: int
    removed: int


def same_counts(new: StockRows, old: StockRows) -> Bools:
    same_incoming = (new["incoming"] == old["incoming"]) | (
        np.isnan(new["incoming"]) & np.isnan(old["incoming"])
    )
    return same_incoming & (new["on_hand"] == old["on_hand"]) & (new["incoming_day"] == old["incoming_day"])


def changes_to(stored: StockRows, full: StockRows, posted: StockRows, replace: bool) -> CountChanges:
    """`stored` and `full` are what stands on the sheets of `posted`."""
    keys = Keys(posted)
    posted, stored = keys.in_order(posted), keys.in_order(stored)
    sheets, stored_sheets = keys.sheets(posted), keys.sheets(stored)
    is_full = np.zeros(keys.sheet_count, dtype=bool)
    is_full[keys.sheets(full)] = True
    found, at = matches(keys.rows(posted), keys.rows(stored))
    is_bare_zero = (
        (posted["on_hand"] == 0) & np.isnan(posted["incoming"]) & (posted["incoming_day"] == NO_DATE)
    )
    changed = ~(is_full[sheets] & is_bare_zero)
    changed[found] = ~same_counts(posted[found], stored[at])
    removed = np.full(len(stored), replace)
    removed[at] = False
    # A full count takes over the rows that it repeats, or undoing their first import would make them 0.
    restated = np.zeros(keys.sheet_count, dtype=bool)
    if replace:
        restated = ~is_full
        restated[sheets[changed]] = restated[stored_sheets[removed]] = True
    written, outgoing = changed | restated[sheets], removed.copy()
    outgoing[at] = written[found]
    firsts = posted[sheets.searchsorted(np.flatnonzero(restated))]
    return CountChanges(
        written=posted[written],
        outgoing=stored[outgoing],
        full=firsts[list(FULL_COUNT.names or ())].astype(FULL_COUNT),
        created=int(np.count_nonzero(changed & ~found)),
        updated=int(np.count_nonzero(changed & found)),
        unchanged=int(np.count_nonzero(~changed)),
        removed=int(np.count_nonzero(removed)),
    )
