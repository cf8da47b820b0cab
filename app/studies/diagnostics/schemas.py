from datetime import date
from typing import Literal, Self

from pydantic import BaseModel, Field

from app.platform.notices import Notice, Warned
from app.records.seasons import DemandModel
from core.diagnostics.coverage import Coverage


class Intervals(BaseModel):
    """Where sales fell against `units_low` and `units_high`, as shares of the product-weeks."""

    count: int
    inside: float = Field(description="Should be 0.8, or a little more as sales are whole numbers.")
    below: float
    above: float

    @classmethod
    def of(cls, coverage: Coverage) -> Self | None:
        if not (count := coverage.count):
            return None
        return cls(count=count, **{place: number / count for place, number in vars(coverage).items()})


CheckName = Literal["prior", "noise", "drift", "intervals"]


class Check(BaseModel):
    name: CheckName
    status: Literal["ok", "warning", "unknown"] = Field(description="`unknown` until enough sales are in.")
    detail: str
    advice: str | None = Field(default=None, description="What to change, with a warning.")
    finding: Notice = Field(description="`detail`, with its code.")
    cures: list[Notice] = Field(description="The parts of `advice`, with their codes.")


class WeekFit(BaseModel):
    """The products that had the whole week on the shelf, against the forecast made a lead time before."""

    week: date
    count: int
    inside: float
    expected_units: float
    units: float


class FittedModel(BaseModel):
    """The adaptive model's settings."""

    source: Literal["earlier_sales", "other_stores", "first_weeks"]
    products: int = Field(description="Those whose sales it has seen.")
    labels: int = Field(description="Attribute values and words of names that shape the priors.")
    dispersion: float = Field(
        description="1 where shoppers buy one unit each, and more where they buy several."
    )
    noise_scale: float = Field(description="A week's variance = dispersion · mean + scale · mean^power.")
    noise_power: float
    weekly_drift: float = Field(description="How far a rate moves for good in a week, as a share of itself.")
    passing_drift: float = Field(description="How far a rate strays for a few weeks, as a share of itself.")
    persistence: float = Field(description="The share of such a stray that is left a week later.")
    reset_chance: float = Field(description="The weekly chance that a rate starts afresh from its prior.")
    taste: float = Field(
        description="How far a store's rate of a product differs from the chain's, as a share."
    )
    promotion_lift: float | None = Field(description="Null if history has too few promotions.")
    novelty: float = Field(description="A product's sales in its first week over those when it is old.")
    age_curve: list[float] = Field(
        description="What multiplies a product's sales, by weeks since its launch."
    )
    prior_scale: float = Field(
        description="The correction that this season's trials have made to the priors."
    )
    week_factors: list[float] = Field(description="For each week of the season, as expected before it.")
    season_level: float = Field(description="What the latest weeks say to multiply those factors by.")


class Diagnostics(Warned):
    shelf_id: int
    demand_model: DemandModel
    weeks: int = Field(description="The complete weeks that were examined: the latest 26 at most.")
    observations: int = Field(description="Product-weeks in them.")
    checks: list[Check]
    intervals: Intervals | None
    by_week: list[WeekFit]
    model: FittedModel | None = Field(description="Null while the Poisson model is in use.")
