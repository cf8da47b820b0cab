from datetime import date
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.platform.fields import LONGEST_SEASON, Change, Count, Input, Name, WeekText
from app.platform.notices import Warned
from app.retail.rules.schemas import Tagged


class ProductRuleIn(Input):
    """Some products, in every store unless `stores` or `cluster` narrows that."""

    skus: list[Name] = Field(min_length=1, max_length=100_000)
    stores: Annotated[list[Name], Field(min_length=1, max_length=100_000)] | None = None
    cluster: Name | None = None
    first_week: WeekText | None = Field(None, description="A week, or any date in it. Else from the start.")
    last_week: WeekText | None = Field(None, description="Inclusive. Else to the season's end.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stores is not None and self.cluster is not None:
            raise ValueError("Give `stores` or `cluster`, not both.")
        return self


class Cap(Input):
    """On every shelf, at most `max` products share a value of this attribute."""

    attribute: Name
    max: Annotated[Count, Field(ge=1, le=1_000_000)]


class LaunchReach(Input):
    """Every product that arrives after the season's first day is then shown in so many stores."""

    stores: Annotated[Count, Field(ge=1, le=1_000_000)]
    weeks: Annotated[Count, Field(ge=1, le=LONGEST_SEASON)]


_ProductRules = Annotated[list[ProductRuleIn], Field(max_length=1000)]
_Caps = Annotated[list[Cap], Field(max_length=10)]


class SeasonRulesIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "must_carry": [{"skus": ["E58"], "stores": ["Porto"], "first_week": "2026-W14"}],
                    "caps": [{"attribute": "colour", "max": 2}],
                }
            ]
        }
    )

    must_carry: _ProductRules = Field([], description="On the shelf whenever they are available.")
    exclude: _ProductRules = Field([], description="Kept off the shelf.")
    caps: _Caps = Field([])
    launches: LaunchReach | None = None


class SeasonRulesChange(Change):
    """An omitted field keeps its value, null clears it, and a list is replaced as a whole."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"launches": {"stores": 2, "weeks": 3}}]})

    must_carry: _ProductRules | None = None
    exclude: _ProductRules | None = None
    caps: _Caps | None = None
    launches: LaunchReach | None = None


class ProductRule(BaseModel):
    skus: list[str]
    stores: list[str] | None = Field(description="A key that is confined to some stores sees only those.")
    cluster: str | None
    first_week: date | None
    last_week: date | None


class SeasonRules(Tagged):
    must_carry: list[ProductRule]
    exclude: list[ProductRule]
    caps: list[Cap]
    launches: LaunchReach | None


class SeasonRulesSaved(Warned, SeasonRules):
    pass
