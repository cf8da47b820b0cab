"""What a merchandiser should know about the rules: those that an assortment breaks, and those that idle."""

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.platform.phrases import counted, listed, suggestion
from app.records.catalog import attribute_values, value_text
from app.retail.rules.rulebook import Rulebook
from core.arrays import Ints
from core.selection.rules import Rule
from core.selection.top import Selection


def commitment_warnings(facts: ShelfFacts, week: int, products: Ints) -> list[str]:
    rulebook, warnings = Rulebook.stored(facts), []
    if broken := _broken(rulebook, week, products, facts.shown_before(week)):
        warnings.append(f"Committed, although it breaks {broken}.")
    if (following := facts.committed.get(week + 1)) is not None:
        rule = Rule("max_changes")
        if rule in rulebook.constraints(week + 1, products).broken_by(following):
            day = facts.shelf.season.start_of(week + 1)
            warnings.append(f"The week of {day} now breaks the rule to {rulebook.wording(rule, week + 1)}.")
    return warnings


def selection_warnings(rulebook: Rulebook, selection: Selection) -> list[str]:
    """For the week being decided, and the committed weeks that lead up to it."""
    facts, warnings = rulebook.facts, idle_rule_warnings(rulebook)
    standing = Rulebook(facts, rulebook.written) if rulebook.pin or rulebook.drop else rulebook
    for week in range(facts.current_week, facts.decision_week):
        products = facts.committed.get(week)
        if products is not None and (broken := _broken(standing, week, products, facts.shown_before(week))):
            day = facts.shelf.season.start_of(week)
            warnings.append(f"What is committed for the week of {day} breaks {broken}.")
    if (solver := selection.solver) is None:
        return warnings
    space, slots = facts.catalog.space, facts.shelf.slots
    spare = int(slots - space[selection.products].sum() + 1e-6)
    if spare > 0 and space[facts.available(facts.decision_week)].sum() >= slots:
        warnings.append(
            f"This leaves {counted(spare, 'slot')} empty: any further product would break a rule, not fit, "
            "or take more from the others than it earns."
        )
    if solver.status == "time_limit":
        warnings.append(
            f"The solver ran out of time. This is the best assortment that it found, and none is more than "
            f"{solver.gap:.2%} better. NEXTSHELF_SOLVER_SECONDS gives it longer."
        )
    return warnings


def idle_rule_warnings(rulebook: Rulebook) -> list[str]:
    facts, warnings = rulebook.facts, []
    catalog, season = facts.catalog, facts.shelf.season
    week = min(facts.decision_week, season.weeks - 1)
    if rulebook.written.must_carry:
        available = set(catalog.skus_at(np.flatnonzero(facts.available(week))))
        if waived := [sku for sku in rulebook.written.must_carry if sku not in available]:
            warnings.append(
                f"Must-carry is waived in the week of {season.start_of(week)} for products that are not "
                f"available then, not candidates, or without a positive margin: {listed(waived)}."
            )
    for written, limit in zip(rulebook.written.limits, rulebook.rules.limits, strict=True):
        if not limit.products.size:
            value, known = (
                value_text(written.value),
                filter(None, attribute_values(catalog, written.attribute)),
            )
            warnings.append(
                f"No product has {written.attribute} {value!r}, so its limit does nothing."
                f"{suggestion(value, set(known))}"
            )
    return warnings


def _broken(rulebook: Rulebook, week: int, products: Ints, previous: Ints | None) -> str | None:
    rules = rulebook.constraints(week, previous).broken_by(products)
    # Too many products is no matter of rules, and has a warning of its own.
    if len(products) > rulebook.facts.shelf.slots:
        rules.remove(Rule("slots"))
    wordings = listed([rulebook.wording(rule, week) for rule in rules])
    return f"the {'rule' if len(rules) == 1 else 'rules'} to {wordings}" if rules else None
