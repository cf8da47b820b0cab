"""A recommendation under other settings, and how it differs from the shelf's own. Nothing is stored."""

from dataclasses import replace

from app.decisions.comparing import compare
from app.decisions.deciding import Decision
from app.decisions.presenting import present
from app.decisions.preview_schemas import Difference, Preview, PreviewIn
from app.decisions.recommending import decision_for
from app.decisions.selector import ShelfSelector
from app.ledger.shelf_facts import Situation, load_situation
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Fault, InvalidInput
from app.records.shelves import find_shelf
from app.retail.rules.conflicts import RulesInConflict
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.service import rules_column
from app.retail.rules.validation import check_rules
from app.retail.shelves.validation import check_lead_time, check_skus
from app.retail.substitution_validation import checked_substitution


def preview(
    tx: Transaction, shelf_id: int, change: PreviewIn, current_week: str | None = None, near_misses: int = 0
) -> Preview:
    actual = load_situation(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    decision = preview_decision(tx, actual, change)
    baseline = _own_decision(tx, actual, decision.situation.decision_week)
    difference = None if baseline is None else Difference(**compare(decision, baseline)._asdict())
    return Preview(**dict(present(decision, near_misses)), difference=difference)


def preview_decision(tx: Transaction, situation: Situation, change: PreviewIn) -> Decision:
    assumed, warnings = _assumed(tx, situation, change)
    decision = decision_for(tx, assumed)
    outlook = replace(decision.outlook, warnings=(*decision.outlook.warnings, *warnings))
    decision = replace(decision, outlook=outlook)
    return _pinned(tx, decision, change) if change.pin or change.drop else decision


def _assumed(tx: Transaction, situation: Situation, change: PreviewIn) -> tuple[Situation, list[str]]:
    """The situation with the changed settings, and the warnings that storing them would give."""
    given = change.given(nullable={"rules", "substitution"})
    settings = {name: given[name] for name in given.keys() & {"slots", "lead_time"}}
    check_lead_time(situation.shelf.season, settings.get("lead_time", 0))
    if "rules" in given:
        settings["rules"] = rules_column(change.rules) if change.rules else None
    if "substitution" in given:
        settings["substitution_version"] = new_version() if change.substitution else None
    if not settings:
        return situation, []
    # New versions keep what is cached for the stored shelf apart from what is cached for this one.
    situation = replace(situation, shelf=replace(situation.shelf, **settings, version=new_version()))
    if change.substitution:
        stored = checked_substitution(tx, situation, change.substitution, "substitution/")
        situation = replace(situation, assumed_substitution=stored.over(situation.catalog))
    return situation, check_rules(tx, Rulebook(situation, change.rules, "rules/")) if change.rules else []


def _pinned(tx: Transaction, decision: Decision, change: PreviewIn) -> Decision:
    """The same pipeline, with the week being decided chosen again."""
    situation = decision.situation
    pins = [(f"pin/{position}", sku) for position, sku in enumerate(change.pin)]
    drops = [(f"drop/{position}", sku) for position, sku in enumerate(change.drop)]
    check_skus(tx, situation.shelf.category_id, [*pins, *drops])
    available = situation.available(situation.decision_week)
    unfit = (
        "{!r} cannot be pinned: it is not available that week, not a candidate, or has no positive margin."
    )
    if faults := [
        Fault(detail=unfit.format(sku), pointer=f"#/{field}")
        for field, sku in pins
        if not available[situation.catalog.position_of[sku]]
    ]:
        raise InvalidInput(faults)
    rulebook = replace(Rulebook.stored(situation), pin=change.pin, drop=change.drop)
    return decision.chosen_by(ShelfSelector.of(tx, decision.outlook, rulebook))


def _own_decision(tx: Transaction, situation: Situation, week: int) -> Decision | None:
    if situation.decision_week != week:
        return None
    try:
        return decision_for(tx, situation)
    except RulesInConflict:
        return None
