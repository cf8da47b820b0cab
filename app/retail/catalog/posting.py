"""Create and update products, by SKU. Each post is an import, which keeps the versions that it replaces."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from sqlalchemy import bindparam, delete, insert, select, update

from app.ledger.refresh import refresh_moved_products
from app.platform.clock import now
from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidRows, RowFault, TooLarge
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed
from app.records.products import UnknownSkus, margin_of, product_ids, touch_categories
from app.records.tables import categories, former_categories, imports, product_revisions, products
from app.retail.catalog.changes import ProductChanges, Values, product_changes
from app.retail.catalog.schemas import ProductIn, ProductsPosted
from app.retail.stock.products import move_counts


def post_products(
    tx: Transaction,
    posted: Sequence[ProductIn],
    source: str = "JSON",
    *,
    dry_run: bool = False,
    skip_invalid: bool = False,
) -> ProductsPosted:
    tx.caller.require_chain()
    if len(posted) > tx.settings.max_rows:
        detail = f"This has more than {tx.settings.max_rows:,} products. Send them in parts."
        raise TooLarge(notice("too_many_products", detail, limit=tx.settings.max_rows))
    tx.lock_catalog()
    stored = stored_products(tx, {product.sku for product in posted})
    changes = product_changes(posted, stored, tx.calendar)
    _check_likes(tx, posted, changes)
    if changes.faults and not skip_invalid:
        raise InvalidRows("products", changes.faults)
    created = [values for sku, values in changes.values.items() if sku not in stored]
    updated = [values for sku, values in changes.values.items() if stored.get(sku, values) != values]
    unchanged, import_id = len(changes.values) - len(created) - len(updated), None
    write_products(tx, created, updated)
    if changes.values and not dry_run:
        created_ids = [id for id, _ in product_ids(tx, (values["sku"] for values in created)).values()]
        replaced = [stored[values["sku"]] for values in updated]
        import_id = record_import(tx, source, created_ids, replaced, unchanged)
    tx.discarded = dry_run
    return ProductsPosted(
        created=len(created),
        updated=len(updated),
        unchanged=unchanged,
        skipped=len(changes.faults),
        import_id=import_id,
        dry_run=dry_run,
        notices=_warnings(changes.values, stored),
        faults=sorted(changes.faults),
    )


def stored_products(tx: Transaction, skus: Collection[str]) -> dict[str, Values]:
    query = select(products, categories.c.name.label("category")).join(categories)
    return {
        row.sku: row._asdict()
        for batch in batches(skus)
        for row in tx.all(query.where(products.c.sku.in_(batch)))
    }


def _check_likes(tx: Transaction, posted: Sequence[ProductIn], changes: ProductChanges) -> None:
    named = {product.like for product in posted if product.like} - changes.values.keys()
    unknown, explain = named - product_ids(tx, named).keys(), UnknownSkus(tx)
    good = set(changes.values)
    for position, product in enumerate(posted):
        if product.like in unknown and product.like and product.sku in good:
            changes.faults.append(RowFault(position, "like", explain(product.like)))
            changes.values.pop(product.sku, None)


def write_products(tx: Transaction, created: Sequence[Values], updated: Sequence[Values]) -> None:
    ids = _category_ids(tx, {values["category"] for values in [*created, *updated]})
    moved = [values for values in updated if values["category_id"] != ids[values["category"]]]

    def columns(values: Values) -> Values:
        kept = {name: value for name, value in values.items() if name not in ("id", "category")}
        return kept | {"category_id": ids[values["category"]]}

    for batch in batches(created):
        tx.execute(insert(products), [columns(values) for values in batch])
    for batch in batches(updated):
        statement = update(products).where(products.c.id == bindparam("product"))
        tx.execute(statement, [columns(values) | {"product": values["id"]} for values in batch])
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
    touch_categories(tx, ids.values(), [values["id"] for values in updated])
    if moved:
        move_counts(tx, [values["id"] for values in moved])
        refresh_moved_products(tx, [values["id"] for values in moved])


def _category_ids(tx: Transaction, names: set[str]) -> dict[str, int]:
    if new := sorted(names.difference(tx.scalars(select(categories.c.name)))):
        tx.execute(insert(categories), [{"name": name, "version": new_version()} for name in new])
    return {row.name: row.id for row in tx.all(select(categories)) if row.name in names}


def _warnings(now: Mapping[str, Values], before: Mapping[str, Values]) -> list[Notice]:
    warnings = []
    if unprofitable := [sku for sku, values in now.items() if (margin_of(values) or 0) <= 0]:
        detail = "Stored but left out of recommendations, as the margin is missing or not positive: "
        detail += f"{listed(unprofitable)}. Give unit_margin, or unit_price and unit_cost."
        warnings.append(notice("stored_without_margin", detail, skus=unprofitable, count=len(unprofitable)))
    known = [(sku, before[sku], values) for sku, values in now.items() if sku in before]
    if fixed := [
        sku
        for sku, old, new in known
        if new["given_margin"] is not None
        and new["given_margin"] == old["given_margin"]
        and (new["unit_price"], new["unit_cost"]) != (old["unit_price"], old["unit_cost"])
    ]:
        detail = f"Price or cost changed, but the unit_margin that was given stays: {listed(fixed)}. "
        detail += "Post unit_price and unit_cost together to let the margin follow them."
        warnings.append(notice("given_margin_stays", detail, skus=fixed, count=len(fixed)))
    if moved := [sku for sku, old, new in known if old["category"] != new["category"]]:
        detail = f"{counted(len(moved), 'product')} changed category, sales included: {listed(moved)}."
        warnings.append(notice("category_changed", detail, skus=moved, count=len(moved)))
    return warnings


_DATES = ("available_from", "available_until")


def record_import(
    tx: Transaction, source: str, created_ids: Sequence[int], replaced: Sequence[Values], unchanged: int
) -> int:
    statement = insert(imports).values(
        kind="products",
        source=source,
        posted_at=now(),
        posted_by=tx.caller.name,
        created=len(created_ids),
        updated=len(replaced),
        unchanged=unchanged,
        removed=0,
    )
    import_id: int = tx.scalar(statement.returning(imports.c.id))
    earlier = dict.fromkeys(created_ids) | {values["id"]: _as_json(values) for values in replaced}
    for batch in batches(earlier):
        rows = [{"import_id": import_id, "product_id": id, "replaced": earlier[id]} for id in batch]
        tx.execute(insert(product_revisions), rows)
    return import_id


def _as_json(values: Values) -> Values:
    kept = {name: value for name, value in values.items() if name not in ("id", "sku", "category_id")}
    return kept | {name: values[name].isoformat() for name in _DATES if values[name]}


def earlier_values(current: Values, replaced: Values) -> Values:
    return (
        current | replaced | {name: date.fromisoformat(replaced[name]) for name in _DATES if replaced[name]}
    )
