"""A product's margin: the one given, or else its price minus its cost."""

import math
from collections.abc import Mapping
from typing import Any

from app.retail.catalog.schemas import ProductIn


def margin_of(stored: Mapping[Any, Any]) -> float | None:
    return _difference(stored) if stored["given_margin"] is None else stored["given_margin"]


def given_margin(posted: ProductIn, stored: Mapping[str, Any]) -> float | None:
    """What to store, once `stored` has the posted price and cost. None lets the margin follow them."""
    if "unit_margin" not in posted.model_fields_set:
        has_both = posted.unit_price is not None and posted.unit_cost is not None
        return None if has_both else stored["given_margin"]
    difference = _difference(stored)
    if posted.unit_margin is None or difference is None:
        return posted.unit_margin
    # An export lists all three; loading it again must not freeze the margin.
    return None if math.isclose(posted.unit_margin, difference, abs_tol=1e-9) else posted.unit_margin


def _difference(stored: Mapping[Any, Any]) -> float | None:
    price, cost = stored["unit_price"], stored["unit_cost"]
    return None if price is None or cost is None else round(price - cost, 10)
