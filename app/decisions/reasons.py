"""Why a product has its slot, in one sentence of a merchandiser's words."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from app.decisions.schemas import Kind
from app.platform.phrases import counted

# A product is proven once it has been seen this long, and learning adds at most this share to its index.
_WEEKS_TO_PROVE = 2
_BONUS_OF_A_PROVEN_SELLER = 0.1


class Owed(IntEnum):
    """What a product owes its slot to. Plans store the numbers, and 0.1.0 stored the first two."""

    MERIT = 0
    RULES = 1
    MINIMUM_STAY = 2
    COST_OF_CHANGE = 3
    LAUNCH = 4
    EARLIER_SALES = 5
    """Its merit, as shown by this store's sales of it before the season."""


_OPENINGS: dict[int, str] = {
    Owed.RULES: "Here because of the rules",
    Owed.MINIMUM_STAY: "Stays because its minimum stay is not over",
    Owed.COST_OF_CHANGE: "Stays because a change would not repay its cost",
    Owed.LAUNCH: "Here because the season's rules give every launch a trial",
}


@dataclass
class Figures:
    """An item's numbers as a `Candidate` has them, and then what the store has seen of the product."""

    index: float
    expected_margin: float
    exploration_bonus: float
    unit_margin: float
    expected_units: float
    units_low: int
    units_high: int
    substitution_units: float
    substitution_margin: float
    units: float
    weeks: float
    weeks_planned: float
    """Pipeline weeks that hold it."""
    doubt: float
    """The belief's standard deviation over its mean."""
    other_stores: int = field(metadata={"stored_as": "<i4"})
    """Those whose sales of it are pooled with this store's."""
    worst_week: float
    best_week: float
    is_erratic: bool
    """Its weeks have differed far more than the forecast's range allows."""
    is_kept: bool
    """It is on the shelf in the week before."""
    owed_to: int = field(metadata={"stored_as": "u1"})
    """One of `Owed`."""


class ItemStock(NamedTuple):
    """Plans store these, in this order."""

    on_hand: int
    send: list[tuple[str, int]]
    is_leftover: bool
    """It has a slot because the store holds units of it."""
    unmet_demand: float
    """The week's demand, where stock meets much less. Otherwise 0."""


def explain(product: Figures, stock: ItemStock | None = None) -> tuple[Kind, str]:
    low, high = product.units_low, product.units_high
    span = f"{low:,} to {high:,}" if low < high else f"{low:,}"
    gained = product.substitution_units
    switched = f"; {_amount(gained)} from shoppers who miss another product" if gained >= 0.05 else ""
    outlook = f"about {_amount(product.expected_units)} a week (likely {span}{switched})"
    kind, reason = _on_its_merits(product, outlook)
    if product.owed_to == Owed.EARLIER_SALES:
        kind = "trial" if product.exploration_bonus > _BONUS_OF_A_PROVEN_SELLER * product.index else "proven"
        reason = f"Carried over: from its sales before the season we expect {outlook}."
    elif product.owed_to:
        reason = f"{_OPENINGS[product.owed_to]}: we expect {outlook}."
    elif stock and product.unit_margin <= 0:
        reason = f"Here to clear stock that sells for more than its salvage value: we expect {outlook}."
    elif stock and stock.is_leftover:
        reason = f"Here to sell the stock that the store already has: we expect {outlook}."
    if stock and stock.unmet_demand:
        reason += f" Stock limits its sales: demand is about {_amount(stock.unmet_demand)}."
    return kind, reason


def _on_its_merits(product: Figures, outlook: str) -> tuple[Kind, str]:
    learning = product.exploration_bonus > _BONUS_OF_A_PROVEN_SELLER * product.index
    if product.weeks == 0 and product.other_stores:
        start = "On its way to this shelf" if product.weeks_planned else "New to this shelf"
        source = counted(product.other_stores, "other store")
        doubt = ", and finding out more is worth a slot" if learning else ""
        return "trial", f"{start}: from its sales in {source} we expect {outlook}{doubt}."
    if product.weeks == 0:
        start = (
            "A trial under way, with no sales in yet"
            if product.weeks_planned
            else "A trial, new to this shelf"
        )
        why = "finding out is worth a slot" if learning else "its expected margin earns a slot"
        return "trial", f"{start}: we expect {outlook}, and {why}."
    seen = counted(product.weeks, "week") if product.weeks >= 1 else counted(7 * product.weeks, "day")
    if product.other_stores:
        seen += f" here, beside its sales in {counted(product.other_stores, 'other store')}"
    if product.units == 0:
        return "trial", f"Still a trial: it sold nothing in {seen}, but {outlook} is among the best on offer."
    sold = f"it sold {counted(product.units, 'unit')} in {seen}"
    if product.weeks < _WEEKS_TO_PROVE or learning:
        return "trial", f"A promising trial: {sold}, so we expect {outlook}, but it is too early to be sure."
    if product.is_erratic:
        weeks = f"{_amount(product.worst_week)} to {_amount(product.best_week)}"
        expected = _amount(product.expected_units)
        return "proven", (
            f"A proven but erratic seller: {sold}, so we expect about {expected} a week, "
            f"though its weeks have ranged from {weeks}."
        )
    sureness = (
        "sure" if product.doubt <= 0.15 else "fairly sure" if product.doubt <= 0.35 else "only roughly sure"
    )
    return "proven", f"A proven seller: {sold}, so we are {sureness} of {outlook}."


def _amount(units: float) -> str:
    return f"{units:,.0f}" if units >= 10 else f"{units:.2g}" if units >= 0.01 else "0"
