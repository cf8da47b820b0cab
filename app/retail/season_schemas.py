import re
from datetime import date
from typing import Annotated, Literal

from fastapi import Path
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.platform.fields import LONGEST_SEASON, Change, Count, Input, Number, WeekText, example

Pooling = Literal["none", "stores"]
DemandModel = Literal["poisson", "adaptive"]

_CODE_PATTERN = "^[A-Za-z0-9_-]{1,64}$"


def _check_code(code: str) -> str:
    if not re.fullmatch(_CODE_PATTERN, code):
        raise ValueError("A season's code is 1 to 64 letters, digits, - and _, such as SS26.")
    return code


SeasonCode = Annotated[str, AfterValidator(_check_code), Field(json_schema_extra={"pattern": _CODE_PATTERN})]
CodeInPath = Annotated[SeasonCode, Path(openapi_examples=example("SS26"))]
_Weeks = Annotated[Count, Field(ge=1, le=LONGEST_SEASON)]
_WeekFactors = Annotated[
    list[Annotated[Number, Field(ge=0.001, le=1000)]],
    Field(
        max_length=LONGEST_SEASON,
        description="For the adaptive model: each week's demand over a usual week's. Else estimated.",
    ),
]


class SeasonIn(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"code": "SS26", "first_week": "2026-W10", "weeks": 12}]}
    )

    code: SeasonCode
    first_week: WeekText
    weeks: _Weeks
    pooling: Pooling = Field("none", description="`stores` lets one store's sales inform the others'.")
    demand_model: DemandModel = Field("poisson", description="`adaptive` is for noisy, drifting sales.")
    week_factors: _WeekFactors | None = None


class SeasonChange(Change):
    """An omitted field keeps its value."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"weeks": 14}]})

    first_week: WeekText | None = None
    weeks: _Weeks | None = None
    pooling: Pooling | None = None
    demand_model: DemandModel | None = None
    week_factors: _WeekFactors | None = None


class SeasonOut(BaseModel):
    model_config = ConfigDict(title="Season", from_attributes=True)

    code: str
    first_week: date
    last_week: date
    weeks: int
    pooling: Pooling
    demand_model: DemandModel
    week_factors: list[float] | None
