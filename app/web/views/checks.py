"""Many shelves' warnings, short of recommending for each. Even so a large chain takes several calls."""

import time
from collections.abc import Hashable, Iterator, Mapping

from sqlalchemy import func, select

from app.decisions.notices import prior_notices, product_notices, week_notices
from app.learning.groups import ShelfGroup
from app.learning.shelf import learn
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.stock_notices import stock_notices, stock_notices_version
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice
from app.records.catalog import load_catalog
from app.records.seasons import Season
from app.records.shelves import find_shelves
from app.records.tables import shelves, stores

_SHELVES_AT_ONCE = 50


def checked_warnings(
    tx: Transaction, season: Season, shelves_in_order: Mapping[int, tuple[int, int]], seconds: float
) -> dict[int, list[Notice]]:
    """By shelf id. Those that have changed are checked in the order given, until the time is up.

    `shelves_in_order` gives each shelf's version and its category's id.
    """
    known: dict[int, tuple[Hashable, list[Notice]]] = tx.cache.get("shelf warnings", season.id, dict, size=16)
    around = _category_stamps(tx, season)
    stamps = {id: (version, around[category_id]) for id, (version, category_id) in shelves_in_order.items()}
    warnings = {
        id: entry[1] for id, stamp in stamps.items() if (entry := known.get(id)) and entry[0] == stamp
    }
    deadline = time.monotonic() + seconds
    groups: dict[Hashable, ShelfGroup] = {}
    for batch in batches((one for one in stamps if one not in warnings), _SHELVES_AT_ONCE):
        for facts in load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(batch))):
            shelf = facts.shelf
            if (place := (shelf.category_id, shelf.cluster)) not in groups:
                groups[place] = ShelfGroup(tx, [facts])
            warnings[shelf.id] = list(_notices(tx, facts, groups[place]))
            known[shelf.id] = stamps[shelf.id], warnings[shelf.id]
            if time.monotonic() > deadline:
                return warnings
    return warnings


def _category_stamps(tx: Transaction, season: Season) -> dict[int, Hashable]:
    """By category id, the versions of all that a shelf learns from beyond its own."""
    query = select(func.min(shelves.c.id), func.sum(shelves.c.version)).where(
        shelves.c.season_id == season.id
    )
    versions: dict[int, int] = dict(map(tuple, tx.all(query.group_by(shelves.c.category_id))))
    is_late = (shelves.c.joined_week > 0) | (stores.c.opens > season.first_week)
    has_newcomers = tx.scalar(
        select(shelves.c.id).join(stores).where(shelves.c.season_id == season.id, is_late).limit(1)
    )
    return {
        one.category_id: (
            one.category_version,
            season.chain_week,
            YearBefore(tx, one, load_catalog(tx, one.category_id, one.category_version)).version(),
            counts,
            # With counts, the other stores shape the size curve.
            versions[one.id] if season.pooling == "stores" or has_newcomers or counts else None,
        )
        for one in find_shelves(tx, shelves.c.id.in_(versions))
        for counts in [stock_notices_version(tx, one.category_id)]
    }


def _notices(tx: Transaction, facts: ShelfFacts, group: ShelfGroup) -> Iterator[Notice]:
    yield from week_notices(facts)
    if facts.is_decided:
        return
    # Other models set the scale themselves, and fitting them takes too long to do for every shelf.
    if facts.shelf.season.demand_model == "poisson":
        yield from prior_notices(learn(tx, facts, group))
    yield from product_notices(facts)
    yield from stock_notices(tx, facts)
