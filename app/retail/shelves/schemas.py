from datetime import date
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import LONGEST_SEASON, Change, Count, Input, Name, Prior
from app.platform.notices import Warned
from app.records.seasons import ChangeCost
from app.records.shelves import PolicyName
from app.retail.seasons import CostOfChange, MinWeeks, SeasonCode

Slots = Annotated[Count, Field(ge=1, le=20_000, description="How many products the shelf shows at once.")]
LeadTime = Annotated[
    Count, Field(ge=0, lt=LONGEST_SEASON, description="Weeks between deciding an assortment and selling it.")
]
_HistoryWeeks = Annotated[
    Count, Field(ge=0, le=520, description="Weeks before the season whose sales update the beliefs too.")
]
_Candidates = Annotated[list[Name], Field(min_length=1, description="SKUs. By default, the whole category.")]


class ShelfSettings(Input):
    slots: Slots
    lead_time: LeadTime
    prior: Prior | None = Field(None, description="For products without their own. Fitted if omitted.")
    policy: PolicyName = "index"
    history_weeks: _HistoryWeeks = 0
    min_weeks: MinWeeks | None = Field(None, description="By default the season's.")
    change_cost: CostOfChange | None = Field(None, description="By default the season's.")


class ShelfIn(ShelfSettings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "season": "SS26",
                    "store": "Lisbon",
                    "category": "Tops",
                    "slots": 2,
                    "lead_time": 1,
                    "prior": {"mean": 10, "variance": 50},
                }
            ]
        }
    )

    season: SeasonCode
    store: Name
    category: Name
    candidates: _Candidates | None = None
    product_priors: dict[Name, Prior] | None = Field(None, description="By SKU. They come before any other.")


class ShelvesIn(ShelfSettings):
    """One shelf for each store and category."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "season": "SS26",
                    "stores": ["Porto", "Faro"],
                    "categories": ["Tops"],
                    "slots": 2,
                    "lead_time": 1,
                }
            ]
        }
    )

    season: SeasonCode
    stores: list[Name] = Field(min_length=1)
    categories: list[Name] = Field(min_length=1)


class ShelvesCreated(Warned):
    created: int
    existing: int = Field(description="Shelves that were there already, and stay as they are.")
    new_stores: list[str]


class ShelfChange(Change):
    """An omitted field keeps its value. Null clears `prior`, `candidates` and `product_priors`, and
    returns `min_weeks` and `change_cost` to the season's."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"history_weeks": 4}]})

    slots: Slots | None = None
    lead_time: LeadTime | None = None
    prior: Prior | None = None
    policy: PolicyName | None = None
    history_weeks: _HistoryWeeks | None = None
    min_weeks: MinWeeks | None = None
    change_cost: CostOfChange | None = None
    candidates: _Candidates | None = None
    product_priors: dict[Name, Prior] | None = None


class ShelfOut(BaseModel):
    model_config = ConfigDict(title="Shelf")

    id: int
    season: str
    store: str
    category: str
    slots: int
    lead_time: int
    prior: Prior | None
    policy: PolicyName
    history_weeks: int
    min_weeks: int | None = Field(description="Null where the season's applies.")
    change_cost: ChangeCost | None = Field(description="Null where the season's applies.")
    candidates: list[str] | None
    product_priors: dict[str, Prior] | None
    current_week: date | None = Field(
        description="The week after the latest reported; null after the season."
    )
    decision_week: date | None = Field(description="The current week plus the lead time, if in the season.")


class ShelfSaved(Warned, ShelfOut):
    model_config = ConfigDict(title="ShelfSaved")

    new_stores: list[str]
