"""A shelf's minimum stay and cost of change, and the past assortments that they look back on."""

from collections.abc import Mapping

from app.ledger.shelf_facts import ShelfFacts
from app.records.shelves import Shelf
from core._steady.terms import Steadiness
from core.arrays import Ints


def steadiness_of(shelf: Shelf) -> Steadiness:
    return Steadiness(shelf.minimum_stay, shelf.cost_of_change)


def shown_until(facts: ShelfFacts, week: int, assumed: Mapping[int, Ints] | None = None) -> list[Ints]:
    """The assortments that lead up to `week`, as `Steadiness.held` takes them.

    Each is as `assumed`, as committed, or else as it sold. A past week without any of these left the shelf
    as it was, and nothing is known to precede a coming one.
    """
    known, seen = {**facts.committed, **(assumed or {})}, facts.observations
    shown: list[Ints] = []
    unknown = 0
    for earlier in reversed(range(facts.shelf.trading_weeks.start, week)):
        if len(shown) >= facts.shelf.minimum_stay:
            break
        if earlier in known:
            products = known[earlier]
        elif earlier >= facts.current_week:
            # Counted as unchanged, so that a stay is never assumed to have begun.
            return shown[-1:] * facts.shelf.minimum_stay + shown[::-1]
        elif earlier in facts.reported:
            products = seen.products[seen.weeks == earlier]
        else:
            unknown += 1
            continue
        shown += [products] * (unknown + 1)
        unknown = 0
    return shown[::-1]
