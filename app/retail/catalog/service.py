"""List and delete products, and find those that something still depends on."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Row, delete, exists, func, or_, select

from app.ledger.commitments import assortments_holding
from app.ledger.refresh import refresh_stocked_variants
from app.platform.database.bulk import batches
from app.platform.database.searching import has_word
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.fields import Prior
from app.platform.notices import notice
from app.platform.paging import Page, Paging
from app.platform.phrases import listed
from app.records.products import IS_PRODUCT, find_product, margin_of, parents, touch_categories, variant_skus
from app.records.tables import categories, imports, products, sales, sales_revisions
from app.retail.catalog.changes import FROM_THE_PRODUCT
from app.retail.catalog.schemas import Category, Product
from app.retail.shipments.following import shipped_products
from app.retail.stock.products import counted_products

_INHERITED = [*sorted(FROM_THE_PRODUCT - {"category"}), "given_margin", "unit_price", "unit_cost"]
_WITH_THEIR_PRODUCTS = (
    select(products, categories.c.name.label("category"), parents.c.sku.label("variant_of"))
    .add_columns(*(parents.c[name].label(f"parent_{name}") for name in _INHERITED))
    .join_from(products, categories)
    .outerjoin(parents, parents.c.id == products.c.parent_id)
)


def list_products(
    tx: Transaction,
    paging: Paging,
    category: str | None = None,
    sku: str | None = None,
    variant_of: str | None = None,
    search: str = "",
) -> Page[Product]:
    """Each word of `search` must be part of the SKU, the name or the category."""
    query = _WITH_THEIR_PRODUCTS.order_by(products.c.sku)
    if variant_of is not None:
        query = query.where(parents.c.sku == variant_of)
    if category is not None:
        query = query.where(categories.c.name == category)
    if sku is not None:
        query = query.where(products.c.sku == sku)
    for word in search.split():
        texts = (products.c.sku, products.c.name, categories.c.name)
        query = query.where(or_(*(has_word(tx, text, word) for text in texts)))
    if paging.after is not None:
        query = query.where(products.c.sku > paging.after)
    return paging.page(tx.all(query.limit(paging.limit + 1)), _product, lambda row: row.sku)


def _product(row: Row[Any]) -> Product:
    own = row._mapping
    product: Any = {name: own[f"parent_{name}"] for name in _INHERITED} if row.variant_of else own
    margin = margin_of(own)
    return Product(
        sku=row.sku,
        category=row.category,
        name=row.name,
        unit_margin=margin_of(product) if margin is None else margin,
        unit_price=row.unit_price,
        unit_cost=row.unit_cost,
        attributes=row.attributes,
        prior=Prior.of(row.prior_shape, row.prior_rate) if row.prior_shape else None,
        available_from=product["available_from"],
        available_until=product["available_until"],
        space=row.space,
        like=row.like_sku,
        variant_of=row.variant_of,
        size=row.size,
        pack_size=row.pack_size,
        display_minimum=row.display_minimum,
        salvage_value=product["salvage_value"],
        made_to_order=product["made_to_order"],
        own_margin=margin,
    )


def list_categories(tx: Transaction, paging: Paging) -> Page[Category]:
    query = select(categories.c.name, func.count().label("products")).join(products).where(IS_PRODUCT)
    if paging.after is not None:
        query = query.where(categories.c.name > paging.after)
    rows = tx.all(query.group_by(categories.c.name).order_by(categories.c.name).limit(paging.limit + 1))
    return paging.page(
        rows, lambda row: Category(category=row.name, products=row.products), lambda row: row.name
    )


def delete_product(tx: Transaction, sku: str) -> None:
    tx.caller.require_chain()
    tx.lock_catalog()
    product_id = find_product(tx, sku)
    retire = "To take it off the shelves, set its available_until."
    if sold_products(tx, [product_id]):
        detail = f"{sku!r} has sales, which would be lost. {retire}"
        raise Conflict(notice("product_has_sales", detail, sku=sku))
    if counted_products(tx, [product_id]):
        detail = f"{sku!r} has stock counts, which would be lost. {retire}"
        raise Conflict(notice("product_has_counts", detail, sku=sku))
    if shipped_products(tx, [product_id]):
        detail = f"{sku!r} has shipments, which would be lost. {retire}"
        raise Conflict(notice("product_has_shipments", detail, sku=sku))
    if committed_products(tx, [product_id]):
        detail = f"{sku!r} is in a committed assortment. {retire}"
        raise Conflict(notice("product_committed", detail, sku=sku))
    if variants := variant_skus(tx, [sku]).get(sku):
        detail = f"{sku!r} has variants: {listed(variants)}. Delete those first. {retire}"
        raise Conflict(notice("product_has_variants", detail, sku=sku, skus=variants, count=len(variants)))
    if followers := sorted(followers_of(tx, [sku])):
        detail = f"{sku!r} is the like product of {listed(followers)}. Clear their `like` first."
        raise Conflict(notice("product_has_followers", detail, sku=sku, skus=followers, count=len(followers)))
    remove_products(tx, [product_id])


def sold_products(tx: Transaction, ids: Collection[int]) -> set[int]:
    """Those with sales, or with sales that an undo could bring back."""
    restorable = exists().where(
        sales_revisions.c.product_id == products.c.id,
        sales_revisions.c.import_id == imports.c.id,
        imports.c.undone_at.is_(None),
    )
    query = select(products.c.id).where(exists().where(sales.c.product_id == products.c.id) | restorable)
    return {id for batch in batches(ids) for id in tx.scalars(query.where(products.c.id.in_(batch)))}


def committed_products(tx: Transaction, ids: Collection[int]) -> set[int]:
    return {id for row in assortments_holding(tx, ids) for id in row.product_ids}.intersection(ids)


def followers_of(tx: Transaction, skus: Collection[str]) -> dict[str, str]:
    """The products whose `like` is one of `skus`, each with that `like`."""
    query = select(products.c.sku, products.c.like_sku).where(products.c.like_sku.is_not(None))
    return {row.sku: row.like_sku for row in tx.all(query) if row.like_sku in skus}


def remove_products(tx: Transaction, ids: Collection[int]) -> None:
    for batch in batches(ids):
        chosen = products.c.id.in_(batch)
        families = tx.scalars(select(products.c.parent_id).where(chosen, ~IS_PRODUCT))
        touch_categories(tx, tx.scalars(select(products.c.category_id).where(chosen)), [*batch, *families])
        tx.execute(delete(sales_revisions).where(sales_revisions.c.product_id.in_(batch)))
        tx.execute(delete(products).where(chosen))
    refresh_stocked_variants(tx)
