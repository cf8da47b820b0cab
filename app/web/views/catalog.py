"""The products as a list, and their names and attributes for the forms that mention them."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, and_, exists, func, or_, select, true

from app.platform.database.bulk import batches
from app.platform.database.searching import has_word
from app.platform.database.transaction import Transaction
from app.records.catalog import value_text
from app.records.products import IS_PRODUCT, margin_of
from app.records.tables import categories, products
from app.web.views.slices import Slice, natural_order

Status = Literal["", "on_sale", "coming", "retired", "no_margin"]
_PRODUCTS_A_PAGE = 50
_MOST_VALUES_OFFERED = 50


class ProductLine(NamedTuple):
    product: Any
    """A row of `products`, with its `category`."""
    margin: float | None
    sizes: list[str]


def product_lines(
    tx: Transaction, today: date, search: str = "", category: str = "", status: Status = "", page: int = 1
) -> Slice[ProductLine]:
    """Sizes are listed with their product, which their SKUs find too. Retired products come last."""
    own, variants = products.c, products.alias().c
    query = select(products, categories.c.name.label("category")).join_from(products, categories)
    query = query.where(
        IS_PRODUCT, _has_status(status, today), categories.c.name == category if category else true()
    )
    for word in search.split():
        as_variant = exists().where(variants.parent_id == own.id, has_word(tx, variants.sku, word))
        texts = (own.sku, own.name, categories.c.name)
        query = query.where(or_(*(has_word(tx, text, word) for text in texts), as_variant))
    total = tx.scalar(select(func.count()).select_from(query.subquery()))
    page = max(min(page, -(-total // _PRODUCTS_A_PAGE)), 1)
    rows = tx.all(
        query.order_by(_has_status("retired", today), own.sku)
        .offset((page - 1) * _PRODUCTS_A_PAGE)
        .limit(_PRODUCTS_A_PAGE)
    )
    sizes: dict[int, dict[str, None]] = {row.id: {} for row in rows}
    sized = select(own.parent_id, own.size).where(own.parent_id.in_(sizes), own.size.is_not(None))
    for id, size in tx.all(sized.order_by(own.id)):
        sizes[id][size] = None
    lines = [ProductLine(row, margin_of(row._mapping), list(sizes[row.id])) for row in rows]
    return Slice(lines, page, _PRODUCTS_A_PAGE, total)


def _has_status(status: Status, today: date) -> ColumnElement[bool]:
    own = products.c
    is_retired = and_(own.available_until.is_not(None), own.available_until < today)
    is_coming = and_(own.available_from.is_not(None), own.available_from > today)
    return {
        "": true(),
        "on_sale": ~is_retired & ~is_coming,
        "coming": is_coming,
        "retired": is_retired,
        "no_margin": func.coalesce(own.given_margin, own.unit_price - own.unit_cost, 0) <= 0,
    }[status]


def product_names(tx: Transaction, skus: Iterable[str]) -> dict[str, str | None]:
    """Of those that exist."""
    query = select(products.c.sku, products.c.name)
    typed = {sku for sku in skus if sku.isprintable()}
    return {
        sku: name for batch in batches(typed) for sku, name in tx.all(query.where(products.c.sku.in_(batch)))
    }


def attribute_choices(tx: Transaction, category_id: int | None = None) -> dict[str, list[str]]:
    """The attributes of a category's products, or of all, each with its first values."""

    def read() -> dict[str, list[str]]:
        values: dict[str, set[str]] = {}
        query = select(products.c.attributes).join(categories).where(IS_PRODUCT, wanted)
        for attributes in tx.scalars(query):
            for name, value in attributes.items():
                values.setdefault(name, set()).add(value_text(value))
        return {
            name: sorted(values[name], key=natural_order)[:_MOST_VALUES_OFFERED] for name in sorted(values)
        }

    wanted = true() if category_id is None else categories.c.id == category_id
    versions = tuple(tx.scalars(select(categories.c.version).where(wanted).order_by(categories.c.id)))
    return tx.cache.get("attribute choices", (category_id, versions), read, size=64, slot=category_id)
