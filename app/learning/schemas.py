"""Priors, beliefs and pooling, as replies show them."""

from typing import Literal

from pydantic import BaseModel, Field

from app.platform.fields import Units
from core.pooling.store import Fallback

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


class Pooled(BaseModel):
    """How other stores inform a shelf."""

    status: Literal["pooled"] | Fallback = Field(
        description="`pooled`, or why the shelf learns from its own sales alone."
    )
    cluster: str | None
    stores: int = Field(description="Those with this category in the season and cluster, this one included.")
    size: float | None = Field(
        description="This store's demand as a multiple of what its prior expects. Null unless pooled."
    )
    likeness: float | None = Field(
        description="The share of the differences between products that the stores have in common, "
        "from 0 to 1. Null, and taken as 0.7, until stores have sold some of the same products."
    )
    coordinated: bool = Field(description="Whether the index counts what a trial teaches the other stores.")
