"""Field types that many schemas share."""

import math
import re
from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema

from app.platform.errors import InvalidInput
from app.platform.notices import notice, of_field
from app.platform.validation import giving_up_early, without_excess_fields

LONGEST_NAME = 200
LONGEST_SEASON = 104
HIGHEST_ID = 2**31 - 1
HIGHEST_UNITS = 1e9

_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def clean_text(text: str) -> str:
    if found := _CONTROL_CHARACTER.search(text.strip(" \t\r\n")):
        raise ValueError(f"This holds the control character U+{ord(found[0]):04X}. Remove it.")
    return text.strip()


def clean_name(text: str) -> str:
    """A SKU, store or category: trimmed, and otherwise kept exactly."""
    name = clean_text(text)
    if not name:
        raise ValueError("This is empty. Give a name.")
    if len(name) > LONGEST_NAME:
        raise ValueError(f"This has {len(name):,} characters. Shorten it to {LONGEST_NAME}.")
    return name


Name = Annotated[str, AfterValidator(clean_name)]
Text = Annotated[str, Field(max_length=1000), AfterValidator(clean_text)]
Reason = Annotated[Text | None, Field(description="Why, in your words. The history of commitments keeps it.")]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True)]
WeekText = Annotated[str, Field(max_length=40, description="`2026-W10`, or any date inside the week.")]


def _tidy(units: float) -> int | float:
    return int(units) if float(units).is_integer() else round(units, 6)


Units = Annotated[float, PlainSerializer(_tidy, return_type=int | float), WithJsonSchema({"type": "number"})]
"""Whole units leave as integers; goods sold by weight keep their fractions."""


class Input(BaseModel):
    """A request body: unknown fields are errors. The search for faults ends when enough are found."""

    model_config = ConfigDict(extra="forbid")

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        schema = handler(source)
        if not cls.__pydantic_complete__:
            own: Any = handler.resolve_ref_schema(schema)
            own.update(giving_up_early(own))
        return schema

    @model_validator(mode="before")
    @classmethod
    def _narrow(cls, value: Any) -> Any:
        return without_excess_fields(value)


class Change(Input):
    """The body of a PATCH: an omitted field keeps its value."""

    def given(self, nullable: Collection[str]) -> dict[str, Any]:
        """The fields that were sent. Null clears those that are `nullable`, and is a fault elsewhere."""
        values = {name: value for name, value in self if name in self.model_fields_set}
        for name, value in values.items():
            if value is None and name not in nullable:
                cause = notice("null_refused", "This cannot be null. Give a value, or leave it out.")
                raise InvalidInput.at(name, of_field(name, cause))
        return values


_Parameter = Annotated[Number, Field(ge=1e-9, le=1e18)]


class Prior(Input):
    """What is believed of weekly sales before any are seen: `mean` and `variance`, or `shape` and `rate`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"mean": 10, "variance": 50}]})

    mean: _Parameter | None = None
    variance: _Parameter | None = None
    shape: _Parameter | None = None
    rate: _Parameter | None = None

    @staticmethod
    def of(shape: float, rate: float) -> "Prior":
        mean, variance = (float(f"{moment:.12g}") for moment in (shape / rate, shape / rate**2))
        return Prior.model_construct(mean=mean, variance=variance, shape=shape, rate=rate)

    @property
    def parameters(self) -> tuple[float, float]:
        """(shape, rate)."""
        if self.shape and self.rate:
            return self.shape, self.rate
        if self.mean and self.variance:
            return self.mean**2 / self.variance, self.mean / self.variance
        raise ValueError("Give mean and variance, or shape and rate.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        shape, rate = self.parameters
        implied = Prior.of(shape, rate)
        if any(value and not math.isclose(value, getattr(implied, key), rel_tol=1e-6) for key, value in self):
            raise ValueError("These values disagree. Give mean and variance, or shape and rate.")
        if not (1e-6 <= shape / rate <= HIGHEST_UNITS and 1e-6 <= shape <= 1e12):
            raise ValueError(
                "Keep the mean between 0.000001 and a billion units a week, "
                "and the shape (mean² / variance) between 0.000001 and 10¹²."
            )
        return self
