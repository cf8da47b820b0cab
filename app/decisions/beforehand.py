"""Learning and deciding for a write to one shelf, done while its store is not locked."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from app.decisions.deciding import Decision
from app.decisions.sending import locked_supply
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.supply import tracked_warehouses
from app.platform.database.transaction import Transaction
from app.records.catalog import load_catalog
from app.records.shelves import Shelf, find_shelf, lock_shelf

Value = TypeVar("Value")


def beforehand(
    tx: Transaction, facts: ShelfFacts, question: Hashable, work: Callable[[Transaction, ShelfFacts], Value]
) -> Value:
    """`work`, on the locked shelf of `facts` as it was just before this write.

    Sales and commitments that arrive meanwhile count as having come after it.
    """

    def work_out(snapshot: Transaction) -> tuple[ShelfFacts, Value]:
        found = load_facts(snapshot, find_shelf(snapshot, facts.shelf.id))
        return found, work(snapshot, replace(found, current_week=facts.current_week))

    key = facts.shelf.id, facts.current_week, question
    return tx.prepared(key, work_out, lambda found: _has_same_terms(tx, found[0], facts.shelf))[1]


def lock_if_current(tx: Transaction, decision: Decision) -> bool:
    """Lock what committing a decision writes. Is the shelf as it was, and are the units still free?"""
    facts = decision.facts
    shelf = lock_shelf(tx, facts.shelf.id)
    if shelf.version != facts.shelf.version or not _has_same_terms(tx, facts, shelf):
        return False
    supply = locked_supply(tx, facts) if tracked_warehouses(tx, shelf.category_id) else None
    if decision.stocked is None or supply is None:
        return decision.stocked is None and supply is None
    # Other stores' commits matter only if they took what this one is to get, or colleagues would keep
    # outdating each other.
    sent = sum(decision.sent_for(one.week) for one in decision.commitments() if one.sending)
    then, now = (one.free(facts) for one in (decision.stocked.supply, supply))
    return bool((now >= np.minimum(sent, then)).all())


def _has_same_terms(tx: Transaction, then: ShelfFacts, now: Shelf) -> bool:
    """Whether a shelf has the settings, season and range that it had. Small edits of prices do not count."""
    moved = {name: getattr(now, name) for name in ("version", "category_version", "reported_until")}
    if replace(then.shelf, **moved) != now:
        return False
    catalog = load_catalog(tx, now.category_id, now.category_version)
    return catalog is then.catalog or catalog.demand_stamp == then.catalog.demand_stamp
