"""The week being decided as a merchandiser works on it: what has a slot, and what is left out."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.decisions.deciding import Comparison, Decision, compare
from app.decisions.notices import decision_notices
from app.decisions.presenting import candidates, present
from app.decisions.recommending import decision_for
from app.decisions.schemas import Candidate, Recommendation, Send
from app.decisions.sending_by_hand import week_shipments
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.supply import by_unit
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.shelves import find_shelf
from app.retail.assortments import Assortment, get_assortment
from app.web.views.checks import commitment_notices
from app.web.views.drafts import Draft, Refusal, as_committed, drafted
from app.web.views.slices import matches
from core._steady.terms import NOTHING
from core._stock.policy import Cause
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
class WeekView:
    shown: Recommendation
    """Its `committed` is None unless the items are what is committed."""
    draft: Draft
    """The overrides that hold. The page's links add to them."""
    marked: Draft
    """Those, or else how the commitment differs from the recommendation."""
    difference: Comparison
    """The assortment shown, less the commitment that it amends, or else less the recommendation."""
    commitment: Assortment | None
    dropped: list[LeftOut]
    near_misses: list[LeftOut]
    refusal: Refusal | None
    facts: ShelfFacts
    weeks_to_commit: list[date]

    @property
    def reported_until(self) -> date | None:
        shelf = self.facts.shelf
        return shelf.reported_until if shelf.current_week else None

    def is_behind(self, today: date) -> bool:
        """Whether the calendar has moved on without the shelf. A week that is partly in does not count."""
        facts, due_week = self.facts, self.facts.shelf.season.last_full_week(today)
        due = -1 if due_week is None else facts.shelf.season.number_of(due_week)
        return facts.current_week <= due and due not in facts.open_weeks

    def name(self, sku: str) -> str | None:
        catalog = self.facts.catalog
        return catalog.names[catalog.position_of[sku]]

    def labels(self, skus: Iterable[str]) -> list[str]:
        """Several products may share a name, so each comes with its SKU."""
        return [f"{name} ({sku})" if (name := self.name(sku)) else sku for sku in skus]

    @cached_property
    def sizes(self) -> dict[str, str | None]:
        """By SKU."""
        units = self.facts.catalog.variants
        return dict(zip(units.skus, units.sizes, strict=True))

    @property
    def expected_margin(self) -> float:
        return sum(item.expected_margin for item in self.shown.items)


def view_week(
    tx: Transaction,
    shelf_id: int,
    draft: Draft | None = None,
    current_week: str | None = None,
    search: str = "",
    click: Draft | None = None,
) -> WeekView:
    """Without a draft, what is committed or else the recommendation. `search` narrows the near misses."""
    facts = load_facts(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    recommended, is_committed = decision_for(tx, facts), facts.decision_week in facts.committed
    draft = replace(draft, amends=draft.amends and is_committed) if draft else Draft(amends=is_committed)
    draft, decision, refusal = drafted(tx, recommended, draft, click)
    departure, shown = compare(decision, recommended), present(decision)
    commitment = get_assortment(tx, shelf_id, str(shown.week)) if is_committed else None
    if not draft.is_empty or set(shown.committed or ()) != {item.sku for item in shown.items}:
        shown.committed = None
    shown.notices = _notices(tx, decision, shown.committed is not None)
    if shown.committed is not None and decision.stocked:
        _send_as_stored(tx, facts, shown)
    by_hand = {*draft.pin, *(commitment.skus if commitment and draft.amends else ())}
    for item in shown.items:
        if item.sku in by_hand and item.sku in departure.added:
            how = "Pinned" if item.sku in draft.pin else "Committed"
            item.reason = f"{how}, although the recommendation leaves it out."
        elif item.sku in departure.added and draft.drop:
            item.reason = "The best of the rest, in place of what you excluded."
    left_by_hand = [*draft.drop, *(departure.removed if draft.amends else ())]
    is_amended = draft.amends and not draft.is_empty
    return WeekView(
        shown=shown,
        draft=draft,
        marked=Draft(departure.added, departure.removed) if draft.is_empty else draft,
        difference=compare(decision, as_committed(recommended)) if is_amended else departure,
        commitment=commitment,
        dropped=dropped(decision, shown.dropped, left_by_hand),
        near_misses=near_misses(decision, [*shown.dropped, *draft.drop], search),
        refusal=refusal,
        facts=facts,
        weeks_to_commit=[one.day for one in decision.commitments()],
    )


def _send_as_stored(tx: Transaction, facts: ShelfFacts, shown: Recommendation) -> None:
    """A committed week is sent its shipments, which may differ from what it would get today."""
    units, rows = facts.catalog.variants, week_shipments(tx, facts.shelf, shown.week)
    sent = by_unit(units, rows["product_id"], rows["units"])
    for item in shown.items:
        product = facts.catalog.position_of[item.sku]
        sizes = range(units.starts[product], units.starts[product + 1])
        item.send = [Send(sku=units.skus[size], units=sent[size]) for size in sizes if sent[size]]


def _notices(tx: Transaction, decision: Decision, is_committed: bool) -> list[Notice]:
    """What committing would cure needs no warning beside the button that commits."""
    facts, products = decision.facts, decision.plan.selection.products
    once = decision.once_committed().with_committed({facts.decision_week: products})
    day, found = facts.shelf.season.start_of(facts.decision_week), list(commitment_notices(tx, facts))
    if not is_committed:
        found = [one for one in found if one.code != "week_uncommitted" and one.values["week"] != str(day)]
        if (extra := len(products) - facts.shelf.slots) > 0:
            detail = f"Exclude {counted(extra, 'more product')} before you commit, as the slots are too few."
            found.append(notice("draft_beyond_slots", detail))
    return found + [one for one in decision_notices(once) if one.code != "week_breaks_rules"]
