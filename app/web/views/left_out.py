"""Products without a slot in the week being decided: those that lose theirs, and the near misses."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.presenting import candidates
from app.decisions.schemas import Candidate
from app.platform.phrases import counted
from app.web.views.slices import matches
from core.arrays import Ints
from core.selection.top import ranked

_NEAR_MISSES = 8


class LeftOut(NamedTuple):
    figures: Candidate
    reason: str
    may_be_pinned: bool


def dropped(decision: Decision, skus: Sequence[str], by_hand: Collection[str]) -> list[LeftOut]:
    position_of = decision.facts.catalog.position_of
    products = np.array([position_of[sku] for sku in skus], dtype=np.int64)
    return _explained(decision, ranked(decision.state, products, decision.merits), by_hand)


def near_misses(decision: Decision, listed_elsewhere: Collection[str], search: str) -> list[LeftOut]:
    """A search finds any product that could have a slot and has none."""
    facts, catalog = decision.facts, decision.facts.catalog
    wanted = facts.available(facts.decision_week) & ~catalog.mask(() if search else listed_elsewhere)
    wanted[decision.plan.selection.products] = False
    best_first = ranked(decision.state, np.flatnonzero(wanted), decision.merits).tolist()
    found = (one for one in best_first if matches(search, catalog.skus[one], catalog.names[one]))
    return _explained(decision, np.array(list(islice(found, _NEAR_MISSES)), dtype=np.int64), ())


def _explained(decision: Decision, products: Ints, by_hand: Collection[str]) -> list[LeftOut]:
    facts, (units, weeks) = decision.facts, decision.facts.totals
    available = facts.available(facts.decision_week)
    barred = set((facts.shelf.rules or {}).get("exclude", ()))
    before = () if decision.plan.previous is None else decision.plan.previous

    def reason(product: int, sku: str) -> str:
        if not available[product]:
            return "It is not available that week, or has no margin."
        if sku in barred:
            return "The shelf's rules exclude it."
        if sku in by_hand:
            return "Left out by hand."
        if weeks[product]:
            record = f"It sold {counted(units[product], 'unit')} in {counted(weeks[product], 'week')}"
            return f"{record}, and others promise more." if product in before else f"{record}."
        if product in before:
            return "Its trial is booked. Until those sales are in, the slot is worth more to another."
        return "It has no sales on this shelf yet."

    return [
        LeftOut(figures, reason(product, figures.sku), bool(available[product]) and figures.sku not in barred)
        for product, figures in zip(products.tolist(), candidates(decision, products), strict=True)
    ]
