"""What one shelf brings to its group: its sales, and the commitments that it has not yet reported."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from hashlib import blake2b

import numpy as np
from sqlalchemy import select

from app.learning.belief_schemas import ShelfPrior
from app.learning.outlook import Outlook
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelves
from app.records.tables import assortments, shelves
from core.arrays import Ints
from core.pooling.sales import StoreSales

OwnOutlook = Callable[[Transaction, ShelfFacts], Outlook]
"""What a shelf would believe without other stores."""

_SHELVES_AT_A_TIME = 200


@dataclass(frozen=True, eq=False)
class Member:
    shelf_id: int
    version: int
    sales: StoreSales
    digest: bytes
    """Of `sales`. A commitment renews the version, but calls for no new fit."""
    common_prior: ShelfPrior | None
    uses_earlier_sales: bool
    pending: Mapping[int, Ints]
    committed_at: Mapping[int, datetime]
    """Both by week."""


def load_members(
    tx: Transaction, shelf_ids: Sequence[int], own_outlook: OwnOutlook, loaded: Mapping[int, ShelfFacts]
) -> Iterator[Member]:
    """The many_facts that are `loaded` are not read again."""
    # Most shelves of a group have the same candidates, and can hold one array between them.
    known: dict[bytes, Ints] = {}
    for batch in batches(shelf_ids, _SHELVES_AT_A_TIME):
        # Copies, so that what is derived from them does not stay in memory.
        many_facts = [replace(loaded[id]) for id in batch if id in loaded]
        if missing := [id for id in batch if id not in loaded]:
            many_facts += load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(missing)))
        moments = _commitment_moments(tx, many_facts)
        for facts in many_facts:
            outlook, shelf = own_outlook(tx, facts), facts.shelf
            listed = np.flatnonzero(facts.listed)
            listed = known.setdefault(listed.tobytes(), listed)
            sales = StoreSales.observed(listed, outlook.priors.beliefs, outlook.observations)
            # A week that was committed between the two queries waits for the next version.
            committed_at = {
                week: moment
                for week, moment in moments.get(shelf.id, {}).items()
                if week >= facts.current_week and week in facts.committed
            }
            common = outlook.priors.common
            is_fitted = common is not None and common.source != "shelf"
            yield Member(
                shelf_id=shelf.id,
                version=shelf.version,
                sales=sales,
                digest=_digest(sales),
                common_prior=common,
                uses_earlier_sales=is_fitted or shelf.season.demand_model == "adaptive",
                pending={week: facts.committed[week] for week in committed_at},
                committed_at=committed_at,
            )


def _digest(sales: StoreSales) -> bytes:
    columns = (
        sales.candidates,
        sales.products,
        sales.priors.shape,
        sales.priors.rate,
        sales.units,
        sales.exposure,
        sales.weeks,
        sales.scatter,
    )
    return blake2b(b"".join(column.tobytes() for column in columns), digest_size=16).digest()


def _commitment_moments(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> dict[int, dict[int, datetime]]:
    found: dict[int, dict[int, datetime]] = {}
    if many_facts:
        season = many_facts[0].shelf.season
        query = select(assortments.c.shelf_id, assortments.c.week, assortments.c.committed_at).where(
            assortments.c.shelf_id.in_([facts.shelf.id for facts in many_facts]),
            assortments.c.week >= season.start_of(min(facts.current_week for facts in many_facts)),
        )
        for shelf_id, week, moment in tx.all(query):
            found.setdefault(shelf_id, {})[season.number_of(week)] = moment
    return found
