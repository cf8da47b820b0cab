import datetime
from dataclasses import dataclass
from typing import Annotated, NotRequired

from pydantic import BaseModel, ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.platform.errors import RowFault
from app.platform.fields import Input, Number, Units
from app.platform.notices import Warned


# A dictionary rather than a model: a request may hold millions.
@with_config(extra="forbid")
class StockRow(TypedDict):
    """A count at the end of a day, in a `store` or in a `warehouse`."""

    store: NotRequired[str | None]
    warehouse: NotRequired[str | None]
    sku: str
    date: Annotated[str, Field(description="`2026-03-08`, or a timestamp.")]
    on_hand: Annotated[Number, Field(description="A negative count is kept, and read as 0.")]
    incoming: NotRequired[Annotated[Number | None, Field(description="Units on order, or under way.")]]
    incoming_date: NotRequired[Annotated[str | None, Field(description="The day on which they arrive.")]]


class StockIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "stock": [
                        {"store": "Lisbon", "sku": "A12", "date": "2026-03-08", "on_hand": 9},
                        {
                            "warehouse": "Central",
                            "sku": "A12",
                            "date": "2026-03-08",
                            "on_hand": 240,
                            "incoming": 120,
                            "incoming_date": "2026-03-23",
                        },
                        {"warehouse": "Central", "sku": "C33", "date": "2026-03-08", "on_hand": 180},
                        {"warehouse": "Central", "sku": "D41", "date": "2026-03-08", "on_hand": 60},
                    ]
                }
            ]
        }
    )

    stock: list[StockRow]


class StockPostOptions(Input):
    replace: bool = Field(
        False, description="A full count: a place's unlisted SKUs in the posted categories are 0 on that day."
    )
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")
    skip_invalid: bool = Field(False, description="Load the good rows, instead of refusing all.")


class StockPosted(Warned):
    created: int
    updated: int
    unchanged: int
    removed: int = Field(description="Stored counts of the same day that a full count left out.")
    skipped: int = Field(description="Faulty rows that `skip_invalid` left out.")
    import_id: int | None = Field(description="For POST /v1/imports/{id}/undo. Null if nothing was stored.")
    dry_run: bool
    new_warehouses: list[str]
    faults: list[RowFault] = Field([], exclude=True)


@dataclass(frozen=True)
class StockFilter:
    store: str | None = None
    warehouse: str | None = None
    sku: str | None = None
    category: str | None = None
    date: str | None = None


class StockCount(BaseModel):
    store: str | None
    warehouse: str | None
    sku: str
    date: datetime.date
    on_hand: Units = Field(description="As it was posted, or 0 where a later full count left the SKU out.")
    incoming: Units | None
    incoming_date: datetime.date | None


class Warehouse(BaseModel):
    warehouse: str
    first_count: datetime.date | None
    last_count: datetime.date | None
    stores: list[str] = Field(description="Those that draw on this warehouse alone.")
