"""A downloaded product lists its price, cost and margin. Editing one of the first two outdates the third."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from sqlalchemy import select

from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.products import price_less_cost
from app.records.tables import product_revisions
from app.retail.catalog.changes import Values
from app.retail.catalog.schemas import ProductIn


def without_outdated_margins(
    tx: Transaction, posted: Sequence[ProductIn], stored: Mapping[str, Values]
) -> tuple[list[ProductIn], list[Notice]]:
    """Clears a margin that is only what the product's earlier price and cost gave, so that it follows on.

    Replaced versions count too, or the same edited list would freeze the old margin when it is sent again.
    """
    suspects = {
        position: stored[row.sku]
        for position, row in enumerate(posted)
        if row.sku in stored and stored[row.sku]["given_margin"] is None
        if None not in (row.unit_margin, row.unit_price, row.unit_cost) and not _gives(dict(row), row)
    }
    versions, revisions = defaultdict(list), product_revisions.c
    for batch in batches({values["id"] for values in suspects.values()}):
        query = select(revisions.product_id, revisions.replaced).where(revisions.product_id.in_(batch))
        for product_id, replaced in tx.all(query):
            if replaced and replaced["given_margin"] is None:
                versions[product_id].append(replaced)
    rows, skus = list(posted), []
    for position, values in suspects.items():
        if any(_gives(version, rows[position]) for version in [values, *versions[values["id"]]]):
            rows[position] = rows[position].model_copy(update={"unit_margin": None})
            skus.append(values["sku"])
    detail = f"The margin follows the new price or cost, as the one beside them was the old: {listed(skus)}. "
    detail += "To fix a margin, give it without price and cost."
    return rows, [notice("margin_followed", detail, skus=skus, count=len(skus))] if skus else []


def _gives(version: Values, row: ProductIn) -> bool:
    """Whether a version's price and cost give the row's margin."""
    difference = price_less_cost(version)
    return difference is not None and math.isclose(difference, row.unit_margin or 0, abs_tol=1e-9)
