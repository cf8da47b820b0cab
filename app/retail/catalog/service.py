"""Find, list and delete products and categories."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from sqlalchemy import Row, func, or_, select, update

from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.fields import Prior
from app.platform.paging import Page, Paging
from app.platform.phrases import suggestion
from app.records.catalog_tables import categories, former_categories, products
from app.records.margins import margin_of
from app.retail.catalog.schemas import Category, Product

# Each search for near matches reads every SKU.
_MOST_SUGGESTIONS = 10


class UnknownSkus:
    """The refusal of an unknown SKU. The first few get their near matches."""

    def __init__(self, tx: Transaction) -> None:
        self._tx, self._asked = tx, 0

    @cached_property
    def _known(self) -> list[str]:
        return all_skus(self._tx)

    def __call__(self, sku: str) -> str:
        self._asked += 1
        hint = suggestion(sku, self._known) if self._asked <= _MOST_SUGGESTIONS else ""
        return f"There is no product {sku!r}.{hint or ' Post it to /v1/products first.'}"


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


def find_product(tx: Transaction, sku: str) -> int:
    if (found := product_ids(tx, [sku]).get(sku)) is None:
        raise NotFound(UnknownSkus(tx)(sku))
    return found[0]


def unknown_category(tx: Transaction, name: str) -> str:
    hint = suggestion(name, tx.scalars(select(categories.c.name)))
    return f"There is no category {name!r}.{hint or ' Post its products to /v1/products first.'}"


def touch_categories(tx: Transaction, category_ids: Iterable[int], changed_products: Iterable[int]) -> None:
    """Outdate what is cached for these categories, and for those that the products once belonged to."""
    former = select(former_categories.c.category_id)
    touched = set(category_ids).union(
        *(tx.scalars(former.where(former_categories.c.product_id.in_(b))) for b in batches(changed_products))
    )
    for batch in batches(touched):
        tx.execute(update(categories).where(categories.c.id.in_(batch)).values(version=new_version()))


def list_products(
    tx: Transaction, paging: Paging, category: str | None = None, sku: str | None = None, search: str = ""
) -> Page[Product]:
    """Each word of `search` must be part of the SKU, the name or the category."""
    query = select(products, categories.c.name.label("category")).join(categories).order_by(products.c.sku)
    if category is not None:
        query = query.where(categories.c.name == category)
    if sku is not None:
        query = query.where(products.c.sku == sku)
    for word in search.split():
        texts = (products.c.sku, products.c.name, categories.c.name)
        query = query.where(or_(*(text.icontains(word, autoescape=True) for text in texts)))
    if paging.after is not None:
        query = query.where(products.c.sku > paging.after)
    return paging.page(tx.all(query.limit(paging.limit + 1)), _product, lambda row: row.sku)


def _product(row: Row[Any]) -> Product:
    return Product(
        sku=row.sku,
        category=row.category,
        name=row.name,
        unit_margin=margin_of(row._mapping),
        unit_price=row.unit_price,
        unit_cost=row.unit_cost,
        attributes=row.attributes,
        prior=Prior.of(row.prior_shape, row.prior_rate) if row.prior_shape else None,
        available_from=row.available_from,
        available_until=row.available_until,
        space=row.space,
        like=row.like_sku,
    )


def list_categories(tx: Transaction, paging: Paging) -> Page[Category]:
    query = select(categories.c.name, func.count().label("products")).join(products)
    if paging.after is not None:
        query = query.where(categories.c.name > paging.after)
    rows = tx.all(query.group_by(categories.c.name).order_by(categories.c.name).limit(paging.limit + 1))
    return paging.page(
        rows, lambda row: Category(category=row.name, products=row.products), lambda row: row.name
    )
