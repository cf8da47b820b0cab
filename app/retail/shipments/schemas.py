from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from app.platform.fields import Input, Name, WeekText
from app.platform.notices import Warned

ShipmentStatus = Literal["planned", "released", "departed"]


@dataclass(frozen=True)
class ShipmentFilter:
    season: Name | None = None
    week: WeekText | None = None
    store: Name | None = None
    category: Name | None = None
    warehouse: Name | None = None
    status: ShipmentStatus | None = None


# No model, as a page has up to 10,000 of them.
@dataclass(slots=True)
class Shipment:
    id: int
    status: Annotated[
        ShipmentStatus,
        Field(description="Only a `planned` one can change. A `departed` one's week of leaving is over."),
    ]
    week: Annotated[date, Field(description="It arrives on this day, the first of the week that it is for.")]
    ship_by: date
    warehouse: str
    store: str
    product: str
    sku: Annotated[str, Field(description="The size's, or the product's if it has none.")]
    size: str | None
    units: int


class ShipmentIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"units": 2}]})

    units: int = Field(ge=0, le=10**9, strict=True, description="In whole packs. 0 removes the shipment.")


class ReleaseIn(Input):
    """An omitted filter stands for all."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"season": "SS26", "week": "2026-W11"}]})

    week: WeekText = Field(description="The week that the shipments are for.")
    season: Name | None = None
    store: Name | None = None
    category: Name | None = None
    warehouse: Name | None = None


class ShipmentsRecalculated(Warned):
    weeks: list[date] = Field(description="The committed weeks that were worked out again.")


class ShipmentsReleased(Warned):
    week: date
    shipments: int
    units: int
    units_cut: int = Field(description="Those taken off because a warehouse no longer holds them.")
