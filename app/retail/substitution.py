"""Set, read and delete a shelf's substitution."""

import numpy as np

from app.ledger.shelf_facts import Situation, load_situation
from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.records.catalog import load_catalog
from app.records.shelves import find_shelf, lock_shelf
from app.records.substitution import Stored, StoredShare, read_substitution, write_substitution
from app.retail.substitution_schemas import Pair, SubstitutionIn, SubstitutionOut, SubstitutionSaved
from app.retail.substitution_validation import checked_substitution


def set_substitution(tx: Transaction, shelf_id: int, posted: SubstitutionIn) -> SubstitutionSaved:
    situation = load_situation(tx, lock_shelf(tx, shelf_id))
    stored = checked_substitution(tx, situation, posted)
    write_substitution(tx, shelf_id, stored)
    warnings = _warnings(situation, stored)
    if isinstance(stored, StoredShare):
        return SubstitutionSaved(pair_count=None, **vars(stored), warnings=warnings)
    return SubstitutionSaved(pair_count=len(stored.pairs), share=None, attributes=None, warnings=warnings)


def get_substitution(tx: Transaction, shelf_id: int) -> SubstitutionOut:
    shelf = find_shelf(tx, shelf_id)
    if (stored := read_substitution(tx, shelf_id)) is None:
        raise NotFound(
            f"This shelf has no substitution. Set it with PUT /v1/shelves/{shelf_id}/substitution."
        )
    if isinstance(stored, StoredShare):
        return SubstitutionOut(pairs=None, **vars(stored))
    catalog = load_catalog(tx, shelf.category_id, shelf.category_version)
    sku_of = dict(zip(catalog.ids.tolist(), catalog.skus, strict=True))
    pairs: list[Pair] = [
        {"from": sku_of[missed], "to": sku_of[taken], "probability": probability}
        for missed, taken, probability in stored.among(catalog).pairs.tolist()
    ]
    return SubstitutionOut.model_construct(pairs=pairs, share=None, attributes=None)


def delete_substitution(tx: Transaction, shelf_id: int) -> None:
    write_substitution(tx, lock_shelf(tx, shelf_id).id, None)


def _warnings(situation: Situation, stored: Stored) -> list[str]:
    candidates = situation.candidates
    if stored.over(situation.catalog).received(np.ones(len(candidates)), candidates)[candidates].any():
        return []
    cure = (
        "Give a share above 0, and attributes whose values several products share."
        if isinstance(stored, StoredShare)
        else "Give pairs of its candidates, with probabilities above 0."
    )
    return [f"This sends no shopper from one of the shelf's candidates to another. {cure}"]
