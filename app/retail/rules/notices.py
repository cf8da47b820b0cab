"""What a merchandiser should know about the rules: those that an assortment breaks, and those that idle."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from app.ledger.shelf_facts import ShelfFacts
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted, listed, suggestion
from app.records.catalog import Catalog, attribute_values, value_text
from app.retail.rules.launches import Launch
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.stays import stay_warnings
from core._steady.terms import NOTHING
from core.arrays import Bools, Ints
from core.selection.rules import Rule
from core.selection.top import Selection


def commitment_warnings(
    tx: Transaction, facts: ShelfFacts, week: int, products: Ints, supplied: Bools | None = None
) -> list[Notice]:
    rulebook, warnings = replace(Rulebook.stored(tx, facts), supplied=supplied), []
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
    standing = replace(rulebook, pin=(), drop=()) if rulebook.pin or rulebook.drop else rulebook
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
    if spare > 0 and space[rulebook.available(facts.decision_week)].sum() >= slots:
        detail = f"This leaves {counted(spare, 'slot')} empty: any further product would break a rule, "
        detail += "not fit, or take more from the others than it earns."
        warnings.append(notice("slots_left_empty", detail, count=spare))
    if solver.status == "time_limit":
        detail = "The solver ran out of time. This is the best assortment that it found, and none is more "
        detail += f"than {solver.gap:.2%} better. NEXTSHELF_SOLVER_SECONDS gives it longer."
        warnings.append(notice("solver_out_of_time", detail, gap=solver.gap))
    return warnings


def launch_notices(rulebook: Rulebook, proposals: Mapping[int, Ints]) -> Iterator[Notice]:
    """For the proposed weeks and the week being decided."""
    facts, season = rulebook.facts, rulebook.season
    if season is None or (reach := season.category.stored.launches) is None:
        return
    for week, products in proposals.items():
        is_open = week == facts.decision_week or week not in facts.committed
        if is_open and (skus := _missed(rulebook, week, products)):
            day = facts.shelf.season.start_of(week)
            detail = f"Other rules or an override leave no room in the week of {day} for these launches, "
            detail += f"which so reach one store fewer: {listed(skus)}."
            yield notice("launch_left_out", detail, week=day, skus=skus, count=len(skus))
    if short := [one for one in season.short_launches if facts.decision_week in one.weeks]:
        yield reach_notice(facts.shelf.category, facts.catalog, short, reach.stores)


def reach_notice(category: str, catalog: Catalog, short: Sequence[Launch], wanted: int) -> Notice:
    skus, reached = [catalog.skus[one.product] for one in short], [one.stores for one in short]
    each = [f"{sku} reaches {stores:,}" for sku, stores in zip(skus, reached, strict=True)]
    detail = (
        f"Launches should reach {counted(wanted, 'store')}, but for some of {category!r} too few are open, "
    )
    detail += f"list them and have room: {listed(each)}."
    return notice(
        "launch_reach_unmet",
        detail,
        category=category,
        skus=skus,
        reached=reached,
        wanted=wanted,
        count=len(skus),
    )


def idle_rule_warnings(rulebook: Rulebook) -> list[Notice]:
    facts, warnings = rulebook.facts, []
    catalog, season = facts.catalog, facts.shelf.season
    week = min(facts.decision_week, season.weeks - 1)
    carried = rulebook.written.must_carry
    if rulebook.season:
        carried = list(
            dict.fromkeys([*carried, *catalog.skus_at(rulebook.season.joined(NOTHING, "must_carry", week))])
        )
    if carried:
        available = set(catalog.skus_at(np.flatnonzero(facts.available(week))))
        if waived := [sku for sku in carried if sku not in available]:
            day = season.start_of(week)
            detail = f"Must-carry is waived in the week of {day} for products that are not available then, "
            detail += f"not candidates, or without a positive margin: {listed(waived)}."
            warnings.append(notice("must_carry_waived", detail, week=day, skus=waived, count=len(waived)))
    if rulebook.supplied is not None:
        warnings += _waived_for_stock(rulebook, week, carried)
    for written, limit in zip(rulebook.written.limits, rulebook.rules.limits, strict=True):
        if not limit.products.size:
            name, value = written.attribute, value_text(written.value)
            hint = suggestion(value, set(filter(None, attribute_values(catalog, name))))
            detail = f"No product has {name} {value!r}, so its limit does nothing.{hint}"
            warnings.append(notice("limit_idle", detail, attribute=name, value=value))
    return warnings


def _waived_for_stock(rulebook: Rulebook, week: int, carried: Sequence[str]) -> Iterator[Notice]:
    catalog, day = rulebook.facts.catalog, rulebook.facts.shelf.season.start_of(week)
    sold_out = rulebook.sold_out(week)
    if skus := catalog.skus_at(np.flatnonzero(catalog.mask(carried) & sold_out)):
        detail = (
            f"Must-carry is waived in the week of {day} for products that are out of stock: {listed(skus)}."
        )
        yield notice("must_carry_out_of_stock", detail, week=day, skus=skus, count=len(skus))
    launches = rulebook.season.launches_in(week) if rulebook.season else NOTHING
    if skus := catalog.skus_at(launches[sold_out[launches]]):
        detail = (
            f"These launches are out of stock in the week of {day}, so they get no trial: {listed(skus)}."
        )
        yield notice("launch_out_of_stock", detail, week=day, skus=skus, count=len(skus))
    pairs = zip(rulebook.rules.limits, rulebook.rules_in(week).limits, strict=True)
    lowered = [position for position, (stated, kept) in enumerate(pairs) if kept.at_least < stated.at_least]
    if rules := [rulebook.wording(Rule("min", position), week) for position in lowered]:
        detail = f"There is too little stock in the week of {day} for {_the_rules(rules)}."
        yield notice("limit_out_of_stock", detail, week=day, rules=rules, count=len(rules))


def _broken(rulebook: Rulebook, week: int, products: Ints, previous: Ints | None) -> list[str]:
    rules = rulebook.caps.broken_by(rulebook.constraints(week, previous), products)
    # Too many products is no matter of rules, and has a warning of its own.
    if len(products) > rulebook.facts.shelf.slots:
        rules.remove(Rule("slots"))
    wordings = [rulebook.wording(rule, week) for rule in rules]
    return wordings + [f"show the launch {sku!r} (season rule)" for sku in _missed(rulebook, week, products)]


def _missed(rulebook: Rulebook, week: int, products: Ints) -> list[str]:
    """The shelf's launches that are not among `products`."""
    launches = rulebook.launches_in(week)
    return rulebook.facts.catalog.skus_at(launches[~np.isin(launches, products)]) if len(launches) else []


def _the_rules(wordings: list[str]) -> str:
    return f"the {'rule' if len(wordings) == 1 else 'rules'} to {listed(wordings)}"
