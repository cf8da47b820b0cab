from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from app.platform.errors import RowFault
from app.platform.fields import Count, Input, Name, Number, Prior, Text, WeekText, clean_text
from app.platform.notices import Warned
from app.records.catalog import value_text

_HIGHEST_AMOUNT = 1e12

Money = Annotated[Number, Field(ge=-_HIGHEST_AMOUNT, le=_HIGHEST_AMOUNT)]
Price = Annotated[Number, Field(ge=0, le=_HIGHEST_AMOUNT)]


def _attribute_value(value: Any) -> str | bool | int | float:
    if isinstance(value, str) and len(value) <= 1000:
        return clean_text(value)
    if isinstance(value, int | float) and abs(value) <= 1e18:
        return value
    raise ValueError("Give text of up to 1,000 characters, a number, true or false.")


AttributeValue = Annotated[
    str | bool | int | float,
    PlainValidator(_attribute_value),
    WithJsonSchema({"type": ["string", "number", "boolean"]}),
]


def _size_text(value: Any) -> Any:
    """JSON's 38 is a file's "38"."""
    return value_text(value) if type(value) in (int, float) and abs(value) < 1e9 else value


class ProductIn(Input):
    """An omitted field keeps its value, and null clears it."""

    sku: Name
    category: Name | None = Field(None, description="Required for a new product, but not for a variant.")
    name: Text | None = None
    unit_margin: Money | None = Field(None, description="Without it, the margin follows price minus cost.")
    unit_price: Price | None = None
    unit_cost: Price | None = None
    attributes: dict[Name, AttributeValue] | None = Field(None, max_length=100)
    prior: Prior | None = None
    available_from: WeekText | None = None
    available_until: WeekText | None = None
    space: Annotated[Number, Field(ge=1, le=1000)] | None = Field(
        None, description="Slots taken; 1 by default."
    )
    like: Name | None = Field(
        None, description="The SKU whose sales the adaptive model starts this one from."
    )
    variant_of: Name | None = Field(
        None, description="The product that this is a size or another code of. Its sales add up to that one."
    )
    size: Annotated[Name, BeforeValidator(_size_text)] | None = Field(
        None, description="A variant without one is an alias, such as a barcode or an old SKU."
    )
    pack_size: Annotated[Count, Field(ge=1, le=1_000_000)] | None = Field(
        None, description="Units are sent in multiples of this: the product's by default, or else 1."
    )
    display_minimum: Annotated[Count, Field(ge=0, le=1_000_000)] | None = Field(
        None, description="The fewest units of a size on show: the product's by default, or else 1."
    )
    salvage_value: Money | None = Field(None, description="What a unit that is left over fetches.")
    made_to_order: bool | None = Field(None, strict=True, description="Whether its supply has no limit.")
    active: bool | None = Field(
        None,
        strict=True,
        description="False ends `available_until` with last week, and true takes that back.",
    )
    source_id: Name | None = Field(
        None, description="Its ID in your own system, by which a renamed SKU is recognised."
    )


_EXAMPLES: list[Any] = [
    {"sku": sku, "category": "Tops", "name": name, "unit_margin": margin, "attributes": {"colour": colour}}
    for sku, name, margin, colour in [
        ("A12", "Linen shirt", 7, "white"),
        ("B07", "Striped tee", 5, "blue"),
        ("C33", "Silk blouse", 8, "white"),
        ("D41", "Knit polo", 6, "blue"),
        ("E58", "Crop top", 4, "red"),
    ]
] + [{"sku": "SAMPLE", "category": "Samples", "unit_price": 20, "unit_cost": 12}]


class ProductsIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"products": _EXAMPLES}]})

    products: list[ProductIn]


class Product(BaseModel):
    sku: str
    category: str
    name: str | None
    unit_margin: float | None
    unit_price: float | None
    unit_cost: float | None
    attributes: dict[str, str | bool | int | float]
    prior: Prior | None
    available_from: date | None
    available_until: date | None
    space: float
    like: str | None
    variant_of: str | None
    size: str | None
    pack_size: int | None
    display_minimum: int | None
    salvage_value: float | None
    made_to_order: bool
    own_margin: float | None = Field(None, exclude=True)


class ProductsPosted(Warned):
    created: int
    updated: int
    unchanged: int
    skipped: int = Field(description="Faulty rows that `skip_invalid` left out.")
    import_id: int | None = Field(description="For POST /v1/imports/{id}/undo. Null if nothing was stored.")
    dry_run: bool
    faults: list[RowFault] = Field([], exclude=True)


class Category(BaseModel):
    category: str
    products: int
