"""Warnings about products that leave before their minimum stay is over."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.ledger.stays import shown_until, steadiness_of
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.retail.rules.rulebook import Rulebook
from core.arrays import Ints


def leaving_early(rulebook: Rulebook, week: int, held: Ints, products: Ints) -> Ints:
    """Those of `held` that are not among `products`, although no standing rule bans them."""
    if not (gone := np.setdiff1d(held, products)).size:
        return gone
    return np.setdiff1d(gone, replace(rulebook, drop=()).rules_in(week).exclude)


def stay_notice(rulebook: Rulebook, week: int, products: Ints, by_hand: bool) -> Notice:
    shelf, skus = rulebook.facts.shelf, rulebook.facts.catalog.skus_at(products)
    day, stay = shelf.season.start_of(week), counted(shelf.minimum_stay, "week")
    count, weeks = len(skus), shelf.minimum_stay
    if by_hand:
        detail = f"Taken off by hand in the week of {day}, before the minimum stay of {stay} is over"
        return notice(
            "stay_cut_short", f"{detail}: {listed(skus)}.", week=day, skus=skus, count=count, min_weeks=weeks
        )
    detail = f"The minimum stay of {stay} gives way in the week of {day}, as the slots and the rules "
    return notice(
        "stay_overruled",
        f"{detail}leave no room for {listed(skus)}.",
        week=day,
        skus=skus,
        count=count,
        min_weeks=weeks,
    )


def stay_warnings(rulebook: Rulebook, week: int, products: Ints) -> Iterator[Notice]:
    """About committing `products`: the stays that end early in `week`, or in the commitments after it."""
    facts, steadiness = rulebook.facts, steadiness_of(rulebook.facts.shelf)
    if steadiness.min_weeks == 1 or week < facts.current_week:
        return
    weeks = {**facts.committed, week: products}
    for later in range(week, week + steadiness.min_weeks):
        if later not in weeks:
            return
        held = steadiness.held(shown_until(facts, later, weeks), rulebook.available(later))
        if (gone := leaving_early(rulebook, later, held, weeks[later])).size:
            yield stay_notice(rulebook, later, gone, by_hand=True)
