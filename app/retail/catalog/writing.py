"""Write products and variants, and have everything that depends on their category or product follow."""

from collections.abc import Collection, Sequence

from sqlalchemy import bindparam, delete, func, insert, select, update

from app.ledger.refresh import refresh_moved_products, refresh_stocked_variants
from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.records.products import (
    IS_PRODUCT,
    is_only_repriced,
    modelled,
    parents,
    product_ids,
    touch_categories,
    variant_skus,
    with_variants,
)
from app.records.tables import categories, former_categories, products
from app.retail.catalog import merging
from app.retail.catalog.changes import Values
from app.retail.shipments.following import move_shipments
from app.retail.shipments.service import cut_to_supply
from app.retail.stock.products import move_counts


def stored_products(tx: Transaction, skus: Collection[str]) -> dict[str, Values]:
    query = select(products, categories.c.name.label("category"), parents.c.sku.label("variant_of"))
    query = query.join_from(products, categories).outerjoin(parents, parents.c.id == products.c.parent_id)
    return {
        row.sku: row._asdict()
        for batch in batches(skus)
        for row in tx.all(query.where(products.c.sku.in_(batch)))
    }


def write_products(tx: Transaction, created: Sequence[Values], updated: Sequence[Values]) -> list[Notice]:
    """A variant must come with its product's category. The ids in `updated` are still the stored ones."""
    ids = _category_ids(tx, {values["category"] for values in [*created, *updated]})
    updated = [*updated, *_variants_that_follow(tx, updated, ids)]
    moved = [values for values in updated if values["category_id"] != ids[values["category"]]]
    parent_ids: dict[str | None, int | None] = {None: None}

    def columns(values: Values) -> Values:
        kept = {name: value for name, value in values.items() if name not in ("id", "category", "variant_of")}
        kept |= modelled(values)
        return kept | {"category_id": ids[values["category"]], "parent_id": parent_ids[values["variant_of"]]}

    for batch in batches(values for values in created if not values["variant_of"]):
        tx.execute(insert(products), [columns(values) for values in batch])
    named = {values["variant_of"] for values in [*created, *updated]} - {None}
    parent_ids |= {sku: id for sku, (id, _) in product_ids(tx, named).items()}
    for batch in batches(values for values in created if values["variant_of"]):
        tx.execute(insert(products), [columns(values) for values in batch])
    before = {} if created else stored_products(tx, [values["sku"] for values in updated])
    only_prices = not created and all(
        one["sku"] in before and is_only_repriced(before[one["sku"]], columns(one)) for one in updated
    )
    for batch in batches(updated):
        statement = update(products).where(products.c.id == bindparam("product"))
        tx.execute(statement, [columns(values) | {"product": values["id"]} for values in batch])

    relinked = [values for values in updated if values["parent_id"] != parent_ids[values["variant_of"]]]
    left = {values["id"]: values["parent_id"] for values in relinked if values["parent_id"]}
    joined = {id for values in relinked if (id := parent_ids[values["variant_of"]])}
    lent = {(left[id], category) for id, category in merging.former_categories_of(tx, left)}
    _record_moves(tx, moved, ids)
    merging.share_former_categories(tx, joined)
    # A category's catalog also lists the variants of the products that have left it.
    families = {id for id in parent_ids.values() if id} | set(left.values())
    old_categories = {values["category_id"] for values in relinked}
    changed = families | {values["id"] for values in updated}
    touch_categories(tx, {*ids.values(), *old_categories}, changed, only_prices)
    if moved:
        move_shipments(tx, [values["id"] for values in moved])
        move_counts(tx, [values["id"] for values in moved])
    warnings = merging.rewrite_mentions(tx, [values["id"] for values in relinked]) if relinked else []
    merging.forget_former_categories(tx, lent)
    if affected := {values["id"] for values in [*moved, *relinked]} | joined | set(left.values()):
        refresh_moved_products(tx, with_variants(tx, affected))
    if not only_prices:
        refresh_stocked_variants(tx)
    if relinked:
        warnings += cut_to_supply(tx)
    grown = {ids[values["category"]] for values in [*created, *moved, *relinked] if not values["variant_of"]}
    return warnings + _overfull(tx, grown)


def _overfull(tx: Transaction, category_ids: Collection[int]) -> list[Notice]:
    """Categories that no longer fit a shelf which takes all their products."""
    limit, warnings = tx.settings.max_candidates, []
    query = select(categories.c.name, func.count()).join_from(products, categories).where(IS_PRODUCT)
    query = query.group_by(categories.c.name).having(func.count() > limit).order_by(categories.c.name)
    for batch in batches(category_ids):
        for name, count in tx.all(query.where(products.c.category_id.in_(batch))):
            detail = f"{name!r} has {count:,} products, and a shelf can have {limit:,} candidates. "
            detail += "Its shelves get no recommendation unless they name fewer. "
            detail += "Split the category, or have NEXTSHELF_MAX_CANDIDATES raised."
            warnings.append(notice("category_too_large", detail, category=name, count=count, limit=limit))
    return warnings


def _variants_that_follow(tx: Transaction, updated: Sequence[Values], ids: dict[str, int]) -> list[Values]:
    """The variants of moved products, in their new category, unless they are being written anyway."""
    moves = {v["sku"]: v["category"] for v in updated if v["category_id"] != ids[v["category"]]}
    skus = {sku for own in variant_skus(tx, moves).values() for sku in own} - {v["sku"] for v in updated}
    return [v | {"category": moves[v["variant_of"]]} for v in stored_products(tx, skus).values()]


def _record_moves(tx: Transaction, moved: Sequence[Values], ids: dict[str, int]) -> None:
    if moved:
        tx.execute(
            delete(former_categories).where(
                former_categories.c.product_id == bindparam("product"),
                former_categories.c.category_id == bindparam("category"),
            ),
            [{"product": values["id"], "category": ids[values["category"]]} for values in moved],
        )
        left = [{"product_id": values["id"], "category_id": values["category_id"]} for values in moved]
        tx.execute(insert(former_categories), left)


def _category_ids(tx: Transaction, names: set[str]) -> dict[str, int]:
    if new := sorted(names.difference(tx.scalars(select(categories.c.name)))):
        tx.execute(insert(categories), [{"name": name, "version": new_version()} for name in new])
    return {row.name: row.id for row in tx.all(select(categories)) if row.name in names}
