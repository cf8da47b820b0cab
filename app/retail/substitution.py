"""Set, read and delete a shelf's substitution."""

from collections.abc import Callable, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import MOST_FAULTS_LISTED, Fault, InvalidInput, NotFound
from app.platform.fields import Input, Name, Number
from app.platform.notices import Notice, Warned, notice
from app.records.catalog import check_attributes, load_catalog
from app.records.products import check_skus
from app.records.shelves import find_shelf, lock_shelf
from app.records.substitution import (
    PAIR,
    Stored,
    StoredPairs,
    StoredShare,
    read_substitution,
    write_substitution,
)
from core.arrays import Ints
from core.substitution import CERTAIN

_Chance = Annotated[Number, Field(ge=0, lt=1)]

# A dictionary, because `from` is a keyword and half a million models are slow.
Pair = TypedDict("Pair", {"from": Name, "to": Name, "probability": _Chance})
with_config(ConfigDict(extra="forbid"))(Pair)


class SubstitutionIn(Input):
    """Either `pairs`, or `share` and `attributes`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"share": 0.4, "attributes": ["colour"]}]})

    pairs: list[Pair] | None = Field(
        None, description="The chance that a shopper who misses the SKU `from` takes the SKU `to`."
    )
    share: _Chance | None = Field(None, description="The share of shoppers who switch, such as 0.4.")
    attributes: Annotated[list[Name], Field(min_length=1, max_length=10)] | None = Field(
        None, description="They switch to products that agree on one of these."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.pairs is not None) == (self.share is None) == (self.attributes is None):
            raise ValueError("Give either `pairs`, or both `share` and `attributes`.")
        return self


class SubstitutionOut(BaseModel):
    model_config = ConfigDict(title="Substitution")

    pairs: list[Pair] | None
    share: float | None
    attributes: list[str] | None


class SubstitutionSaved(Warned):
    pair_count: int | None = Field(description="How many pairs are stored; null for the other form.")
    share: float | None
    attributes: list[str] | None


def set_substitution(tx: Transaction, shelf_id: int, posted: SubstitutionIn) -> SubstitutionSaved:
    facts = load_facts(tx, lock_shelf(tx, shelf_id))
    stored = checked_substitution(tx, facts, posted)
    write_substitution(tx, shelf_id, stored)
    warnings = _warnings(facts, stored)
    if isinstance(stored, StoredShare):
        return SubstitutionSaved(pair_count=None, **vars(stored), notices=warnings)
    return SubstitutionSaved(pair_count=len(stored.pairs), share=None, attributes=None, notices=warnings)


def get_substitution(tx: Transaction, shelf_id: int) -> SubstitutionOut:
    shelf = find_shelf(tx, shelf_id)
    if (stored := read_substitution(tx, shelf_id)) is None:
        detail = f"This shelf has no substitution. Set it with PUT /v1/shelves/{shelf_id}/substitution."
        raise NotFound(notice("substitution_missing", detail, shelf_id=shelf_id))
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


def _warnings(facts: ShelfFacts, stored: Stored) -> list[Notice]:
    candidates = facts.candidates
    if stored.over(facts.catalog).received(np.ones(len(candidates)), candidates)[candidates].any():
        return []
    cure = (
        "Give a share above 0, and attributes whose values several products share."
        if isinstance(stored, StoredShare)
        else "Give pairs of its candidates, with probabilities above 0."
    )
    detail = f"This sends no shopper from one of the shelf's candidates to another. {cure}"
    return [notice("substitution_idle", detail)]


def checked_substitution(tx: Transaction, facts: ShelfFacts, posted: SubstitutionIn, at: str = "") -> Stored:
    """`at` is where the request holds it, such as `substitution/`."""
    if posted.share is None or posted.attributes is None:
        return _checked_pairs(tx, facts, posted.pairs or [], f"{at}pairs")
    named = ((f"{at}attributes/{position}", name) for position, name in enumerate(posted.attributes))
    check_attributes(facts.catalog, named)
    return StoredShare(posted.share, list(dict.fromkeys(posted.attributes)))


def _checked_pairs(tx: Transaction, facts: ShelfFacts, pairs: Sequence[Pair], field: str) -> StoredPairs:
    def refuse(entries: Ints, end: str, cause: Callable[[Pair, float], Notice]) -> None:
        if first := entries[:MOST_FAULTS_LISTED].tolist():
            faults = [Fault.at(f"{field}/{n}/{end}", cause(pairs[n], float(totals[n]))) for n in first]
            raise InvalidInput(faults, total=entries.size)

    catalog = facts.catalog
    missed = _products(tx, facts, [pair["from"] for pair in pairs], f"{field}/{{}}/from")
    taken = _products(tx, facts, [pair["to"] for pair in pairs], f"{field}/{{}}/to")
    chances = np.array([pair["probability"] for pair in pairs], dtype=float)
    _, distinct, copies = np.unique(missed * len(catalog) + taken, return_index=True, return_inverse=True)
    totals = np.bincount(missed[distinct], chances[distinct], len(catalog))[missed]
    refuse(np.flatnonzero(missed == taken), "to", _own_substitute)
    refuse(np.flatnonzero(chances != chances[distinct][copies]), "probability", _repeated)
    firsts = np.sort(np.unique(missed, return_index=True)[1])
    refuse(firsts[totals[firsts] >= CERTAIN], "probability", _too_likely)
    stored = np.empty(len(distinct), PAIR)
    stored["from_id"], stored["to_id"] = catalog.ids[missed[distinct]], catalog.ids[taken[distinct]]
    stored["probability"] = chances[distinct]
    return StoredPairs(stored)


def _own_substitute(pair: Pair, total: float) -> Notice:
    detail = f"{pair['from']!r} cannot stand in for itself. Remove this pair."
    return notice("own_substitute", detail, sku=pair["from"])


def _repeated(pair: Pair, total: float) -> Notice:
    detail = f"The pair from {pair['from']!r} to {pair['to']!r} is listed with two probabilities. "
    return notice("pair_repeated", f"{detail}List it once.", sku=pair["from"], to=pair["to"])


def _too_likely(pair: Pair, total: float) -> Notice:
    detail = f"The probabilities from {pair['from']!r} add up to {total:.6g}. Some shoppers always leave, "
    detail += "so lower them to less than 1 in all."
    return notice("probabilities_too_high", detail, sku=pair["from"], total=total)


def _products(tx: Transaction, facts: ShelfFacts, skus: Sequence[str], field: str) -> Ints:
    """Each SKU is checked once, where it first appears."""
    firsts = {sku: position for position, sku in reversed(list(enumerate(skus)))}
    named = ((field.format(position), skus[position]) for position in sorted(firsts.values()))
    check_skus(tx, facts.shelf.category_id, named)
    position_of = facts.catalog.position_of
    return np.array([position_of[sku] for sku in skus], dtype=np.int64)
