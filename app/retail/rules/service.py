"""Check, set, read and delete a shelf's rules."""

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
from app.records.shelves import find_shelf, lock_shelf
from app.records.tables import shelves
from app.retail.rules.conflicts import RulesInConflict, check_conflicts
from app.retail.rules.notices import idle_rule_warnings
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn, RulesOut, RulesSaved
from core.selection.rules import Rule


def set_rules(tx: Transaction, shelf_id: int, posted: RulesIn) -> RulesSaved:
    rulebook = Rulebook(load_facts(tx, lock_shelf(tx, shelf_id)), posted, at="")
    warnings = [*check_rules(tx, rulebook), *idle_rule_warnings(rulebook)]
    _store(tx, shelf_id, rules_column(posted))
    return RulesSaved(**dict(get_rules(tx, shelf_id)), notices=warnings)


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


def check_rules(tx: Transaction, rulebook: Rulebook) -> list[Notice]:
    """Refuse rules that name something unknown, or cannot hold now. Warn of a later conflict."""
    facts, posted, at = rulebook.facts, rulebook.written, rulebook.at
    named = (
        (f"{at}{field}/{position}", sku)
        for field, skus in (("must_carry", posted.must_carry), ("exclude", posted.exclude))
        for position, sku in enumerate(skus)
    )
    check_skus(tx, facts.shelf.category_id, named)
    attributes = ((f"{at}limits/{n}/attribute", limit.attribute) for n, limit in enumerate(posted.limits))
    check_attributes(facts.catalog, attributes)
    for position, (written, limit) in enumerate(zip(posted.limits, rulebook.rules.limits, strict=True)):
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
