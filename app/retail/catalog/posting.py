"""Create and update products, by SKU. Each post is an import, which keeps the versions that it replaces."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import exists, insert, select

from app.platform.clock import now
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidRows, RowFault, TooLarge
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, did_you_mean, listed, near_matches
from app.records.events.emitting import emit
from app.records.events.schemas import ImportEventData
from app.records.products import UnknownSkus, margin_of, product_ids
from app.records.tables import categories, imports, product_revisions, products
from app.retail.catalog.changes import WITHOUT_VARIANTS, ProductChanges, Values, product_changes
from app.retail.catalog.linking import link_variants
from app.retail.catalog.listings import Listings
from app.retail.catalog.margins import without_outdated_margins
from app.retail.catalog.schemas import ProductIn, ProductsPosted
from app.retail.catalog.writing import stored_products, write_products

_MOST_CATEGORIES_COMPARED = 100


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
    posted, outdated = without_outdated_margins(tx, posted, stored)
    changes = product_changes(posted, stored, tx.calendar)
    _check_likes(tx, posted, changes)
    named = {values["variant_of"] for values in changes.values.values()} - {None}
    stored |= stored_products(tx, named - stored.keys())
    warnings = outdated + link_variants(tx, posted, changes, stored)
    if changes.faults and not skip_invalid:
        raise InvalidRows("products", changes.faults)
    listings = Listings(tx, posted, changes.values)
    warnings += listings.apply_statuses() + listings.follow_renames(stored)
    warnings += _new_category_warnings(tx, changes.values)
    created = [values for sku, values in changes.values.items() if sku not in stored]
    updated = [values for sku, values in changes.values.items() if stored.get(sku, values) != values]
    unchanged, import_id = len(changes.values) - len(created) - len(updated), None
    warnings += write_products(tx, created, updated)
    listings.store()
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
        notices=_warnings(changes.values, stored) + warnings,
        faults=sorted(changes.faults),
    )


def _check_likes(tx: Transaction, posted: Sequence[ProductIn], changes: ProductChanges) -> None:
    named = {product.like for product in posted if product.like} - changes.values.keys()
    unknown, explain = named - product_ids(tx, named).keys(), UnknownSkus(tx)
    good = set(changes.values)
    for position, product in enumerate(posted):
        if product.like in unknown and product.like and product.sku in good:
            changes.faults.append(RowFault(position, "like", explain(product.like)))
            changes.values.pop(product.sku, None)


def _new_category_warnings(tx: Transaction, now: Mapping[str, Values]) -> list[Notice]:
    """A category that is spelled nearly like another is one that no shelf shows."""
    known = tx.scalars(
        select(categories.c.name).where(exists().where(products.c.category_id == categories.c.id))
    )
    posted, warnings = dict.fromkeys(values["category"] for values in now.values()), []
    new = [name for name in posted if name not in known]
    for position, name in enumerate(new[:_MOST_CATEGORIES_COMPARED]):
        # Within one post, Tops 1 and Tops 2 are meant to differ.
        twins = [other for other in new[:position] if other.casefold() == name.casefold()]
        if matches := twins or near_matches(name, known):
            detail = f"{name!r} is a new category, which no shelf shows yet.{did_you_mean(matches)}"
            warnings.append(notice("new_category", detail, category=name, matches=matches))
    return warnings


def _warnings(now: Mapping[str, Values], before: Mapping[str, Values]) -> list[Notice]:
    warnings = []
    if unprofitable := [
        sku for sku, values in now.items() if not values["variant_of"] and (margin_of(values) or 0) <= 0
    ]:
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
        detail += (
            "Post unit_price and unit_cost together, without unit_margin, to let the margin follow them."
        )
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
    emit(tx, "import.stored", ImportEventData(import_id=import_id, kind="products"))
    return import_id


def _as_json(values: Values) -> Values:
    kept = {
        name: value for name, value in values.items() if name not in ("id", "sku", "category_id", "parent_id")
    }
    return kept | {name: values[name].isoformat() for name in _DATES if values[name]}


def earlier_values(current: Values, replaced: Values) -> Values:
    dates = {name: date.fromisoformat(replaced[name]) for name in _DATES if replaced[name]}
    # What was replaced before there were variants lacks their fields.
    return current | WITHOUT_VARIANTS | replaced | dates
