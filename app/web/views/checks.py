"""Many shelves' warnings, short of recommending for each. Even so a large chain takes several calls."""

import time
from collections.abc import Mapping

from app.decisions.notices import prior_warnings, product_warnings, week_warnings
from app.learning.outlook import Outlook
from app.learning.priors import load_priors
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.seasons import Season
from app.records.shelves import find_shelves
from app.records.tables import shelves
from core.policies import Greedy

Versions = tuple[int, int]
"""Of the shelf and of its category."""

_SHELVES_AT_ONCE = 50


def checked_warnings(
    tx: Transaction, season: Season, versions: Mapping[int, Versions], seconds: float
) -> dict[int, list[str]]:
    """By shelf id. Those that have changed are checked in the order given, until the time is up."""
    known: dict[int, tuple[Versions, list[str]]] = tx.cache.get("shelf warnings", season.id, dict, size=16)
    warnings = {
        shelf_id: entry[1]
        for shelf_id, version in versions.items()
        if (entry := known.get(shelf_id)) and entry[0] == version
    }
    deadline = time.monotonic() + seconds
    for batch in batches((one for one in versions if one not in warnings), _SHELVES_AT_ONCE):
        for facts in load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(batch))):
            shelf_id = facts.shelf.id
            warnings[shelf_id] = _warnings(tx, facts)
            known[shelf_id] = versions[shelf_id], warnings[shelf_id]
            if time.monotonic() > deadline:
                return warnings
    return warnings


def _warnings(tx: Transaction, facts: ShelfFacts) -> list[str]:
    warnings = week_warnings(facts)
    if facts.is_decided:
        return warnings
    # The adaptive model sets the scale itself, and fitting it takes too long to do for every shelf.
    if facts.shelf.season.demand_model == "poisson":
        priors = load_priors(tx, facts)
        warnings += prior_warnings(Outlook(facts, priors, facts.observations, priors.beliefs, Greedy()))
    return warnings + product_warnings(facts)
