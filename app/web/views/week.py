"""The week being decided as a merchandiser works on it: what has a slot, and what is left out."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.decisions.deciding import Comparison, Decision, compare
from app.decisions.notices import decision_notices
from app.decisions.presenting import candidates, present
from app.decisions.previews import PreviewIn, preview_decision
from app.decisions.recommending import decision_for
from app.decisions.schemas import Candidate, Recommendation
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.phrases import counted
from app.records.shelves import find_shelf
from app.retail.assortments import Assortment, get_assortment
from app.web.views.slices import matches
from core._steady.terms import NOTHING
from core._stock.policy import Cause
from core.arrays import Ints
from core.selection.top import Selection, ranked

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
    if decision.stocked and not search:
        wanted &= decision.state.availability[decision.state.lead_time]
    wanted[decision.plan.selection.products] = False
    best_first = ranked(decision.state, np.flatnonzero(wanted), decision.merits).tolist()
    found = (one for one in best_first if matches(search, catalog.skus[one], catalog.names[one]))
    return _explained(decision, np.array(list(islice(found, _NEAR_MISSES)), dtype=np.int64), ())


def _explained(decision: Decision, products: Ints, by_hand: Collection[str]) -> list[LeftOut]:
    facts, (units, weeks) = decision.facts, decision.learned.totals
    available = facts.available(facts.decision_week)
    barred = set((facts.shelf.rules or {}).get("exclude", ()))
    season = decision.selector.rulebook.season if decision.selector else None
    banned = set(
        facts.catalog.skus_at(season.joined(NOTHING, "exclude", facts.decision_week)) if season else ()
    )
    before = () if decision.plan.previous is None else decision.plan.previous
    causes = np.full(len(available), Cause.NONE)
    if decision.stocked:
        causes = decision.stocked.policy.causes(decision.plan.pipeline, decision.plan.selection.products)
    could_be_shown = available & (causes != Cause.SOLD_OUT)

    def reason(product: int, sku: str) -> str:
        if not available[product]:
            return "It is not available that week, or has no margin."
        if causes[product] == Cause.SOLD_OUT:
            return "It is out of stock, here and in the warehouse."
        if sku in barred:
            return "The shelf's rules exclude it."
        if sku in banned:
            return "The season's rules exclude it."
        if sku in by_hand:
            return "Left out by hand."
        if causes[product] == Cause.SCARCE:
            return "Its stock is short: some sizes are gone, or will earn more elsewhere."
        if weeks[product]:
            record = f"It sold {counted(units[product], 'unit')} in {counted(weeks[product], 'week')}"
            return f"{record}, and others promise more." if product in before else f"{record}."
        if product in before:
            return "Its trial is booked. Until those sales are in, the slot is worth more to another."
        return "It has no sales on this shelf yet."

    return [
        LeftOut(
            figures,
            reason(product, figures.sku),
            bool(could_be_shown[product]) and figures.sku not in barred | banned,
        )
        for product, figures in zip(products.tolist(), candidates(decision, products), strict=True)
    ]


@dataclass(frozen=True)
class Draft:
    """Overrides of the recommendation that are not committed."""

    pin: list[str]
    drop: list[str]


@dataclass(frozen=True)
class WeekView:
    shown: Recommendation
    """Its `committed` is None unless the items are what is committed."""
    overrides: Draft
    difference: Comparison
    """The assortment shown, less the recommendation."""
    commitment: Assortment | None
    dropped: list[LeftOut]
    near_misses: list[LeftOut]
    refusal: Problem | None
    """Why the draft cannot hold, in which case the view is as it would be without one."""
    facts: ShelfFacts
    weeks_to_commit: list[date]

    @property
    def reported_until(self) -> date | None:
        shelf = self.facts.shelf
        return shelf.reported_until if shelf.current_week else None

    def lacks_sales(self, today: date) -> bool:
        due_week = self.facts.shelf.season.last_full_week(today)
        return due_week is not None and (self.reported_until or date.min) < due_week

    def names(self, skus: Iterable[str]) -> list[str]:
        catalog = self.facts.catalog
        return [catalog.names[catalog.position_of[sku]] or sku for sku in skus]

    @property
    def expected_margin(self) -> float:
        return expected_margin(self.shown)


def expected_margin(recommendation: Recommendation) -> float:
    return sum(item.expected_margin for item in recommendation.items)


def view_week(
    tx: Transaction,
    shelf_id: int,
    draft: Draft | None = None,
    current_week: str | None = None,
    search: str = "",
) -> WeekView:
    """Without a draft, what is committed or else the recommendation. `search` narrows the near misses."""
    facts = load_facts(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    recommended, refusal = decision_for(tx, facts), None
    decision = recommended
    if draft and (draft.pin or draft.drop):
        try:
            decision = preview_decision(tx, facts, PreviewIn(pin=draft.pin, drop=draft.drop))
        except InvalidInput as invalid:
            draft, refusal = None, invalid
    if draft is None:
        decision = _as_committed(recommended)
    difference, shown = compare(decision, recommended), present(decision)
    overrides = draft or Draft(difference.added, difference.removed)
    commitment = None if shown.committed is None else get_assortment(tx, shelf_id, str(shown.week))
    if shown.committed is not None and set(shown.committed) != {item.sku for item in shown.items}:
        shown.committed = None
    # What committing would cure needs no warning beside the button that commits.
    chosen = {facts.decision_week: decision.plan.selection.products}
    shown.notices = decision_notices(decision.once_committed().with_committed(chosen))
    for item in shown.items:
        if item.sku in overrides.pin and item.sku in difference.added:
            item.reason = f"{'Pinned' if draft else 'Committed'}, although the recommendation leaves it out."
    return WeekView(
        shown=shown,
        overrides=overrides,
        difference=difference,
        commitment=commitment,
        dropped=dropped(decision, shown.dropped, overrides.drop),
        near_misses=near_misses(decision, [*shown.dropped, *overrides.drop], search),
        refusal=refusal,
        facts=facts,
        weeks_to_commit=[one.day for one in decision.commitments()],
    )


def _as_committed(decision: Decision) -> Decision:
    products = decision.facts.committed.get(decision.facts.decision_week)
    if products is None or not np.setxor1d(products, decision.plan.selection.products).size:
        return decision
    selection = Selection(ranked(decision.state, products, decision.plan.scores))
    return decision.overridden_with(selection)
