"""Undo an import of products. The caller holds the catalog's lock."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, bindparam, delete, func, select, update

from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.products import product_ids, variant_skus
from app.records.tables import product_revisions, products
from app.retail.catalog.changes import Values
from app.retail.catalog.posting import earlier_values
from app.retail.catalog.service import committed_products, followers_of, remove_products, sold_products
from app.retail.catalog.writing import stored_products, write_products
from app.retail.imports.schemas import ImportUndone
from app.retail.shipments.following import shipped_products
from app.retail.stock.products import counted_products


def undo_products(tx: Transaction, import_id: int) -> ImportUndone:
    own, later = product_revisions.c, product_revisions.alias().c
    following = select(func.min(later.import_id)).where(
        later.product_id == own.product_id, later.import_id > import_id
    )
    query = select(products.c.id, products.c.sku, own.replaced, following.scalar_subquery().label("next"))
    rows = tx.all(query.join_from(product_revisions, products).where(own.import_id == import_id))
    rows = sorted(rows, key=lambda row: row.sku)
    tx.execute(delete(product_revisions).where(own.import_id == import_id))
    changed = [row for row in rows if not row.next and row.replaced]
    created = {row.sku: row.id for row in rows if not row.next and not row.replaced}
    # Restoring comes first, as it may free a created product of being another's `like`.
    warnings = _restore(tx, changed) + _hand_over(tx, [row for row in rows if row.next])
    in_use = _in_use(tx, created)
    remove_products(tx, [id for sku, id in created.items() if sku not in in_use])
    if in_use:
        detail = f"Kept {counted(len(in_use), 'product')} with sales, stock, a commitment, variants or "
        detail += f"another product like it: {listed(sorted(in_use))}. "
        detail += "To take one off the shelves, set its available_until."
        warnings.append(notice("products_kept", detail, skus=sorted(in_use), count=len(in_use)))
    return ImportUndone(restored=len(changed), removed=len(created) - len(in_use), notices=warnings)


def _restore(tx: Transaction, rows: Sequence[Row[Any]]) -> list[Notice]:
    stored = stored_products(tx, [row.sku for row in rows])
    restored = [earlier_values(stored[row.sku], row.replaced) for row in rows]
    known = product_ids(tx, {values["like_sku"] for values in restored} - {None})
    orphans = [values for values in restored if values["like_sku"] and values["like_sku"] not in known]
    for values in orphans:
        values["like_sku"] = None
    warnings = _relink(tx, restored) + write_products(tx, [], restored)
    skus = [values["sku"] for values in orphans]
    detail = f"Restored without `like`, as that product was deleted: {listed(skus)}."
    return warnings + ([notice("restored_without_like", detail, skus=skus, count=len(skus))] if skus else [])


def _relink(tx: Transaction, restored: Sequence[Values]) -> list[Notice]:
    """A restored variant follows its product as that is now. If it no longer can, it becomes a product."""
    variants, own = [v for v in restored if v["variant_of"]], {v["sku"]: v for v in restored}
    after = stored_products(tx, {values["variant_of"] for values in variants}) | own
    children, skus = variant_skus(tx, [values["sku"] for values in variants]), []
    for values in variants:
        sku = values["sku"]
        if any(one not in own or own[one]["variant_of"] == sku for one in children.get(sku, ())):
            values["variant_of"] = None
    for values in variants:
        if (product := after.get(values["variant_of"])) and not product["variant_of"]:
            values["category"] = product["category"]
        else:
            values["variant_of"] = values["size"] = None
            skus.append(values["sku"])
    detail = "Restored as products, as they have variants now, or as their product was deleted or has become "
    detail += f"a variant: {listed(skus)}."
    return [notice("restored_as_product", detail, skus=skus, count=len(skus))] if skus else []


def _hand_over(tx: Transaction, rows: Sequence[Row[Any]]) -> list[Notice]:
    """Undoing the next import of these products must not bring back the version that is undone now."""
    statement = update(product_revisions).where(
        product_revisions.c.import_id == bindparam("next"),
        product_revisions.c.product_id == bindparam("product"),
    )
    for batch in batches(rows):
        tx.execute(statement, [{"next": r.next, "product": r.id, "replaced": r.replaced} for r in batch])
    count, skus = len(rows), [row.sku for row in rows]
    detail = f"Later imports had changed {counted(count, 'product')} again: {listed(skus)}. "
    detail += "Those versions stay."
    return [notice("products_changed_since", detail, skus=skus, count=count)] if rows else []


def _in_use(tx: Transaction, created: dict[str, int]) -> set[str]:
    held = sold_products(tx, created.values()) | committed_products(tx, created.values())
    held |= counted_products(tx, created.values()) | shipped_products(tx, created.values())
    kept = {sku for sku, id in created.items() if id in held}
    needs = {sku: {like} for sku, like in followers_of(tx, created).items()}
    for product, variants in variant_skus(tx, created).items():
        for variant in variants:
            needs.setdefault(variant, set()).add(product)
    staying = [sku for sku in needs if sku in kept or sku not in created]
    while staying:
        needed = needs.get(staying.pop(), set()) - kept
        kept |= needed
        staying += needed
    return kept
