"""Delete products, and find those that something still depends on."""

from collections.abc import Collection

from sqlalchemy import delete, exists, select

from app.ledger.commitments import assortments_holding
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.phrases import listed
from app.records.catalog_tables import products
from app.records.sales_tables import imports, sales, sales_revisions
from app.retail.catalog.service import find_product, touch_categories


def delete_product(tx: Transaction, sku: str) -> None:
    tx.caller.require_chain()
    tx.lock_catalog()
    product_id = find_product(tx, sku)
    retire = "To take it off the shelves, set its available_until."
    if sold_products(tx, [product_id]):
        raise Conflict(f"{sku!r} has sales, which would be lost. {retire}")
    if committed_products(tx, [product_id]):
        raise Conflict(f"{sku!r} is in a committed assortment. {retire}")
    if followers := sorted(followers_of(tx, [sku])):
        raise Conflict(f"{sku!r} is the like product of {listed(followers)}. Clear their `like` first.")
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
        touch_categories(tx, tx.scalars(select(products.c.category_id).where(chosen)), batch)
        tx.execute(delete(sales_revisions).where(sales_revisions.c.product_id.in_(batch)))
        tx.execute(delete(products).where(chosen))
