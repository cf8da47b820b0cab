from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.platform.etags import etag_of
from app.platform.fields import Change, Count, Input, Name
from app.platform.notices import Warned
from app.retail.catalog.schemas import AttributeValue

Skus = Annotated[list[Name], Field(max_length=100_000)]
_Products = Annotated[Count, Field(ge=0, le=1_000_000)]


class Limit(Input):
    """How many products with this value of this attribute an assortment holds."""

    attribute: Name
    value: AttributeValue
    min: _Products | None = None
    max: _Products | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("Give `min`, `max` or both.")
        return self


_Limits = Annotated[list[Limit], Field(max_length=200)]


class RulesIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"must_carry": ["E58"], "limits": [{"attribute": "colour", "value": "white", "max": 1}]}
            ]
        }
    )

    must_carry: Skus = Field([], description="On the shelf in every week in which they are available.")
    exclude: Skus = Field([], description="Never on the shelf.")
    limits: _Limits = Field([])
    max_changes: _Products | None = Field(None, description="The most products added since the week before.")


class RulesChange(Change):
    """An omitted field keeps its value, null clears it, and a list is replaced as a whole."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"max_changes": 2}]})

    must_carry: Skus | None = None
    exclude: Skus | None = None
    limits: _Limits | None = None
    max_changes: _Products | None = None


class Tagged(BaseModel):
    """Rules as a reply has them. The tag is no field, so that what is read can be sent back."""

    @property
    def etag(self) -> str:
        return etag_of(self.model_dump_json(exclude={"notices", "warnings"}))


class RulesOut(Tagged):
    model_config = ConfigDict(title="Rules")

    must_carry: list[str]
    exclude: list[str]
    limits: list[Limit]
    max_changes: int | None


class RulesSaved(Warned, RulesOut):
    model_config = ConfigDict(title="RulesSaved")
