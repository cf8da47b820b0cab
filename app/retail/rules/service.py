"""Check, set, read and delete a shelf's rules."""

from dataclasses import replace
from typing import Any

from sqlalchemy import update

from app.ledger.shelf_facts import load_facts
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.notices import Notice, notice
from app.platform.phrases import did_you_mean, near_matches
from app.records.catalog import attribute_values, check_attributes, value_text
from app.records.products import check_skus
from app.records.shelves import Shelf, find_shelf, lock_shelf
from app.records.tables import shelves
from app.retail.rules.conflicts import RulesInConflict, check_conflicts
from app.retail.rules.notices import idle_rule_warnings
from app.retail.rules.preconditions import require_unchanged
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesChange, RulesIn, RulesOut, RulesSaved
from core.selection.rules import Rule


def set_rules(tx: Transaction, shelf_id: int, posted: RulesIn, if_match: str | None = None) -> RulesSaved:
    return _save(tx, shelf_id, dict(posted), if_match)


def change_rules(
    tx: Transaction, shelf_id: int, change: RulesChange, if_match: str | None = None
) -> RulesSaved:
    return _save(tx, shelf_id, change.given(nullable=RulesChange.model_fields), if_match)


def get_rules(tx: Transaction, shelf_id: int) -> RulesOut:
    return _rules_of(find_shelf(tx, shelf_id))


def delete_rules(tx: Transaction, shelf_id: int, if_match: str | None = None) -> None:
    require_unchanged(_rules_of(lock_shelf(tx, shelf_id)), if_match)
    _store(tx, shelf_id, None)


def _rules_of(shelf: Shelf) -> RulesOut:
    return RulesOut(**dict(RulesIn(**shelf.rules or {})))


def _save(tx: Transaction, shelf_id: int, given: dict[str, Any], if_match: str | None) -> RulesSaved:
    shelf = lock_shelf(tx, shelf_id)
    require_unchanged(current := _rules_of(shelf), if_match)
    rules = RulesIn(**{name: value for name, value in (dict(current) | given).items() if value is not None})
    rulebook = replace(Rulebook.posted(tx, load_facts(tx, shelf), rules, at=""), given=given.keys())
    warnings = [*check_rules(tx, rulebook), *idle_rule_warnings(rulebook)]
    _store(tx, shelf_id, rules_column(rules))
    return RulesSaved(**dict(get_rules(tx, shelf_id)), notices=warnings)


def rules_column(rules: RulesIn) -> dict[str, Any] | None:
    """None where there is no rule at all."""
    distinct = {field: list(dict.fromkeys(getattr(rules, field))) for field in ("must_carry", "exclude")}
    return rules.model_copy(update=distinct).model_dump(exclude_defaults=True) or None


def _store(tx: Transaction, shelf_id: int, rules: dict[str, Any] | None) -> None:
    tx.execute(update(shelves).where(shelves.c.id == shelf_id).values(rules=rules, version=new_version()))


def check_rules(tx: Transaction, rulebook: Rulebook) -> list[Notice]:
    """Refuse rules that name something unknown, or cannot hold now. Warn of a later conflict."""
    facts, posted, at = rulebook.facts, rulebook.written, rulebook.at
    named = (
        (f"{at}{field}/{position}", sku)
        for field, skus in (("must_carry", posted.must_carry), ("exclude", posted.exclude))
        if field in rulebook.given
        for position, sku in enumerate(skus)
    )
    check_skus(tx, facts.shelf.category_id, named)
    limits = posted.limits if "limits" in rulebook.given else []
    attributes = ((f"{at}limits/{n}/attribute", limit.attribute) for n, limit in enumerate(limits))
    check_attributes(facts.catalog, attributes)
    for position, (written, limit) in enumerate(zip(limits, rulebook.rules.limits, strict=False)):
        if written.min and not limit.products.size:
            name, value = written.attribute, value_text(written.value)
            matches = near_matches(value, set(filter(None, attribute_values(facts.catalog, name))))
            detail = f"No product has {name} {value!r}, so this minimum cannot be met."
            detail += did_you_mean(matches) or " Remove it, or post such products."
            cause = notice("minimum_unmet", detail, attribute=name, value=value, matches=matches)
            raise InvalidInput.at(f"{at}limits/{position}/value", cause)
    # This is a contradiction even while the product is not available.
    if both := sorted(set(posted.must_carry) & set(posted.exclude)):
        product, weeks = facts.catalog.position_of[both[0]], facts.shelf.season.weeks
        rules = [Rule("must_carry", product), Rule("exclude", product)]
        raise RulesInConflict(rulebook, min(facts.decision_week, weeks - 1), rules)
    return check_conflicts(rulebook)
