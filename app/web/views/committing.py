"""Commit exactly what someone saw, unless the shelf has moved on since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.ledger.shelf_facts import load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, PreconditionFailed
from app.platform.notices import Notice
from app.records.shelves import lock_shelf
from app.retail.assortments import commit_assortment
from app.retail.rules.schemas import RulesIn
from app.retail.rules.service import get_rules, set_rules
from app.web.views.week import Draft


@dataclass(frozen=True)
class Seen:
    week: str
    skus: Sequence[str]
    etag: str | None
    """Of that week's commitment, if it had one."""
    proposed_pipeline: Mapping[str, Sequence[str]]
    current_week: str | None = None


def commit_seen(tx: Transaction, shelf_id: int, seen: Seen, as_rules: Draft | None = None) -> list[Notice]:
    """Returns the warnings. `as_rules` are overrides that should hold in later weeks too."""
    facts = load_facts(tx, lock_shelf(tx, shelf_id)).at_week(tx, seen.current_week)
    if str(facts.shelf.season.start_of(facts.decision_week)) != seen.week:
        raise Conflict(
            "The week to decide has moved since you looked, as sales or settings changed. "
            "This is the shelf as it is now."
        )
    warnings = []
    for week, skus in seen.proposed_pipeline.items():
        warnings += commit_as_seen(tx, shelf_id, week, skus, None)
    warnings += commit_as_seen(tx, shelf_id, seen.week, seen.skus, seen.etag)
    if as_rules:
        rules = dict(get_rules(tx, shelf_id))
        rules["must_carry"] = [sku for sku in rules["must_carry"] if sku not in as_rules.drop] + as_rules.pin
        rules["exclude"] = [sku for sku in rules["exclude"] if sku not in as_rules.pin] + as_rules.drop
        warnings += set_rules(tx, shelf_id, RulesIn(**rules)).notices
    return list(dict.fromkeys(warnings))


def commit_as_seen(
    tx: Transaction, shelf_id: int, week: str, skus: Sequence[str], etag: str | None
) -> list[Notice]:
    """One week, which must still have the commitment of `etag`, or still have none."""
    try:
        return commit_assortment(tx, shelf_id, week, skus, etag, None if etag else "*").notices
    except PreconditionFailed as conflict:
        # Two people who chose alike, or one who sent the form twice, have nothing to settle.
        if (theirs := conflict.extras["assortment"]) and set(theirs.skus) == set(skus):
            return []
        raise
