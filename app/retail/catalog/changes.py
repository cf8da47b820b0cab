"""What posted products would make of the stored ones, and what is wrong with them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from app.platform.calendar import Calendar
from app.platform.errors import RowFault
from app.platform.notices import Notice, cause_of, notice, of_field
from app.records.products import price_less_cost
from app.retail.catalog.schemas import ProductIn

Values = dict[str, Any]
"""The columns of `products`, with the category by name, and `variant_of` as a SKU."""

WITHOUT_VARIANTS: Values = {"made_to_order": False} | dict.fromkeys(
    ["variant_of", "size", "pack_size", "display_minimum", "salvage_value"]
)
FROM_THE_PRODUCT = {"category", "available_from", "available_until", "salvage_value", "made_to_order"}
"""A variant has no say in these."""

_NEW: Values = {"attributes": {}, "space": 1.0, **WITHOUT_VARIANTS} | dict.fromkeys(
    [
        "category",
        "name",
        "given_margin",
        "unit_price",
        "unit_cost",
        "prior_shape",
        "prior_rate",
        "available_from",
        "available_until",
        "like_sku",
    ]
)


@dataclass
class ProductChanges:
    values: dict[str, Values] = field(default_factory=dict)
    """By SKU, for every good row."""
    faults: list[RowFault] = field(default_factory=list)


class _FieldError(Exception):
    def __init__(self, field: str, cause: Notice) -> None:
        self.field, self.cause = field, cause


def product_changes(
    posted: Sequence[ProductIn], stored: Mapping[str, Values], calendar: Calendar
) -> ProductChanges:
    changes = ProductChanges()
    positions: dict[str, list[int]] = {}
    for position, product in enumerate(posted):
        positions.setdefault(product.sku, []).append(position)
    for sku, listed_at in positions.items():
        try:
            product = _merged([posted[position] for position in listed_at])
            changes.values[sku] = _applied(product, stored.get(sku) or _NEW | {"sku": sku}, calendar)
        except _FieldError as error:
            changes.faults += [RowFault(position, error.field, error.cause) for position in listed_at]
    return changes


def _merged(repeats: Sequence[ProductIn]) -> ProductIn:
    product = repeats[0]
    for repeat in repeats[1:]:
        for name in sorted(product.model_fields_set & repeat.model_fields_set):
            if getattr(product, name) != getattr(repeat, name):
                detail = f"{product.sku!r} is listed with two values of {name}. Keep one."
                raise _FieldError(name, notice("product_repeated", detail, sku=product.sku, field=name))
        product = product.model_copy(update={name: getattr(repeat, name) for name in repeat.model_fields_set})
    return product


def _applied(product: ProductIn, stored: Values, calendar: Calendar) -> Values:
    values, given = dict(stored), product.model_fields_set
    if product.variant_of if "variant_of" in given else stored["variant_of"]:
        given = given - FROM_THE_PRODUCT
    elif stored["variant_of"]:
        values["size"] = None
    for name in given & {"category", "name", "unit_price", "unit_cost", *WITHOUT_VARIANTS}:
        values[name] = getattr(product, name)
    for name in given & {"attributes", "space", "made_to_order"}:
        values[name] = getattr(product, name) or _NEW[name]
    for name in sorted(given & {"available_from", "available_until"}):
        values[name] = _day(name, getattr(product, name), calendar)
    if "prior" in given:
        values["prior_shape"], values["prior_rate"] = (
            product.prior.parameters if product.prior else (None, None)
        )
    if "like" in given:
        values["like_sku"] = product.like
    values["given_margin"] = given_margin(product, values)
    _check(values, calendar)
    return values


def _day(name: str, text: str | None, calendar: Calendar) -> date | None:
    if text is None:
        return None
    try:
        return calendar.parse_day(text)
    except ValueError as error:
        raise _FieldError(name, of_field(name, cause_of(error))) from None


def _check(values: Values, calendar: Calendar) -> None:
    sku, first, last = values["sku"], values["available_from"], values["available_until"]
    if values["category"] is None and not values["variant_of"]:
        detail = f"{sku!r} needs a category. Give one."
        raise _FieldError("category", notice("category_missing", detail, sku=sku))
    if first and last and calendar.week_of(first) > last:
        detail = f"{sku!r} would leave on {last}, before it arrives on {first}. Check both dates."
        raise _FieldError("available_until", notice("leaves_before_arrival", detail, sku=sku))
    if values["like_sku"] == sku:
        detail = f"{sku!r} cannot be like itself. Name another product."
        raise _FieldError("like", notice("like_itself", detail, sku=sku))


def given_margin(posted: ProductIn, stored: Mapping[str, Any]) -> float | None:
    """What to store, once `stored` has the posted price and cost. None lets the margin follow them."""
    if "unit_margin" not in posted.model_fields_set:
        has_both = posted.unit_price is not None and posted.unit_cost is not None
        return None if has_both else stored["given_margin"]
    difference = price_less_cost(stored)
    if posted.unit_margin is None or difference is None:
        return posted.unit_margin
    # An export lists all three; loading it again must not freeze the margin.
    return None if math.isclose(posted.unit_margin, difference, abs_tol=1e-9) else posted.unit_margin
