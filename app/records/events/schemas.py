from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.platform.paging import Page

EventType = Literal[
    "assortment.changed",
    "plan.finished",
    "import.stored",
    "import.undone",
    "store.renamed",
    "store.merged",
    "season.renamed",
    "season.merged",
    "shipments.released",
]


class AssortmentEventData(BaseModel):
    season: str
    store: str = Field(description="Its name at the time.")
    category: str
    week: date


class PlanEventData(BaseModel):
    plan_id: int
    season: str
    commit: bool
    planned: int = Field(description="The shelves that got a recommendation.")
    failed: int = Field(description="The shelves that could not get one.")
    committed_weeks: int


class ImportEventData(BaseModel):
    import_id: int
    kind: Literal["sales", "products", "stock"]


class StoreEventData(BaseModel):
    store: str
    former_name: str = Field(description="Its old name, or the store that was merged into it.")


class SeasonEventData(BaseModel):
    season: str
    former_code: str = Field(description="Its old code, or the season that was merged into it.")


class ShipmentEventData(BaseModel):
    store: str = Field(description="Its name at the time.")
    week: date = Field(description="The week that they are for.")
    shipments: int
    units: int


EventData = (
    AssortmentEventData
    | PlanEventData
    | ImportEventData
    | StoreEventData
    | SeasonEventData
    | ShipmentEventData
)


class _Event(BaseModel):
    id: int = Field(description="Ids rise in the order of commit. Send the last one handled as `after`.")
    time: datetime


class AssortmentEvent(_Event):
    """A shelf's week was committed, was taken back, or has other products now."""

    type: Literal["assortment.changed"]
    data: AssortmentEventData


class PlanEvent(_Event):
    """A plan succeeded. The events of what it committed come before this one."""

    type: Literal["plan.finished"]
    data: PlanEventData


class ImportEvent(_Event):
    type: Literal["import.stored", "import.undone"]
    data: ImportEventData


class StoreEvent(_Event):
    type: Literal["store.renamed", "store.merged"]
    data: StoreEventData


class SeasonEvent(_Event):
    """The orders that were under `former_code` are under `season` now."""

    type: Literal["season.renamed", "season.merged"]
    data: SeasonEventData


class ShipmentEvent(_Event):
    """Shipments to one store were handed to the warehouses."""

    type: Literal["shipments.released"]
    data: ShipmentEventData


Event = Annotated[
    AssortmentEvent | PlanEvent | ImportEvent | StoreEvent | SeasonEvent | ShipmentEvent,
    Field(discriminator="type"),
]


class EventPage(Page[Event]):
    latest: int = Field(description="The highest id given so far. Send it as `after` to follow from now on.")
