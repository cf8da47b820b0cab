from typing import Literal

from pydantic import BaseModel, Field

from core.pooling.store import Fallback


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
