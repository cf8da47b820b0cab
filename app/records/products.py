"""Stored products and categories: finding them by name, and a product's margin."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select, update

from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Fault, InvalidInput, NotFound, first_faults
from app.platform.notices import Notice, notice
from app.platform.phrases import did_you_mean, near_matches
from app.records.tables import categories, former_categories, products
from core.arrays import Floats

parents = products.alias("parents")
"""For joining a variant to its product."""
IS_PRODUCT = products.c.parent_id.is_(None)
PRICES = ("given_margin", "unit_price", "unit_cost")


def margin_of(stored: Mapping[Any, Any]) -> float | None:
    """The margin that was given, or else the price less the cost."""
    return price_less_cost(stored) if stored["given_margin"] is None else stored["given_margin"]


def price_less_cost(stored: Mapping[Any, Any]) -> float | None:
    price, cost = stored["unit_price"], stored["unit_cost"]
    return None if price is None or cost is None else float(_less(price, cost))


def margins_of(stored: NDArray[np.void]) -> Floats:
    """`margin_of` for an array with the fields `PRICES`, and NaN for None."""
    given = stored["given_margin"]
    return np.where(np.isnan(given), _less(stored["unit_price"], stored["unit_cost"]), given)


def _less(price: Any, cost: Any) -> Any:
    """Rounded, so that 19.99 less 7.99 is 12."""
    return np.rint((price - cost) * 1e10) / 1e10


_LARGEST_PASSING_CHANGE = 2


def modelled(values: Mapping[str, Any]) -> dict[str, float | None]:
    """The price and margin by which the adaptive model compares a product with others.

    They stay as they were until the real ones have doubled or halved. A markdown or a new cost does not make
    it another kind of product, and so moves no belief.
    """

    def steady(before: float | None, now: float | None) -> float | None:
        is_near = before and now and 1 / _LARGEST_PASSING_CHANGE < now / before < _LARGEST_PASSING_CHANGE
        return before if is_near else now

    current = {"modelled_price": values["unit_price"], "modelled_margin": margin_of(values)}
    return {name: steady(values.get(name), now) for name, now in current.items()}


def is_only_repriced(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """Whether a product's columns differ in nothing but prices that move no belief."""
    same = (before[name] == value for name, value in after.items() if name not in PRICES)
    return all(same) and ((margin_of(before) or 0) > 0) == ((margin_of(after) or 0) > 0)


# Each search for near matches reads every SKU.
_MOST_SUGGESTIONS = 10


class UnknownSkus:
    """The refusal of an unknown SKU. The first few get their near matches."""

    def __init__(self, tx: Transaction) -> None:
        self._tx, self._asked = tx, 0

    @cached_property
    def _known(self) -> list[str]:
        return all_skus(self._tx)

    def __call__(self, sku: str) -> Notice:
        self._asked += 1
        matches = near_matches(sku, self._known) if self._asked <= _MOST_SUGGESTIONS else []
        detail = f"There is no product {sku!r}.{did_you_mean(matches) or ' Post it to /v1/products first.'}"
        return notice("product_unknown", detail, sku=sku, matches=matches)


def all_skus(tx: Transaction) -> list[str]:
    return tx.scalars(select(products.c.sku))


def product_ids(tx: Transaction, skus: Iterable[str]) -> dict[str, tuple[int, int]]:
    """(product id, category id) for those of `skus` that exist."""
    query = select(products.c.sku, products.c.id, products.c.category_id)
    return {
        row.sku: (row.id, row.category_id)
        for batch in batches(skus)
        for row in tx.all(query.where(products.c.sku.in_(batch)))
    }


def variant_skus(tx: Transaction, skus: Iterable[str]) -> dict[str, list[str]]:
    """The SKUs of the variants, for those of `skus` that have any."""
    query = select(parents.c.sku, products.c.sku).where(products.c.parent_id == parents.c.id)
    found: dict[str, list[str]] = {}
    for batch in batches(skus):
        for product, variant in tx.all(query.where(parents.c.sku.in_(batch)).order_by(products.c.sku)):
            found.setdefault(product, []).append(variant)
    return found


def with_variants(tx: Transaction, ids: Iterable[int]) -> set[int]:
    own, query = set(ids), select(products.c.id)
    return own.union(*(tx.scalars(query.where(products.c.parent_id.in_(batch))) for batch in batches(own)))


def find_product(tx: Transaction, sku: str) -> int:
    if (found := product_ids(tx, [sku]).get(sku)) is None:
        raise NotFound(UnknownSkus(tx)(sku))
    return found[0]


def unknown_category(tx: Transaction, name: str) -> Notice:
    matches = near_matches(name, tx.scalars(select(categories.c.name)))
    hint = did_you_mean(matches) or " Post its products to /v1/products first."
    return notice("category_unknown", f"There is no category {name!r}.{hint}", category=name, matches=matches)


def touch_categories(
    tx: Transaction, category_ids: Iterable[int], changed_products: Iterable[int], only_prices: bool = False
) -> None:
    """Outdate what is cached for these categories, and for those that the products once belonged to."""
    former = select(former_categories.c.category_id)
    touched = set(category_ids).union(
        *(tx.scalars(former.where(former_categories.c.product_id.in_(b))) for b in batches(changed_products))
    )
    versions = dict.fromkeys(["version"] if only_prices else ["version", "range_version"], new_version())
    for batch in batches(touched):
        tx.execute(update(categories).where(categories.c.id.in_(batch)).values(versions))


def find_category(tx: Transaction, name: str, field: str | None = None) -> int:
    """An unknown name is invalid input if it came in `field` of a body, and else not found."""
    if (found := tx.scalar(select(categories.c.id).where(categories.c.name == name))) is None:
        cause = unknown_category(tx, name)
        raise InvalidInput.at(field, cause) if field else NotFound(cause)
    return int(found)


def products_of_variants(tx: Transaction, skus: Iterable[str]) -> dict[str, str]:
    """For those of the SKUs that are variants, their product's."""
    query = select(products.c.sku, parents.c.sku)
    query = query.join_from(products, parents, parents.c.id == products.c.parent_id)
    return {
        sku: product
        for batch in batches(skus)
        for sku, product in tx.all(query.where(products.c.sku.in_(batch)))
    }


def variant_named(sku: str, product: str) -> Notice:
    detail = f"{sku!r} is a variant of {product!r}, and a shelf holds products. Name {product!r}."
    return notice("variant_named", detail, sku=sku, product=product)


def check_skus(tx: Transaction, category_id: int, named: Iterable[tuple[str, str]]) -> None:
    """Each (field, SKU) must name a product of the shelf's category."""
    named, unknown = list(named), UnknownSkus(tx)
    query = select(products.c.sku, products.c.category_id, parents.c.sku.label("product"))
    query = query.outerjoin_from(products, parents, parents.c.id == products.c.parent_id)
    found = {
        row.sku: row
        for batch in batches({sku for _, sku in named})
        for row in tx.all(query.where(products.c.sku.in_(batch)))
    }

    def misplaced(sku: str) -> Notice:
        if product := found[sku].product:
            return variant_named(sku, product)
        detail = f"{sku!r} belongs to another category than this shelf's. Leave it out, or move it."
        return notice("product_elsewhere", detail, sku=sku)

    if faults := first_faults(
        Fault.at(field, misplaced(sku) if sku in found else unknown(sku))
        for field, sku in named
        if sku not in found or found[sku].product or found[sku].category_id != category_id
    ):
        raise InvalidInput(faults)
