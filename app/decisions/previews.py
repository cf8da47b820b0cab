"""A recommendation under other settings, and how it differs from the shelf's own. Nothing is stored."""

from dataclasses import replace

from pydantic import BaseModel, ConfigDict, Field

from app.decisions.deciding import Decision, compare
from app.decisions.presenting import present
from app.decisions.recommending import decision_for
from app.decisions.schemas import Recommendation
from app.decisions.selector import ShelfSelector
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Fault, InvalidInput, first_faults
from app.platform.fields import Change
from app.platform.notices import notice
from app.records.products import check_skus
from app.records.shelves import find_shelf
from app.retail.rules.conflicts import RulesInConflict
from app.retail.rules.rulebook import Rulebook
from app.retail.rules.schemas import RulesIn, Skus
from app.retail.rules.service import check_rules, rules_column
from app.retail.seasons import CostOfChange, MinWeeks
from app.retail.shelves.schemas import LeadTime, Slots
from app.retail.shelves.service import check_lead_time
from app.retail.substitution import SubstitutionIn, checked_substitution


class PreviewIn(Change):
    """An omitted field is as the shelf has it. Null stands for no `rules`, or no `substitution`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"slots": 3, "pin": ["E58"]}]})

    slots: Slots | None = None
    lead_time: LeadTime | None = None
    min_weeks: MinWeeks | None = Field(None, description="Null for the season's.")
    change_cost: CostOfChange | None = Field(None, description="Null for the season's.")
    rules: RulesIn | None = None
    substitution: SubstitutionIn | None = None
    pin: Skus = Field([], description="Shown in the week being decided, on top of the rules.")
    drop: Skus = Field([], description="Left out of that week, on top of the rules.")


class Difference(BaseModel):
    """The preview, less the shelf's own recommendation."""

    expected_margin: float = Field(description="Negative where the change costs margin that week.")
    objective: float = Field(description="The same, with the value of learning.")
    added: list[str]
    removed: list[str]


class Preview(Recommendation):
    difference: Difference | None = Field(
        description="Null where the shelf has no recommendation for that week, as with another lead time."
    )


def preview(
    tx: Transaction, shelf_id: int, change: PreviewIn, current_week: str | None = None, near_misses: int = 0
) -> Preview:
    actual = load_facts(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    decision = preview_decision(tx, actual, change)
    baseline = _own_decision(tx, actual, decision.facts.decision_week)
    difference = None if baseline is None else Difference(**compare(decision, baseline)._asdict())
    return Preview(**dict(present(decision, near_misses)), difference=difference)


def preview_decision(tx: Transaction, facts: ShelfFacts, change: PreviewIn) -> Decision:
    assumed = _assumed(tx, facts, change)
    notices = check_rules(tx, Rulebook.posted(tx, assumed, change.rules, "rules/")) if change.rules else []
    decision = replace(decision_for(tx, assumed), notices=tuple(notices))
    return pinned(tx, decision, change) if change.pin or change.drop else decision


def _assumed(tx: Transaction, facts: ShelfFacts, change: PreviewIn) -> ShelfFacts:
    """The facts as they would be once the change was stored."""
    given = change.given(nullable={"rules", "substitution", "min_weeks", "change_cost"})
    settings = {
        name: given[name] for name in given.keys() & {"slots", "lead_time", "min_weeks", "change_cost"}
    }
    check_lead_time(facts.shelf.season, settings.get("lead_time", 0))
    if "rules" in given:
        settings["rules"] = rules_column(change.rules) if change.rules else None
    if "substitution" in given:
        settings["substitution_version"] = new_version() if change.substitution else None
    if not settings:
        return facts
    if change.slots not in (None, facts.shelf.slots):
        facts = facts.with_slots(tx, given["slots"])
    # New versions keep what is cached for the stored shelf apart from what is cached for this one.
    facts = replace(facts, shelf=replace(facts.shelf, **settings, version=new_version()), is_assumed=True)
    if change.substitution:
        stored = checked_substitution(tx, facts, change.substitution, "substitution/")
        facts = replace(facts, assumed_substitution=stored.over(facts.catalog))
    return facts


def pinned(tx: Transaction, decision: Decision, change: PreviewIn) -> Decision:
    """The same pipeline, with the week being decided chosen again."""
    facts = decision.facts
    pins = [(f"pin/{position}", sku) for position, sku in enumerate(change.pin)]
    drops = [(f"drop/{position}", sku) for position, sku in enumerate(change.drop)]
    check_skus(tx, facts.shelf.category_id, [*pins, *drops])
    available = facts.available(facts.decision_week)
    why = "it is not available that week, not a candidate, or has no positive margin"
    if faults := first_faults(
        Fault.at(field, notice("pin_unavailable", f"{sku!r} cannot be pinned: {why}.", sku=sku))
        for field, sku in pins
        if not available[facts.catalog.position_of[sku]]
    ):
        raise InvalidInput(faults)
    supplied = decision.stocked.stock.supplied if decision.stocked else None
    rulebook = replace(Rulebook.stored(tx, facts), pin=change.pin, drop=change.drop, supplied=supplied)
    if faults := first_faults(
        Fault.at(field, notice("pin_out_of_stock", f"{sku!r} cannot be pinned: it is out of stock.", sku=sku))
        for field, sku in pins
        if rulebook.sold_out(facts.decision_week)[facts.catalog.position_of[sku]]
    ):
        raise InvalidInput(faults)
    return decision.chosen_by(ShelfSelector.of(tx, decision.learned, rulebook))


def _own_decision(tx: Transaction, facts: ShelfFacts, week: int) -> Decision | None:
    if facts.decision_week != week:
        return None
    try:
        return decision_for(tx, facts)
    except RulesInConflict:
        return None
