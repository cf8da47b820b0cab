"""Many shelves' warnings, short of recommending for each. Even so a large chain takes several calls."""

import time
from collections.abc import Hashable, Iterator, Mapping

import numpy as np
from sqlalchemy import func, select

from app.decisions.notices import prior_notices, product_notices, week_notices
from app.learning.groups import ShelfGroup
from app.learning.shelf import learn
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.shipment_rows import current_day
from app.ledger.stock_notices import stock_notices, stock_notices_version
from app.ledger.supply import load_supply
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.records.catalog import load_catalog
from app.records.seasons import Season
from app.records.shelves import find_shelves
from app.records.tables import shelves, stores
from app.retail.rules.notices import commitment_warnings
from app.retail.rules.season_book import has_rules
from core.arrays import Bools, Ints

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


def commitment_notices(tx: Transaction, facts: ShelfFacts) -> Iterator[Notice]:
    """About the weeks ahead that a store could not carry out as they are committed."""
    shelf, ahead = facts.shelf, sorted(facts.committed.keys() - facts.reported)
    ahead = [week for week in ahead if week >= facts.current_week]
    between = set(range(facts.current_week, min(max(ahead, default=0), facts.decision_week)))
    for week in sorted(between.intersection(shelf.trading_weeks) - facts.reported - set(ahead)):
        detail = "A later week is committed, but this one has no order."
        yield notice("week_uncommitted", detail, week=shelf.season.start_of(week))
    is_ruled = bool(ahead) and has_rules(tx, shelf)
    for week in ahead:
        products, day = facts.committed[week], shelf.season.start_of(week)
        if not len(products):
            yield notice("committed_empty", "The week is committed without any product.", week=day)
        elif len(products) > shelf.slots:
            detail = "The week is committed with more products than slots."
            yield notice("committed_beyond_slots", detail, week=day, count=len(products), slots=shelf.slots)
        found = (
            commitment_warnings(tx, facts, week, products, _supplied(tx, facts, products)) if is_ruled else ()
        )
        for one in found:
            if one.code == "committed_against_rules":
                rules, count = one.values["rules"], one.values["count"]
                yield notice("commitment_breaks_rules", one.detail, week=day, rules=rules, count=count)


def _supplied(tx: Transaction, facts: ShelfFacts, committed: Ints) -> Bools | None:
    """The products that a rule may ask for: those committed, and those that a warehouse has free."""
    shelf, catalog = facts.shelf, facts.catalog
    if not (supply := load_supply(tx, shelf.category_id, shelf.category_version, catalog)):
        return None
    free = np.sum([one.free(current_day(shelf)).clip(0) for one in supply.values()], axis=0)
    supplied = (catalog.stocked_as.totals(free) > 0) | catalog.variants.made_to_order
    supplied[committed] = True
    return np.broadcast_to(supplied, (shelf.season.weeks, len(catalog)))


def _notices(tx: Transaction, facts: ShelfFacts, group: ShelfGroup) -> Iterator[Notice]:
    yield from commitment_notices(tx, facts)
    yield from week_notices(facts)
    if facts.is_decided:
        return
    # Other models set the scale themselves, and fitting them takes too long to do for every shelf.
    if facts.shelf.season.demand_model == "poisson":
        yield from prior_notices(learn(tx, facts, group))
    yield from product_notices(facts)
    yield from stock_notices(tx, facts)
