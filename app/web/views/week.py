"""The week being decided as a merchandiser works on it: recommended, overridden or committed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.decisions.comparing import Comparison, compare
from app.decisions.deciding import Decision
from app.decisions.notices import warnings_for
from app.decisions.presenting import present
from app.decisions.previews import PreviewIn, preview_decision
from app.decisions.recommending import decision_for
from app.decisions.schemas import Recommendation
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.records.shelves import find_shelf
from app.retail.assortments import Assortment, get_assortment
from app.web.views.left_out import LeftOut, dropped, near_misses
from core.selection.top import Selection, ranked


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
    refusal: str | None
    """Why the draft cannot hold, in which case the view is as it would be without one."""
    facts: ShelfFacts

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
            draft, refusal = None, invalid.detail
    if draft is None:
        decision = _as_committed(recommended)
    difference, shown = compare(decision, recommended), present(decision)
    overrides = draft or Draft(difference.added, difference.removed)
    commitment = None if shown.committed is None else get_assortment(tx, shelf_id, str(shown.week))
    if shown.committed is not None and set(shown.committed) != {item.sku for item in shown.items}:
        shown.committed = None
    shown.warnings = warnings_for(_once_committed(decision))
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
    )


def _as_committed(decision: Decision) -> Decision:
    products = decision.facts.committed.get(decision.facts.decision_week)
    if products is None or not np.setxor1d(products, decision.plan.selection.products).size:
        return decision
    selection = Selection(ranked(decision.state, products, decision.plan.scores))
    return replace(decision, plan=replace(decision.plan, selection=selection))


def _once_committed(decision: Decision) -> Decision:
    """What committing would cure needs no warning beside the button that commits."""
    facts, plan = decision.facts, decision.plan
    weeks = dict(enumerate([*plan.pipeline, plan.selection.products], facts.current_week))
    facts = replace(facts, committed={**facts.committed, **weeks})
    return replace(decision, outlook=replace(decision.outlook, facts=facts))
