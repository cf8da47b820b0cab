"""What a shelf's store holds and awaits, from its counts, sales and shipments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class StoreStock:
    """Arrays are over `Catalog.variants`, and weeks count from the season's first."""

    on_hand: Ints
    """As the current week begins, without what arrives then."""
    incoming: Mapping[int, Ints]
    """From the current week on: the store's own `incoming`, by the week in which it can first be sold."""
    replaced_until: Ints
    """For each unit, the day (an ordinal, or 0) on which `incoming` replaced the shipments under way."""
    curve: Floats
    """Each unit's share of its product's demand in this store."""


def load_store_stocks(tx: Transaction, many_facts: Sequence[ShelfFacts]) -> list[StoreStock]:
    """For shelves of one season and category. An untracked store holds what was sent to it and has not sold."""
    raise NotImplementedError


def category_curve(tx: Transaction, facts: ShelfFacts) -> Floats:
    """Each unit's share of its product's demand, over the season's stores."""
    raise NotImplementedError


def follow_shipments(tx: Transaction, changed: Mapping[int, date]) -> None:
    """Shipments have changed for these shelves, by id, from that week on. Their stores must be locked."""
    raise NotImplementedError
