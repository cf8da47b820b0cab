from datetime import date
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import LONGEST_SEASON, Count, Input, Name, WeekText
from app.platform.notices import Warned
from app.records.seasons import DemandModel, Pooling
from app.retail.seasons import PRESETS, CostOfChange, MinWeeks
from app.retail.shelves.schemas import LeadTime, Slots
from app.studies.diagnostics.schemas import Intervals
from core.backtest.learners import PolicyName

Availability = Literal["catalog", "sales"]
Rival = Literal[PolicyName, "spreadsheet"]
Forecaster = Literal[DemandModel, "latest_week", "recent_average"]
Obstacle = Literal["unrecorded", "no_choice", "blanks"]

_RETAIL = PRESETS["retail"]


class ChainSettings(Input):
    """As a season's. The defaults are those of the retail preset."""

    pooling: Pooling = _RETAIL["pooling"]
    min_weeks: MinWeeks = _RETAIL["min_weeks"]
    change_cost: CostOfChange = _RETAIL["change_cost"]
    most_stores: Annotated[Count, Field(ge=1, le=10_000)] = Field(
        default=50, description="Of a larger chain, an even sample is replayed."
    )


class BacktestRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"category": "Tops", "slots": 1, "lead_time": 0, "splits": 5}]}
    )

    category: Name | None = Field(default=None, description="Needed where several categories have sales.")
    store: Name | None = Field(default=None, description="By default all that have sales.")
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
    chain: ChainSettings | None = Field(
        default=None,
        description="Replay the stores together, beside a planner's spreadsheet. Else they take turns.",
    )
    full_range: bool = Field(
        default=False,
        description="The stores had every available product on sale, so a blank week is one without a sale.",
    )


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
    chain: ChainSettings | None = None
    full_range: bool = False


class PolicyGain(BaseModel):
    """As fractions: 0.03 is 3% more margin."""

    over: Rival
    gain: float
    standard_error: float = Field(description="From the choice of splits alone. `verdict` weighs chance.")
    low: float = Field(description="The 10% point of the gain in a single split.")
    high: float = Field(description="The 90% point.")


class ReplayedPolicy(BaseModel):
    policy: Rival | Literal["hindsight"]
    per_week: float = Field(description="Margin.")
    standard_error: float
    weekly_margin: list[float] = Field(description="One for each of `weeks`.")
    share_of_hindsight: float | None = Field(description="Null if nothing sold.")
    gains: list[PolicyGain]
    intervals: Intervals | None
    changes: float | None = Field(None, description="The share of a shelf that is new in a week.")
    forecast_over_sold: float | None = Field(None, description="In units, for the products that it shelved.")
    unrecorded: float | None = Field(
        None, description="The share of its slots whose product is not known to have been on sale."
    )


class ForecastScore(BaseModel):
    """Of the products that the stores really had on sale, each forecast a lead time ahead."""

    forecaster: Forecaster
    rms_error: float | None = Field(description="The root mean squared error, over the mean of the sales.")
    forecast_over_sold: float | None
    intervals: Intervals | None


class Lead(BaseModel):
    over: Literal[Rival, Forecaster]
    gain: float | None = Field(description="How much more margin, or how much less error, as a fraction.")
    gain_if_unshown: float | None = Field(
        None, description="The gain in margin if blank weeks were weeks off the shelf."
    )
    beyond_chance: bool


class Verdict(BaseModel):
    basis: Literal["margins", "forecasts"] = Field(
        description="`forecasts` where the records cannot carry the margins in `results`."
    )
    obstacle: Obstacle | None = Field(description="Why they cannot.")
    winner: Literal[Rival, Forecaster] | None = Field(description="Null where these sales cannot tell.")
    best: Literal[Rival, Forecaster] | None = Field(description="Perhaps by chance. Null if nothing sold.")
    leads: list[Lead] = Field(description="Those of `best` over each other, the closest first.")


class BacktestResult(BacktestDesign, Warned):
    history_weeks: int = Field(description="Weeks with sales that the policies could fit from.")
    candidates: int = Field(description="In each split.")
    results: list[ReplayedPolicy] = Field(description="Empty if a chain's records leave nothing to choose.")
    verdict: Verdict | None = Field(None, description="Null in a result that 0.1.0 stored.")
    forecasts: list[ForecastScore] = Field([], description="Only where they are the verdict's basis.")
    summary: str
    assumptions: list[str]
