from typing import Literal

from pydantic import BaseModel, Field

from app.platform.fields import Units

ShelfPriorSource = Literal["shelf", "earlier_sales", "other_stores", "first_weeks", "default"]
PriorSource = Literal["product_priors", "product", "own_sales", "like"] | ShelfPriorSource


class ShelfPrior(BaseModel):
    """The prior of the products that have none of their own, and where it came from."""

    source: ShelfPriorSource
    description: str
    mean: float
    variance: float
    shape: float
    rate: float


class Belief(BaseModel):
    """A product's weekly demand rate is believed to be Gamma(shape, rate)."""

    sku: str
    name: str | None
    shape: float
    rate: float
    mean: float = Field(description="Units a week.")
    variance: float
    units_low: int = Field(description="The 10% point of a week's sales.")
    units_high: int = Field(description="The 90% point.")
    units_sold: Units = Field(description="In the weeks that count for this shelf.")
    weeks_on_shelf: Units
    prior_source: PriorSource
