"""Carrying or banning one product in many stores: what that would cost, and making it a season's rule."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, func, select

from app.decisions.deciding import compare, decide
from app.decisions.previews import PreviewIn, pinned
from app.decisions.sending import SharedSupply
from app.learning.groups import ShelfGroup
from app.learning.shelf import learn
from app.ledger.committing import Commitment, store_commitments
from app.ledger.shelf_facts import ShelfFacts, load_many_facts
from app.ledger.supply import supply_stamp
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, NotFound, Problem
from app.platform.fields import LONGEST_SEASON, Input, Name
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.products import UnknownSkus, products_of_variants, variant_named
from app.records.season_rules import ListKind
from app.records.seasons import find_season
from app.records.shelves import Shelf, find_shelves
from app.records.stores import other_names
from app.records.tables import categories, products, shelves
from app.retail.rules.conflicts import RulesInConflict
from app.retail.rules.season_schemas import ProductRule, SeasonRulesChange
from app.retail.rules.season_service import change_season_rules, get_season_rules

KIND = "range-change"
_SHELVES_AT_A_TIME = 250


class RangeChange(Input):
    """In every store, unless `stores` or `cluster` narrows that."""

    season: Name
    sku: Name
    kind: ListKind
    stores: list[Name] | None = None
    cluster: Name | None = None
    weeks: Annotated[int, Field(ge=1, le=LONGEST_SEASON)] | None = None
    """From the week being decided. None lasts to the season's end."""


class ShelfEffect(BaseModel):
    """In the week being decided, against the shelf's recommendation."""

    shelf_id: int
    store: str
    outcome: Literal["changes", "already", "waived", "conflict"]
    """A rule is waived where the product cannot be shown, or the shelf has no recommendation."""
    margin: float = 0
    objective: float = 0
    """The same, with the value of learning."""
    others: list[str] = []
    """The products that make room for it, or take its place."""
    cause: Notice | None = None
    is_committed_otherwise: bool


class RangeChangeCost(BaseModel):
    change: RangeChange
    first_week: date
    last_week: date | None
    effects: list[ShelfEffect]
    version: int
    """Of the shelves and products that it was worked out from."""


def start_costing(tx: Transaction, change: RangeChange) -> int:
    tx.caller.require_chain()
    _shelves_concerned(tx, change)
    return enqueue(tx, cost_change, change, subject=f"seasons/{change.season}")


@job(KIND)
def cost_change(run: Run, change: RangeChange) -> RangeChangeCost:
    return run.read(_cost, change, run.progress)


def is_current(tx: Transaction, cost: RangeChangeCost) -> bool:
    return cost.version == _version(tx, cost.change)


def apply_change(tx: Transaction, cost: RangeChangeCost, take_back: bool) -> list[Notice]:
    """Adds the rule, for all but the stores in conflict. `take_back` frees the weeks committed against it."""
    tx.caller.require_chain()
    tx.lock_catalog()
    change = cost.change
    if not is_current(tx, cost):
        detail = "Sales, stock, rules or orders have changed since this was worked out. Work it out again."
        raise Conflict(notice("range_change_outdated", detail))
    effects = [one for one in cost.effects if one.outcome != "conflict"]
    if not effects:
        raise Conflict(notice("range_change_blocked", "Other rules stand against this in every store."))
    if take_back:
        _take_back(tx, [one.shelf_id for one in effects if one.is_committed_otherwise])
    is_narrowed = change.stores is not None or len(effects) < len(cost.effects)
    rule = ProductRule(
        skus=[change.sku],
        stores=[one.store for one in effects] if is_narrowed else None,
        cluster=None if is_narrowed else change.cluster,
        first_week=cost.first_week,
        last_week=cost.last_week,
    )
    rules = [*getattr(get_season_rules(tx, change.season), change.kind), rule]
    posted = SeasonRulesChange.model_validate({change.kind: [one.model_dump(mode="json") for one in rules]})
    return change_season_rules(tx, change.season, posted).notices


def category_of(tx: Transaction, sku: str) -> int:
    if (id := tx.scalar(select(products.c.category_id).filter_by(sku=sku, parent_id=None))) is None:
        product = products_of_variants(tx, [sku]).get(sku)
        raise NotFound(variant_named(sku, product) if product else UnknownSkus(tx)(sku))
    return int(id)


def _alike(tx: Transaction, change: RangeChange) -> tuple[ColumnElement[bool], ...]:
    season, category_id = find_season(tx, change.season), category_of(tx, change.sku)
    return shelves.c.season_id == season.id, shelves.c.category_id == category_id


def _version(tx: Transaction, change: RangeChange) -> int:
    sums = select(func.sum(shelves.c.version), func.max(categories.c.version)).join_from(shelves, categories)
    own, of_category = tx.first(sums.where(*_alike(tx, change)))
    counts = supply_stamp(tx, category_of(tx, change.sku))
    return int(own or 0) + (of_category or 0) + find_season(tx, change.season).chain_week + counts


def _shelves_concerned(tx: Transaction, change: RangeChange) -> list[Shelf]:
    found = find_shelves(tx, *_alike(tx, change))
    if change.stores is not None:
        spellings = other_names(tx)
        wanted = {spellings.get(name, name) for name in change.stores}
        if unknown := sorted(wanted - {one.store for one in found}):
            detail = f"These stores have no shelf for this product: {listed(unknown)}. Check their spelling."
            raise InvalidInput.at("stores", notice("stores_without_shelf", detail))
        found = [one for one in found if one.store in wanted]
    found = [one for one in found if change.cluster in (None, one.cluster)]
    if not (found := [one for one in found if one.current_week + one.lead_time in one.trading_weeks]):
        detail = "None of those stores has a week left to decide for this product."
        raise InvalidInput.at("stores", notice("no_store_to_change", detail))
    return found


def _cost(tx: Transaction, change: RangeChange, progress: Callable[[float], None]) -> RangeChangeCost:
    found, effects = _shelves_concerned(tx, change), []
    for effect in _effects(tx, change, load_many_facts(tx, found)):
        effects.append(effect)
        progress(len(effects) / len(found))
    weeks = [one.season.start_of(one.current_week + one.lead_time) for one in found]
    return RangeChangeCost(
        change=change,
        first_week=min(weeks),
        last_week=max(weeks) + timedelta(weeks=change.weeks - 1) if change.weeks else None,
        effects=effects,
        version=_version(tx, change),
    )


def _effects(tx: Transaction, change: RangeChange, many_facts: Sequence[ShelfFacts]) -> Iterator[ShelfEffect]:
    """As in a plan, each shelf sees the stock that those before it would take."""
    shared, groups = SharedSupply.of(tx, many_facts[0]), dict[str | None, ShelfGroup]()
    is_carried = change.kind == "must_carry"
    override = PreviewIn.model_validate({"pin" if is_carried else "drop": [change.sku]})
    product = many_facts[0].catalog.position_of[change.sku]

    def effect(facts: ShelfFacts) -> ShelfEffect:
        shelf, committed = facts.shelf, facts.committed.get(facts.decision_week)
        known = partial(ShelfEffect, shelf_id=shelf.id, store=shelf.store, is_committed_otherwise=False)
        if shelf.season.pooling == "stores" and shelf.cluster not in groups:
            groups[shelf.cluster] = ShelfGroup(
                tx, [one for one in many_facts if one.shelf.cluster == shelf.cluster]
            )
        try:
            own = decide(tx, learn(tx, facts, groups.get(shelf.cluster)), shared)
            is_so = (product in own.plan.selection.products) == is_carried
            changed = own if is_so else pinned(tx, own, override)
        except RulesInConflict as conflict:
            return known(outcome="conflict", cause=conflict.notice)
        except Problem as problem:
            return known(outcome="waived", cause=problem.notice)
        if shared and changed.stocked and committed is None:
            shared.expect(facts, changed.stocked.supply, changed.sent)
        margin, objective, added, removed = compare(changed, own)
        return known(
            outcome="already" if is_so else "changes",
            margin=margin,
            objective=objective,
            others=removed if is_carried else added,
            is_committed_otherwise=committed is not None and (product in committed) != is_carried,
        )

    for batch in batches(many_facts, _SHELVES_AT_A_TIME):
        if shared:
            shared.read_ahead(batch)
        yield from map(effect, batch)


def _take_back(tx: Transaction, shelf_ids: Sequence[int]) -> None:
    for batch in batches(shelf_ids, _SHELVES_AT_A_TIME):
        many_facts = load_many_facts(tx, find_shelves(tx, shelves.c.id.in_(batch)))
        weeks = [Commitment(one, one.decision_week, None) for one in many_facts]
        store_commitments(tx, weeks, "A new rule of the season")
