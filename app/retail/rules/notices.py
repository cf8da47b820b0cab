"""What a merchandiser should know about the rules: those that an assortment breaks, and those that idle."""

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed, suggestion
from app.records.catalog import attribute_values, value_text
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.stays import stay_warnings
from core.arrays import Ints
from core.selection.rules import Rule
from core.selection.top import Selection


def commitment_warnings(facts: ShelfFacts, week: int, products: Ints) -> list[Notice]:
    rulebook, warnings = Rulebook.stored(facts), []
    if broken := _broken(rulebook, week, products, facts.shown_before(week)):
        detail = f"Committed, although it breaks {_the_rules(broken)}."
        warnings.append(notice("committed_against_rules", detail, rules=broken, count=len(broken)))
    if (following := facts.committed.get(week + 1)) is not None:
        rule = Rule("max_changes")
        if rule in rulebook.constraints(week + 1, products).broken_by(following):
            day, wording = facts.shelf.season.start_of(week + 1), rulebook.wording(rule, week + 1)
            detail = f"The week of {day} now breaks the rule to {wording}."
            warnings.append(notice("next_week_breaks_rule", detail, week=day, rule=wording))
    return [*warnings, *stay_warnings(rulebook, week, products)]


def selection_warnings(rulebook: Rulebook, selection: Selection) -> list[Notice]:
    """For the week being decided, and the committed weeks that lead up to it."""
    facts, warnings = rulebook.facts, idle_rule_warnings(rulebook)
    standing = Rulebook(facts, rulebook.written) if rulebook.pin or rulebook.drop else rulebook
    for week in range(facts.current_week, facts.decision_week):
        products = facts.committed.get(week)
        if products is not None and (broken := _broken(standing, week, products, facts.shown_before(week))):
            day = facts.shelf.season.start_of(week)
            detail = f"What is committed for the week of {day} breaks {_the_rules(broken)}."
            warnings.append(notice("week_breaks_rules", detail, week=day, rules=broken, count=len(broken)))
    if (solver := selection.solver) is None:
        return warnings
    space, slots = facts.catalog.space, facts.shelf.slots
    spare = int(slots - space[selection.products].sum() + 1e-6)
    if spare > 0 and space[facts.available(facts.decision_week)].sum() >= slots:
        detail = f"This leaves {counted(spare, 'slot')} empty: any further product would break a rule, "
        detail += "not fit, or take more from the others than it earns."
        warnings.append(notice("slots_left_empty", detail, count=spare))
    if solver.status == "time_limit":
        detail = "The solver ran out of time. This is the best assortment that it found, and none is more "
        detail += f"than {solver.gap:.2%} better. NEXTSHELF_SOLVER_SECONDS gives it longer."
        warnings.append(notice("solver_out_of_time", detail, gap=solver.gap))
    return warnings


def idle_rule_warnings(rulebook: Rulebook) -> list[Notice]:
    facts, warnings = rulebook.facts, []
    catalog, season = facts.catalog, facts.shelf.season
    week = min(facts.decision_week, season.weeks - 1)
    if rulebook.written.must_carry:
        available = set(catalog.skus_at(np.flatnonzero(facts.available(week))))
        if waived := [sku for sku in rulebook.written.must_carry if sku not in available]:
            day = season.start_of(week)
            detail = f"Must-carry is waived in the week of {day} for products that are not available then, "
            detail += f"not candidates, or without a positive margin: {listed(waived)}."
            warnings.append(notice("must_carry_waived", detail, week=day, skus=waived, count=len(waived)))
    for written, limit in zip(rulebook.written.limits, rulebook.rules.limits, strict=True):
        if not limit.products.size:
            name, value = written.attribute, value_text(written.value)
            hint = suggestion(value, set(filter(None, attribute_values(catalog, name))))
            detail = f"No product has {name} {value!r}, so its limit does nothing.{hint}"
            warnings.append(notice("limit_idle", detail, attribute=name, value=value))
    return warnings


def _broken(rulebook: Rulebook, week: int, products: Ints, previous: Ints | None) -> list[str]:
    rules = rulebook.constraints(week, previous).broken_by(products)
    # Too many products is no matter of rules, and has a warning of its own.
    if len(products) > rulebook.facts.shelf.slots:
        rules.remove(Rule("slots"))
    return [rulebook.wording(rule, week) for rule in rules]


def _the_rules(wordings: list[str]) -> str:
    return f"the {'rule' if len(wordings) == 1 else 'rules'} to {listed(wordings)}"
