"""The sizes that were absent or sold out in the weeks that a shelf observed."""

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.ledger.stock_layout import layout_of
from core._stock.censoring import Shortages
from core.arrays import Floats


def shortages_of(facts: ShelfFacts, curve: Floats) -> Shortages | None:
    """As `core._stock.censoring.shortages_in` gives them, but straight from the packed weeks."""
    tracked, seen, layout = facts.tracked_weeks, facts.observations, layout_of(facts.catalog)
    if tracked is None or not tracked.weeks:
        return None
    # A product that came after a week's row was written has no bit in it, and had no stock.
    width = len(layout.variants.stored_ids) // 8 + 1
    bitmaps = np.frombuffer(b"".join(one.ljust(width, b"\0") for one in tracked.in_stock), np.uint8)
    weeks = np.array(tracked.weeks)
    rows = np.minimum(weeks.searchsorted(seen.weeks), len(weeks) - 1)
    covered = (weeks[rows] == seen.weeks) & ~layout.unlimited[layout.variants.starts[seen.products]]
    sizes, owners = facts.catalog.stocked_as.of(seen.products[covered])
    rows = rows[covered][owners]
    bits = 8 * width * rows + layout.slots[sizes]
    short = np.flatnonzero(np.unpackbits(bitmaps)[bits] == 0)
    sizes, rows, bits = sizes[short], rows[short], bits[short]

    slots, sold = np.frombuffer(b"".join(tracked.sold_out), "<i4").reshape(-1, 2).T
    sold_out = 8 * width * np.arange(len(weeks)).repeat([len(one) // 8 for one in tracked.sold_out]) + slots
    units = np.zeros(len(bits), dtype=np.int64)
    if len(sold_out):
        order = np.argsort(sold_out, kind="stable")
        at = order[np.minimum(sold_out[order].searchsorted(bits), len(order) - 1)]
        units += sold[at] * (sold_out[at] == bits)
    return Shortages(weeks[rows], layout.variants.products[sizes], curve[sizes], units)
