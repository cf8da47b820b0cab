from datetime import date
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import LONGEST_SEASON, Count, Input, Name, WeekText
from app.platform.notices import Warned
from app.retail.shelves.schemas import LeadTime, Slots
from app.studies.diagnostics.schemas import Intervals
from core.backtest.learners import PolicyName

Availability = Literal["catalog", "sales"]


class BacktestRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"category": "Tops", "slots": 1, "lead_time": 0, "splits": 5}]}
    )

    category: Name | None = Field(default=None, description="Needed where several categories have sales.")
    store: Name | None = Field(default=None, description="By default the stores take turns, a split each.")
    slots: Slots | None = Field(
        default=None, description="By default a tenth of the candidates, and at most 30."
    )
    lead_time: LeadTime = 1
    first_week: WeekText | None = Field(
        default=None, description="Where the replay starts. The 52 weeks before it are history."
    )
    weeks: Annotated[Count, Field(ge=1, le=LONGEST_SEASON)] | None = Field(
        default=None,
        description="By default the rest of the sales; without first_week, their later half, up to 26.",
    )
    policies: list[PolicyName] = Field(default=list(get_args(PolicyName)), min_length=1, max_length=10)
    own_history: bool = Field(
        default=False,
        description="Show the policies the candidates' earlier sales. Else they pass for new products.",
    )
    availability: Availability = Field(
        default="catalog",
        description="`sales` also keeps a product to the weeks from its first sale to its last.",
    )
    splits: Annotated[Count, Field(ge=2, le=1000)] = Field(
        default=20, description="Seasons to replay, each with a random half of the products as candidates."
    )
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 0


class BacktestDesign(BaseModel):
    """What is replayed, with every default settled."""

    category: str
    stores: list[str]
    slots: int
    lead_time: int
    weeks: list[date]
    policies: list[PolicyName]
    own_history: bool
    availability: Availability
    splits: int
    seed: int


class PolicyGain(BaseModel):
    """As fractions: 0.03 is 3% more margin."""

    over: PolicyName
    gain: float
    standard_error: float = Field(description="From the choice of splits. Other years are less certain.")
    low: float = Field(description="The 10% point of the gain in a single split.")
    high: float = Field(description="The 90% point.")


class ReplayedPolicy(BaseModel):
    policy: PolicyName | Literal["hindsight"]
    per_week: float = Field(description="Margin.")
    standard_error: float
    weekly_margin: list[float] = Field(description="One for each of `weeks`.")
    share_of_hindsight: float | None = Field(description="Null if nothing sold.")
    gains: list[PolicyGain]
    intervals: Intervals | None


class BacktestResult(BacktestDesign, Warned):
    history_weeks: int = Field(description="Weeks with sales that the policies could fit from.")
    candidates: int = Field(description="In each split.")
    results: list[ReplayedPolicy]
    summary: str
    assumptions: list[str]
