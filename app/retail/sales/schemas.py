import datetime
from dataclasses import dataclass
from typing import Annotated, Literal, NotRequired

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, with_config
from typing_extensions import TypedDict

from app.platform.errors import RowFault
from app.platform.fields import Input, Name, Number, Units, WeekText
from app.platform.notices import Warned

_Code = str | StrictInt | None


# A dictionary rather than a model: a request may hold millions.
@with_config(extra="forbid")
class SalesRow(TypedDict):
    """A week's total (`week`) or one day's (`date`), never both."""

    store: str
    sku: str
    week: NotRequired[Annotated[str | None, Field(description="`2026-W10`, or any date inside the week.")]]
    date: NotRequired[Annotated[str | None, Field(description="`2026-03-02`, or a timestamp.")]]
    units: Annotated[Number, Field(description="Net of returns.")]
    returned: NotRequired[
        Annotated[
            Number | None, Field(description="The returns that `units` is net of, for the adaptive model.")
        ]
    ]
    days_on_shelf: NotRequired[
        Annotated[Number | None, Field(description="0 to 7 for a week, 0 to 1 for a day. 0 is out of stock.")]
    ]
    promoted: NotRequired[Annotated[StrictBool | None, Field(description="Read by the adaptive model.")]]
    till: NotRequired[_Code]
    receipt: NotRequired[
        Annotated[
            _Code, Field(description="Or an order's number. With it, a row replaces only its own line.")
        ]
    ]
    line: NotRequired[Annotated[_Code, Field(description="Its number on the receipt.")]]
    cancelled: NotRequired[Annotated[StrictBool | None, Field(description="Takes back the receipt's line.")]]


class SalesIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "sales": [
                        {"store": "Lisbon", "sku": "C33", "week": "2026-W10", "units": 3},
                        {"store": "Lisbon", "sku": "A12", "week": "2026-W10", "units": 16},
                    ]
                }
            ]
        }
    )

    sales: list[SalesRow]


class PostOptions(Input):
    complete: bool | None = Field(
        None,
        description="False marks a chunk with more to come. True closes a week whose daily rows end early.",
    )
    replace: bool = Field(
        False, description="Also remove stored rows of the same store, category and week (or day)."
    )
    existing: Literal["add", "replace"] | None = Field(
        None,
        description="`add` adds to stored days, where rows cannot be told from them. `replace` confirms a "
        "correction, and replaces whole receipts.",
    )
    dry_run: bool = Field(False, description="Say what would change, and store nothing.")
    skip_invalid: bool = Field(False, description="Load the good rows, instead of refusing all.")


class SalesPosted(Warned):
    created: int
    updated: int
    unchanged: int
    removed: int
    skipped: int = Field(description="Faulty rows that `skip_invalid` left out.")
    import_id: int | None = Field(description="For POST /v1/imports/{id}/undo. Null if nothing was stored.")
    dry_run: bool
    new_stores: list[str]
    faults: list[RowFault] = Field([], exclude=True)


class WeeksToClose(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"week": "2026-W10", "store": "Lisbon"}]})

    week: WeekText
    store: Name | None = Field(None, description="By default, every store.")


class WeeksClosed(Warned):
    closed: int = Field(description="One for each store and category whose week was open.")


@dataclass(frozen=True)
class SalesFilter:
    store: str | None = None
    sku: str | None = None
    category: str | None = None
    week: str | None = None
    first_week: str | None = None
    last_week: str | None = None


class WeeklySales(BaseModel):
    store: str
    sku: str
    week: datetime.date
    units: Units
    days_on_shelf: Units | None = Field(description="As a weekly row gave it.")
    promoted: bool


class Revision(BaseModel):
    """One version of a weekly or daily row."""

    store: str
    sku: str
    week: datetime.date
    date: datetime.date | None = Field(description="Null for a week's total.")
    units: Units | None = Field(description="Null where the import removed the row.")
    days_on_shelf: Units | None
    promoted: bool
    current: bool = Field(description="Whether this version is the one that counts.")
    import_id: int
    posted_at: datetime.datetime
    posted_by: str
    undone: bool
