"""An outlook that counts only each product's own sales, equation (25)."""

from dataclasses import replace

from app.learning.outlook import Outlook
from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.records.substitution import read_substitution
from core.substitution import Substitution, replay


def with_substitution(tx: Transaction, outlook: Outlook) -> Outlook:
    facts = outlook.facts
    if (substitution := facts.assumed_substitution or _load(tx, facts)) is None:
        return outlook
    learned = replay(substitution, outlook.priors.beliefs, outlook.observations, facts.available)
    return replace(
        outlook, substitution=substitution, observations=learned.observations, beliefs=learned.beliefs
    )


def _load(tx: Transaction, facts: ShelfFacts) -> Substitution | None:
    def read() -> Substitution | None:
        stored = read_substitution(tx, shelf.id)
        return None if stored is None else stored.over(facts.catalog)

    shelf = facts.shelf
    if shelf.substitution_version is None:
        return None
    key = shelf.id, shelf.substitution_version, shelf.category_version
    return tx.cache.get("substitutions", key, read, size=16)
