"""A merchandiser's overrides of one week before they are committed, and the assortment that they make."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.previews import PreviewIn, pinned
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from core.arrays import Ints
from core.selection.top import Selection, ranked

# Trying one takes a choice of the whole shelf.
_MOST_TRIED_ALONE = 40


@dataclass(frozen=True)
class Draft:
    pin: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    amends: bool = False
    """Whether it starts from what is committed, and not from the recommendation."""

    @property
    def is_empty(self) -> bool:
        return not (self.pin or self.drop)

    def then(self, later: "Draft") -> Self:
        touched = {*later.pin, *later.drop}
        return replace(
            self,
            pin=[sku for sku in self.pin if sku not in touched] + later.pin,
            drop=[sku for sku in self.drop if sku not in touched] + later.drop,
        )


class Refusal(NamedTuple):
    cause: InvalidInput
    skus: list[str]
    """Those whose overrides are left out."""


def drafted(
    tx: Transaction, recommended: Decision, draft: Draft, click: Draft | None = None
) -> tuple[Draft, Decision, Refusal | None]:
    """The overrides that hold, and their assortment. One that cannot hold takes no other with it."""
    causes: list[InvalidInput] = []

    def tried(wanted: Draft) -> Decision | None:
        try:
            return _chosen(tx, recommended, wanted)
        except InvalidInput as cause:
            causes.append(cause)
            return None

    whole = draft.then(click) if click else draft
    if decision := tried(whole):
        return whole, decision, None
    if click and (decision := tried(draft)):
        return draft, decision, Refusal(causes[0], click.pin + click.drop)
    # Something has changed under the draft, or its address was typed.
    held = Draft(amends=draft.amends)
    decision = _chosen(tx, recommended, held)
    steps = [*(Draft(drop=[sku]) for sku in whole.drop), *(Draft(pin=[sku]) for sku in whole.pin)]
    for step in steps[:_MOST_TRIED_ALONE]:
        if found := tried(held.then(step)):
            held, decision = held.then(step), found
    lost = [sku for sku in whole.pin if sku not in held.pin] + [
        sku for sku in whole.drop if sku not in held.drop
    ]
    return held, decision, Refusal(causes[-1], lost)


def _chosen(tx: Transaction, recommended: Decision, draft: Draft) -> Decision:
    if draft.is_empty:
        return as_committed(recommended) if draft.amends else recommended
    decision = pinned(tx, recommended, PreviewIn(pin=draft.pin, drop=draft.drop))
    return _with_products(decision, _amended(decision, draft)) if draft.amends else decision


def _amended(decision: Decision, draft: Draft) -> Ints:
    """The commitment with one change for each override. `decision` is the best choice under them."""
    facts, space = decision.facts, decision.facts.catalog.space
    committed, pins = facts.committed[facts.decision_week], facts.catalog.mask(draft.pin)
    kept = committed[~facts.catalog.mask(draft.drop)[committed]]
    shown = ranked(decision.state, np.union1d(kept, np.flatnonzero(pins)), decision.merits).tolist()
    best = ranked(decision.state, decision.plan.selection.products, decision.merits).tolist()
    # Those that the best choice has too may be there for a rule, so they go last.
    weakest = sorted((one for one in reversed(shown) if not pins[one]), key=best.__contains__)
    while weakest and space[shown].sum() > max(facts.shelf.slots, space[kept].sum()):
        shown.remove(weakest.pop(0))
    for product in best:
        has_room = len(shown) < len(committed) and space[shown].sum() + space[product] <= facts.shelf.slots
        if has_room and product not in shown and product not in committed:
            shown.append(product)
    return np.array(shown, dtype=np.int64)


def as_committed(decision: Decision) -> Decision:
    products = decision.facts.committed[decision.facts.decision_week]
    is_alike = not np.setxor1d(products, decision.plan.selection.products).size
    return decision if is_alike else _with_products(decision, products)


def _with_products(decision: Decision, products: Ints) -> Decision:
    return decision.overridden_with(Selection(ranked(decision.state, products, decision.plan.scores)))
