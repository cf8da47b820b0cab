"""The stores that show each of a category's launches, chosen from the shelves' settings alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from sqlalchemy import func, select

from app.platform.database.transaction import Transaction
from app.platform.digests import stamp_of
from app.records.catalog import attribute_values, value_text
from app.records.season_rules import read_season_rules
from app.records.seasons import Season
from app.records.shelves import Shelf, find_shelves
from app.records.tables import shelves
from app.retail.rules.category_rules import CategoryRules, category_rules
from app.retail.rules.schemas import RulesIn
from core._launches import Chain, Span, spread_launches
from core.arrays import Floats


class Launch(NamedTuple):
    product: int
    weeks: range
    stores: int
    """How many show it."""


@dataclass(frozen=True, eq=False)
class Launches:
    every: Sequence[Launch] = ()
    short: Sequence[Launch] = ()
    """Those that reach too few stores."""
    by_shelf: Mapping[int, Sequence[Launch]] = field(default_factory=dict)

    def stamp(self, shelf_id: int) -> int:
        """What a shelf's `version` misses: other shelves' settings decide which launches it gets."""
        if not (own := self.by_shelf.get(shelf_id)):
            return 0
        return stamp_of(repr([one[:2] for one in own]), 5)


def launches_of(tx: Transaction, shelf: Shelf) -> Launches:
    """Those of the shelf's season and category."""
    if (rules := category_rules(tx, shelf)) is None or (reach := rules.stored.launches) is None:
        return Launches()
    alike = shelves.c.season_id == shelf.season_id, shelves.c.category_id == shelf.category_id
    slot = shelf.season_id, shelf.category_id

    def read() -> Launches:
        found = sorted(find_shelves(tx, *alike), key=lambda one: one.store_id)
        # Sales renew the shelves' versions far more often than these change.
        settings = [
            (one.id, one.store_id, one.cluster, one.slots, one.candidates, one.rules, _weeks_of(one))
            for one in found
        ]
        key = rules.key, stamp_of(repr(settings), 16)
        return tx.cache.get(
            "launches", key, lambda: _spread(rules, found, reach.stores, reach.weeks), 256, slot=slot
        )

    versions = select(func.count(), func.sum(shelves.c.version)).where(*alike)
    key = rules.key, tx.once(("versions of launching shelves", rules.key), lambda: tuple(tx.first(versions)))
    return tx.cache.get("launches by versions", key, read, 256, slot=slot)


def launch_stamps(tx: Transaction, season_id: int) -> dict[int, int]:
    """`Launches.stamp`, for the season's shelves that have any launch."""
    if read_season_rules(tx, season_id).launches is None:
        return {}
    spread = (launches_of(tx, shelf) for shelf in one_shelf_a_category(tx, season_id))
    return {shelf_id: launches.stamp(shelf_id) for launches in spread for shelf_id in launches.by_shelf}


def one_shelf_a_category(tx: Transaction, season_id: int) -> list[Shelf]:
    first = select(func.min(shelves.c.id)).where(shelves.c.season_id == season_id)
    return find_shelves(tx, shelves.c.id.in_(tx.scalars(first.group_by(shelves.c.category_id))))


def _weeks_of(shelf: Shelf) -> range:
    """A shelf that joins later takes no earlier launch away from the others."""
    return range(max(shelf.trading_weeks.start, shelf.joined_week), shelf.trading_weeks.stop)


def _spread(rules: CategoryRules, found: Sequence[Shelf], stores: int, weeks: int) -> Launches:
    if not found or not (wanted := _launched(rules, found[0].season, weeks)):
        return Launches()
    every, by_shelf = [], defaultdict[int, list[Launch]](list)
    for span in spread_launches(_chain(rules, found), wanted, stores):
        every.append(launch := Launch(span.product, span.weeks, int(span.stores.sum())))
        for store in np.flatnonzero(span.stores).tolist():
            by_shelf[found[store].id].append(launch)
    return Launches(every, [one for one in every if one.stores < stores], dict(by_shelf))


def _launched(rules: CategoryRules, season: Season, weeks: int) -> list[tuple[int, range]]:
    """In order of arrival, so that a later launch never moves an earlier one."""
    arrivals, offered = rules.catalog.available_from, rules.catalog.offered(season.first_week, season.weeks)
    products = np.flatnonzero((arrivals > season.first_week.toordinal()) & offered.any(axis=0))
    launched = []
    for product in products[np.argsort(arrivals[products], kind="stable")].tolist():
        first, *later = np.flatnonzero(offered[:, product])[:weeks].tolist()
        launched.append((product, range(first, first + 1 + len(later))))
    return launched


def _chain(rules: CategoryRules, found: Sequence[Shelf]) -> Chain:
    catalog, season = rules.catalog, found[0].season
    own = [RulesIn(**shelf.rules or {}) for shelf in found]
    spans: dict[str, list[Span]] = {"must_carry": [], "exclude": []}
    for one in rules.lists:
        stores = np.array([one.covers(shelf) for shelf in found])
        spans[one.kind] += [Span(product, stores, one.weeks) for product in one.products.tolist()]
    for kind, of_kind in spans.items():
        named = np.array([catalog.mask(getattr(written, kind)) for written in own])
        for product in np.flatnonzero(named.any(axis=0)).tolist():
            of_kind.append(Span(product, named[:, product], range(season.weeks)))
    ceilings = defaultdict[tuple[str, str], Floats](lambda: np.full(len(found), np.inf))
    for store, written in enumerate(own):
        for limit in written.limits:
            if limit.max is not None:
                most = ceilings[limit.attribute, value_text(limit.value)]
                most[store] = min(most[store], limit.max)
    values = {name: np.array(attribute_values(catalog, name)) for name in {name for name, _ in ceilings}}
    return Chain(
        slots=np.array([shelf.slots for shelf in found], dtype=float),
        trading=np.array(
            [[week in weeks for week in range(season.weeks)] for weeks in map(_weeks_of, found)]
        ),
        listed=np.array([catalog.listed(shelf.candidates) for shelf in found]),
        offered=catalog.offered(season.first_week, season.weeks),
        space=catalog.space,
        caps=rules.caps,
        most_changes=np.array([np.inf if one.max_changes is None else one.max_changes for one in own]),
        carried=spans["must_carry"],
        banned=spans["exclude"],
        limits=[(values[name] == value, most) for (name, value), most in ceilings.items()],
    )
