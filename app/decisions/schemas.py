from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from app.learning.schemas import Pooled, ShelfPrior
from app.platform.notices import Warned
from app.records.shelves import PolicyName

Kind = Literal["proven", "trial"]


class Candidate(BaseModel):
    sku: str
    name: str | None
    index: float = Field(description="What a slot is worth to this product, in margin.")
    expected_margin: float
    exploration_bonus: float = Field(description="The part of the index that is the value of learning more.")
    unit_margin: float
    expected_units: float
    units_low: int = Field(description="The 10% point of that week's sales.")
    units_high: int = Field(description="The 90% point.")
    substitution_units: float = Field(
        description="The part of `expected_units` gained from products left out."
    )
    substitution_margin: float = Field(description="The part of `expected_margin` gained from them.")


class Send(BaseModel):
    sku: str = Field(description="A size, or the product if it has none.")
    units: int


class Item(Candidate):
    change: Literal["add", "keep"] = Field(description="Compared with the week before.")
    kind: Kind
    reason: str
    on_hand: int | None = Field(
        None,
        exclude_if=lambda value: value is None,
        description="The store's units as the current week begins. Only with a tracked warehouse.",
    )
    send: list[Send] | None = Field(
        None,
        exclude_if=lambda value: value is None,
        description="What to ship for that week. Only with a tracked warehouse.",
    )


class PipelineWeek(BaseModel):
    week: date
    status: Literal["committed", "proposed"]
    skus: list[str]


class RulesCost(BaseModel):
    """What the week would be worth without the rules, less what it is worth with them."""

    expected_margin: float = Field(
        description="Negative where a rule puts a safe seller in place of a trial."
    )
    objective: float = Field(description="The same, with the value of learning. Never negative.")
    brought_in: list[str] = Field(description="Shown only because of the rules.")
    kept_out: list[str] = Field(description="Shown, were it not for the rules.")


class Solver(BaseModel):
    objective: float = Field(description="The items' indices, plus the margin gained from products left out.")
    bound: float = Field(description="No assortment has a higher objective.")
    gap: float = Field(description="(bound − objective) / objective.")
    status: Literal["optimal", "time_limit"]
    rules_cost: RulesCost | None = Field(description="Null without rules.")


class Recommendation(Warned):
    shelf_id: int
    season: str
    store: str
    category: str
    week: date = Field(description="The week being decided: the current week plus the lead time.")
    current_week: date
    policy: PolicyName
    items: list[Item] = Field(description="Best first.")
    dropped: list[str] = Field(description="Shown the week before, and not in this one.")
    near_misses: list[Candidate] = Field(description="The best of those left out, as many as were asked for.")
    committed: list[str] | None = Field(description="That week's SKUs, if it is committed already.")
    committed_instead: list[Candidate] = Field(
        [], description="The figures of the available products that are in `committed` and not in `items`."
    )
    pipeline: list[PipelineWeek] = Field(
        description="The weeks from the current one to the one before `week`."
    )
    solver: Solver | None = Field(description="With substitution, rules, or products of several slots.")
    prior: ShelfPrior | None = Field(description="Null where every product has its own.")
    pooling: Pooled | None = Field(description="Null unless the season pools stores.")
