"""What a posted substitution must satisfy."""

from collections.abc import Sequence

import numpy as np

from app.ledger.shelf_facts import Situation
from app.platform.database.transaction import Transaction
from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput
from app.records.attributes import check_attributes
from app.records.substitution import PAIR, Stored, StoredPairs, StoredShare
from app.retail.shelves.validation import check_skus
from app.retail.substitution_schemas import Pair, SubstitutionIn
from core.arrays import Ints
from core.substitution import CERTAIN


def checked_substitution(
    tx: Transaction, situation: Situation, posted: SubstitutionIn, at: str = ""
) -> Stored:
    """`at` is where the request holds it, such as `substitution/`."""
    if posted.share is None or posted.attributes is None:
        return _checked_pairs(tx, situation, posted.pairs or [], f"{at}pairs")
    named = ((f"{at}attributes/{position}", name) for position, name in enumerate(posted.attributes))
    check_attributes(situation.catalog, named)
    return StoredShare(posted.share, list(dict.fromkeys(posted.attributes)))


def _checked_pairs(tx: Transaction, situation: Situation, pairs: Sequence[Pair], field: str) -> StoredPairs:
    def refuse(entries: Ints, fault: str, end: str) -> None:
        if entries.size:
            faults = [
                Fault(detail=fault.format(pair=pairs[n], total=totals[n]), pointer=f"#/{field}/{n}/{end}")
                for n in entries[:MOST_FAULTS_LISTED].tolist()
            ]
            raise InvalidInput(faults, total=entries.size)

    catalog = situation.catalog
    missed = _products(tx, situation, [pair["from"] for pair in pairs], f"{field}/{{}}/from")
    taken = _products(tx, situation, [pair["to"] for pair in pairs], f"{field}/{{}}/to")
    chances = np.array([pair["probability"] for pair in pairs], dtype=float)
    _, distinct, copies = np.unique(missed * len(catalog) + taken, return_index=True, return_inverse=True)
    totals = np.bincount(missed[distinct], chances[distinct], len(catalog))[missed]
    refuse(
        np.flatnonzero(missed == taken), "{pair[from]!r} cannot stand in for itself. Remove this pair.", "to"
    )
    refuse(
        np.flatnonzero(chances != chances[distinct][copies]),
        "The pair from {pair[from]!r} to {pair[to]!r} is listed with two probabilities. List it once.",
        "probability",
    )
    firsts = np.sort(np.unique(missed, return_index=True)[1])
    refuse(
        firsts[totals[firsts] >= CERTAIN],
        "The probabilities from {pair[from]!r} add up to {total:.6g}. Some shoppers always leave, "
        "so lower them to less than 1 in all.",
        "probability",
    )
    stored = np.empty(len(distinct), PAIR)
    stored["from_id"], stored["to_id"] = catalog.ids[missed[distinct]], catalog.ids[taken[distinct]]
    stored["probability"] = chances[distinct]
    return StoredPairs(stored)


def _products(tx: Transaction, situation: Situation, skus: Sequence[str], field: str) -> Ints:
    """Each SKU is checked once, where it first appears."""
    firsts = {sku: position for position, sku in reversed(list(enumerate(skus)))}
    named = ((field.format(position), skus[position]) for position in sorted(firsts.values()))
    check_skus(tx, situation.shelf.category_id, named)
    position_of = situation.catalog.position_of
    return np.array([position_of[sku] for sku in skus], dtype=np.int64)
