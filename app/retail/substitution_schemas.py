from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from app.platform.fields import Input, Name, Number

_Chance = Annotated[Number, Field(ge=0, lt=1)]

# A dictionary, because `from` is a keyword and half a million models are slow.
Pair = TypedDict("Pair", {"from": Name, "to": Name, "probability": _Chance})
with_config(ConfigDict(extra="forbid"))(Pair)


class SubstitutionIn(Input):
    """Either `pairs`, or `share` and `attributes`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"share": 0.4, "attributes": ["colour"]}]})

    pairs: list[Pair] | None = Field(
        None, description="The chance that a shopper who misses the SKU `from` takes the SKU `to`."
    )
    share: _Chance | None = Field(None, description="The share of shoppers who switch, such as 0.4.")
    attributes: Annotated[list[Name], Field(min_length=1, max_length=10)] | None = Field(
        None, description="They switch to products that agree on one of these."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.pairs is not None) == (self.share is None) == (self.attributes is None):
            raise ValueError("Give either `pairs`, or both `share` and `attributes`.")
        return self


class SubstitutionOut(BaseModel):
    model_config = ConfigDict(title="Substitution")

    pairs: list[Pair] | None
    share: float | None
    attributes: list[str] | None


class SubstitutionSaved(BaseModel):
    pair_count: int | None = Field(description="How many pairs are stored; null for the other form.")
    share: float | None
    attributes: list[str] | None
    warnings: list[str]
