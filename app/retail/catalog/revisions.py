"""Each post of products is an import, which keeps the versions that it replaces."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import insert

from app.platform.database.bulk import batches
from app.platform.database.schema import now
from app.platform.database.transaction import Transaction
from app.records.catalog_tables import product_revisions
from app.records.sales_tables import imports
from app.retail.catalog.changes import Values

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
