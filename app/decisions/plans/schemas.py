from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from app.decisions.schemas import Recommendation
from app.platform.fields import Input, Name, Reason, WeekText
from app.platform.notices import Notice, Warned

Status = Literal["planned", "finished", "failed"]
_Names = Annotated[list[Name], Field(min_length=1, max_length=10_000)]


class PlanRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"commit": False}]})

    commit: StrictBool = Field(
        False,
        description="Commit each shelf's week and its proposed pipeline, except weeks already committed.",
    )
    stores: _Names | None = Field(None, description="By default every store that the key may see.")
    categories: _Names | None = Field(None, description="By default every category.")
    current_week: WeekText | None = Field(
        None, description="For every shelf. By default each takes the week after its latest reported."
    )
    reason: Reason = None


class ShelfName(BaseModel):
    shelf_id: int
    store: str
    category: str


class FailedShelf(ShelfName):
    detail: str
    cause: Notice | None = Field(None, description="`detail`, with its code.")


class PlanSummary(Warned):
    season: str
    commit: bool
    shelves: int = Field(description="Planned, finished or failed.")
    planned: int
    committed_weeks: int = Field(description="Over all shelves.")
    finished: list[ShelfName] = Field(description="The shelves with nothing left to decide.")
    failed: list[FailedShelf] = Field(description="Such as those whose rules cannot be met.")
    url: str = Field(description="Lists each shelf's recommendation.")


class ChangedWeek(BaseModel):
    week: date
    status: Literal["changed", "taken_back"]


class PlannedShelf(ShelfName):
    status: Status
    detail: str | None = Field(description="Why there is no recommendation.")
    cause: Notice | None = Field(None, description="`detail`, with its code.")
    committed_weeks: list[date] = Field(description="Those that this plan committed.")
    changed_since: list[ChangedWeek] = Field(
        description="The weeks of `recommendation` that are superseded: committed with other products now, "
        "or no longer committed."
    )
    recommendation: Recommendation | None = Field(description="As it was when planned.")


class PlanOrder(BaseModel):
    """A plan's job, as it is stored."""

    season: str
    request: PlanRequest


class Part(BaseModel):
    """The shelves that one worker decides in one go."""

    plan_id: int
    request: PlanRequest
    shelf_ids: list[int]


class PartDone(BaseModel):
    shelves: int
