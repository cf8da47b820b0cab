"""An outlook that counts only each product's own sales, equation (25)."""

from dataclasses import replace

from app.learning.outlook import Outlook
from app.ledger.shelf_facts import Situation
from app.platform.database.transaction import Transaction
from app.records.substitution import read_substitution
from core.substitution import Substitution, replay


def with_substitution(tx: Transaction, outlook: Outlook) -> Outlook:
    situation = outlook.situation
    if (substitution := situation.assumed_substitution or _load(tx, situation)) is None:
        return outlook
    learned = replay(substitution, outlook.priors.beliefs, outlook.observations, situation.available)
    return replace(
        outlook, substitution=substitution, observations=learned.observations, beliefs=learned.beliefs
    )


def _load(tx: Transaction, situation: Situation) -> Substitution | None:
    def read() -> Substitution | None:
        stored = read_substitution(tx, shelf.id)
        return None if stored is None else stored.over(situation.catalog)

    shelf = situation.shelf
    if shelf.substitution_version is None:
        return None
    key = shelf.id, shelf.substitution_version, shelf.category_version
    return tx.cache.get("substitutions", key, read, size=16)
