"""Stored shelves, as the stores and groups that the learners of `core` take."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import bindparam, select

from app.learning.fits import chain_fit
from app.ledger.earlier import YearBefore
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.shortages import shortages_of
from app.ledger.size_curves import curve_before
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelves
from app.records.substitution import load_substitution
from app.records.tables import assortments, shelves, stores
from app.records.versions import group_version
from core._demand.fit import ChainFit
from core._learners.members import Member, Members, One, digest
from core._learners.protocol import Memory, Store
from core._learners.schedule import Pending, Schedule
from core._stock.curves import settled_weeks
from core.adaptive.traits import Traits
from core.arrays import Floats, Ints
from core.pooling.trials import Trials

_GROUPS_REMEMBERED = 2048
_SHELVES_AT_A_TIME = 200

_VERSIONS = (
    select(shelves.c.id, shelves.c.version)
    .join(stores)
    .where(
        shelves.c.season_id == bindparam("season_id"),
        shelves.c.category_id == bindparam("category_id"),
        stores.c.cluster.is_not_distinct_from(bindparam("cluster", type_=stores.c.cluster.type)),
    )
)
_COMMITTED_AT = select(assortments.c.shelf_id, assortments.c.week, assortments.c.committed_at).where(
    assortments.c.shelf_id.in_(bindparam("shelf_ids", expanding=True)),
    assortments.c.week >= bindparam("first"),
)


def store_of(tx: Transaction, facts: ShelfFacts, curve_of: Callable[[int], Floats]) -> Store:
    """`curve_of` gives the category's size curve from the season's first so many weeks."""
    settled = _curve_weeks(facts)
    shelf, catalog, given = facts.shelf, facts.catalog, facts.catalog.priors
    if shelf.product_priors:
        given = given.copy()
        for product in np.flatnonzero(catalog.mask(shelf.product_priors)).tolist():
            given[product] = shelf.product_priors[catalog.skus[product]]
    return Store(
        id=shelf.id,
        products=np.arange(len(catalog)),
        listed=facts.listed,
        candidates=facts.candidates,
        available=facts.available,
        seen=facts.observations,
        closed_weeks=sorted(facts.reported - facts.open_weeks),
        current_week=facts.current_week,
        decision_week=min(facts.decision_week, shelf.season.weeks - 1),
        history_weeks=shelf.history_weeks,
        given_priors=given,
        shelf_prior=(shelf.prior_shape, shelf.prior_rate) if shelf.prior_shape and shelf.prior_rate else None,
        substitution=facts.assumed_substitution or load_substitution(tx, shelf, catalog),
        shortages=None if settled is None else shortages_of(facts, curve_of(settled)),
        past=YearBefore(tx, shelf, catalog),
    )


def _curve_weeks(facts: ShelfFacts) -> int | None:
    """The weeks that teach the curve of the shelf's exposures. None if it needs no curve."""
    return settled_weeks(facts.current_week) if facts.tracked_weeks and facts.tracked_weeks.weeks else None


class _Entry(NamedTuple):
    version: int
    member: Member
    pending: Pending
    curve: tuple[int, bytes] | None
    """The weeks and the digest of the size curve that its exposures came from."""


class _Loaded(NamedTuple):
    entries: Mapping[int, _Entry]
    """By shelf id."""
    members: Members[Any]
    schedule: Schedule
    earlier_version: Hashable
    is_fitted: bool
    """Whether they depend on earlier sales at all."""


class ShelfGroup:
    """The shelves that can learn together: those of one season, category and cluster.

    It serves one transaction. The other shelves are read only if a learner pools, and then only those that
    have changed since this process last read them.
    """

    def __init__(
        self, tx: Transaction, known: Sequence[ShelfFacts], check: Callable[[], None] = lambda: None
    ) -> None:
        """`known` members are not read again. `check` is called between members, and may raise."""
        self._tx, self._check, self._shelf, self._catalog = tx, check, known[0].shelf, known[0].catalog
        self._known = {facts.shelf.id: facts for facts in known}
        self._loaded: _Loaded | None = None
        self._fit: tuple[Hashable, ChainFit] | None = None
        self._trials: Trials | None = None
        self._curves: dict[int, Floats] = {}
        self._curve_stamps: dict[int, tuple[int, bytes]] = {}
        season = self._shelf.season
        self.memory: Memory = tx.cache
        self.name: Hashable = season.id, self._shelf.category_id
        self.key: Hashable = self._catalog.demand_stamp, season.first_week
        self.weeks = season.weeks
        self.week_factors: Sequence[float] | None = season.week_factors

    def traits(self) -> Traits:
        return self._catalog.traits(self._shelf.season.first_week)

    def likes(self) -> Ints:
        return self._catalog.likes()

    def curve(self, weeks: int) -> Floats:
        """The category's size curve, from the season's first `weeks` in all its stores."""
        if weeks not in self._curves:
            self._curves[weeks] = curve_before(self._tx, self._shelf, self._catalog, weeks)
        return self._curves[weeks]

    def chain_fit(self) -> tuple[Hashable, ChainFit]:
        self._fit = self._fit or chain_fit(self._tx, self._shelf, self._catalog)
        return self._fit

    def members(self, member_of: Callable[[Store], One]) -> Members[One]:
        if self._loaded is None:
            self._loaded = self._load(member_of)
            self._trials, self._known = self._loaded.schedule.trials, {}
        return self._loaded.members

    def trials_elsewhere(self, store: Store) -> Trials:
        assert self._loaded and self._trials, "a learner asks for the members first"
        return self._loaded.schedule.elsewhere(store.id, store.decision_week, self._trials)

    def expect(self, proposed: Mapping[int, Ints]) -> None:
        """Count a member's assortments, by week, that a plan has decided and not yet stored."""
        self._trials = self._trials and self._trials.adding(proposed)

    def _load(self, member_of: Callable[[Store], Member]) -> _Loaded:
        tx, shelf = self._tx, self._shelf
        key = {"season_id": shelf.season_id, "category_id": shelf.category_id, "cluster": shelf.cluster}

        def versions_now(last: _Loaded | None) -> dict[int, int]:
            # A preview has a version of its own, and a store may have left the cluster since it was read.
            known = {id: facts.shelf.version for id, facts in self._known.items()}
            kept = {id: one.version for id, one in last.entries.items()} if last else {}
            if kept and sum(kept.values()) == group_version(tx, shelf.id):
                return kept | known
            return dict(map(tuple, tx.all(_VERSIONS, key))) | known

        slot = tuple(key.values())
        basis = self._catalog.demand_stamp, shelf.season.chain_week, shelf.season.demand_model
        # The cache weighs a group as it is first read. Within a week, members then replace one another.
        latest: list[_Loaded] = tx.cache.get(
            "groups",
            (slot, basis),
            lambda: [self._renewed(None, versions_now(None), member_of)],
            _GROUPS_REMEMBERED,
            slot=slot,
        )
        loaded = self._renewed(last := latest[0], versions_now(last), member_of)
        if not any(facts.is_assumed for facts in self._known.values()):
            latest[0] = loaded
        return loaded

    def _renewed(
        self, last: _Loaded | None, versions: Mapping[int, int], member_of: Callable[[Store], Member]
    ) -> _Loaded:
        """The shelves at these `versions`. Only those that differ from the `last` are read."""
        past = YearBefore(self._tx, self._shelf, self._catalog)
        if last and last.is_fitted and last.earlier_version != past.version():
            last = None
        kept = {
            id: one for id, one in (last.entries if last else {}).items() if versions.get(id) == one.version
        }
        used = {one.curve for one in kept.values() if one.curve}
        if moved := {curve for curve in used if curve != self._curve_stamp(curve[0])}:
            kept = {id: one for id, one in kept.items() if one.curve not in moved}
        if last and len(kept) == len(versions) == len(last.entries):
            return last
        earlier, count = past.version(), len(self._catalog)
        read = dict(self._read(versions.keys() - kept.keys(), member_of))
        entries = dict(sorted((kept | read).items()))
        members = {id: entry.member for id, entry in entries.items()}
        # New sales leave the commitments as they were.
        schedule = last.schedule if last and len(last.entries) == len(entries) else None
        if not (schedule and all(schedule.holds(id, entry.pending) for id, entry in read.items())):
            schedule = Schedule({id: entry.pending for id, entry in entries.items()}, count)
        return _Loaded(
            entries,
            Members(members, last.members if last else None),
            schedule,
            earlier,
            any(one.uses_earlier_sales for one in members.values())
            or self._shelf.season.demand_model != "poisson",
        )

    def _curve_stamp(self, weeks: int | None) -> tuple[int, bytes] | None:
        if weeks is not None and weeks not in self._curve_stamps:
            self._curve_stamps[weeks] = weeks, digest(self.curve(weeks))
        return None if weeks is None else self._curve_stamps[weeks]

    def _read(
        self, shelf_ids: set[int], member_of: Callable[[Store], Member]
    ) -> Iterator[tuple[int, _Entry]]:
        tx = self._tx
        for batch in batches(sorted(shelf_ids), _SHELVES_AT_A_TIME):
            # Copies, at the shelf's own week, so that what is derived from them does not stay in memory.
            known = [self._known[id] for id in batch if id in self._known]
            found = [replace(facts, current_week=facts.shelf.current_week) for facts in known]
            if missing := [id for id in batch if id not in self._known]:
                found += load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(missing)))
            pending = _pending(tx, found) if found else {}
            for facts in found:
                self._check()
                shelf, member = facts.shelf, member_of(store_of(tx, facts, self.curve))
                curve = self._curve_stamp(_curve_weeks(facts))
                yield shelf.id, _Entry(shelf.version, member, pending[shelf.id], curve)


def _pending(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> dict[int, Pending]:
    """By shelf id, for shelves of one season."""
    season, by_id = many_facts[0].shelf.season, {facts.shelf.id: facts for facts in many_facts}
    first = season.start_of(min(facts.current_week for facts in many_facts))
    found: dict[int, dict[int, tuple[datetime, Ints]]] = {shelf_id: {} for shelf_id in by_id}
    for shelf_id, day, moment in tx.all(_COMMITTED_AT, {"shelf_ids": list(by_id), "first": first}):
        facts, week = by_id[shelf_id], season.number_of(day)
        # A week that was committed since the facts were read waits for the shelf's next version.
        if week >= facts.current_week and week in facts.committed:
            found[shelf_id][week] = moment, facts.committed[week]
    return {**found}
