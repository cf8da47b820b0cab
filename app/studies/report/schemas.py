from dataclasses import dataclass
from datetime import date

from pydantic import BaseModel, Field


@dataclass(frozen=True)
class ReportFilter:
    category: str | None = None
    sku: str | None = None


class ProductReport(BaseModel):
    """A figure is null where there are no counts to work it out from."""

    category: str
    sku: str
    name: str | None
    units: float = Field(description="Sold in the season, over all its variants.")
    margin: float | None = Field(description="Earned on those units. Null if one that sold has no margin.")
    stores: int = Field(description="The stores that have shown or sold it.")
    stores_committed: int = Field(description="Those committed to show it in the current week or later.")
    in_stores: float | None = None
    under_way: float | None = Field(None, description="Has left a warehouse, and is in no store's stock yet.")
    in_warehouses: float | None = Field(None, description="With the shipments that have yet to leave.")
    on_order: float | None = Field(None, description="The warehouses' `incoming` that is still to come.")
    sell_through: float | None = Field(None, description="`units`, as a share of those sold and those held.")
    weeks_of_cover: float | None = Field(None, description="The units held, over a week's demand.")
    runs_out: date | None = Field(None, description="The week by which half of its size curve is gone.")
    more_units: float | None = Field(None, description="How many more the season would sell with no limit.")
    more_units_low: float | None = Field(None, description="The 10% point of `more_units`.")
    more_units_high: float | None = Field(None, description="Its 90% point.")
    left_over: float | None = Field(None, description="Expected at the season's end, in all places.")
