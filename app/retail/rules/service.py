"""Set, read and delete a shelf's rules."""

from typing import Any

from sqlalchemy import update

from app.ledger.shelf_facts import load_situation
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.records.shelves import find_shelf, lock_shelf
from app.records.shelves_tables import shelves
from app.retail.rules.notices import idle_rule_warnings
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn, RulesOut, RulesSaved
from app.retail.rules.validation import check_rules


def set_rules(tx: Transaction, shelf_id: int, posted: RulesIn) -> RulesSaved:
    rulebook = Rulebook(load_situation(tx, lock_shelf(tx, shelf_id)), posted, at="")
    warnings = [*check_rules(tx, rulebook), *idle_rule_warnings(rulebook)]
    _store(tx, shelf_id, rules_column(posted))
    return RulesSaved(**dict(get_rules(tx, shelf_id)), warnings=warnings)


def get_rules(tx: Transaction, shelf_id: int) -> RulesOut:
    return RulesOut(**dict(RulesIn(**find_shelf(tx, shelf_id).rules or {})))


def delete_rules(tx: Transaction, shelf_id: int) -> None:
    _store(tx, lock_shelf(tx, shelf_id).id, None)


def rules_column(rules: RulesIn) -> dict[str, Any] | None:
    """None where there is no rule at all."""
    distinct = {field: list(dict.fromkeys(getattr(rules, field))) for field in ("must_carry", "exclude")}
    return rules.model_copy(update=distinct).model_dump(exclude_defaults=True) or None


def _store(tx: Transaction, shelf_id: int, rules: dict[str, Any] | None) -> None:
    tx.execute(update(shelves).where(shelves.c.id == shelf_id).values(rules=rules, version=new_version()))
