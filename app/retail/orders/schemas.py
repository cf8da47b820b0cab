from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.platform.fields import Name, WeekText

ProductChange = Literal["add", "keep", "drop"]


@dataclass(frozen=True)
class OrderFilter:
    season: Name | None = None
    week: WeekText | None = None
    store: Name | None = None
    category: Name | None = None


# No model, as a page has up to 10,000 of them.
@dataclass(slots=True)
class BookRow:
    store: str
    category: str
    week: date
    sku: str
    name: str | None
    change: Annotated[ProductChange, Field(description="Against what is committed for the week before.")]


class HistoryEntry(BaseModel):
    id: int
    shelf_id: int = Field(description="The shelf may have been deleted since.")
    season: str
    store: str
    category: str
    week: date
    action: Literal["committed", "taken_back"]
    skus: list[str] = Field(description="The whole assortment after the change. Empty once taken back.")
    changed_at: datetime
    changed_by: str
    reason: str | None
