"""Recommend a shelf's next assortment, and commit it."""

from dataclasses import replace

from app.decisions.deciding import Decision, decide, remaining_pipeline
from app.decisions.presenting import pipeline_weeks, present
from app.decisions.schemas import Recommendation
from app.learning.learners import load_outlook
from app.ledger.committing import store_commitments
from app.ledger.shelf_facts import Situation, load_situation
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.records.shelves import find_shelf, lock_shelf
from app.retail.shelves.service import find_shelf_by_names


def recommend(
    tx: Transaction, shelf_id: int, current_week: str | None = None, near_misses: int = 0
) -> Recommendation:
    situation = load_situation(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    return present(decision_for(tx, situation), near_misses)


def recommend_by_names(
    tx: Transaction,
    season: str,
    store: str,
    category: str,
    current_week: str | None = None,
    near_misses: int = 0,
) -> Recommendation:
    return recommend(tx, find_shelf_by_names(tx, season, store, category).id, current_week, near_misses)


def commit_recommendation(tx: Transaction, shelf_id: int, current_week: str | None = None) -> Recommendation:
    decision = decision_for(tx, load_situation(tx, lock_shelf(tx, shelf_id)).at_week(tx, current_week))
    store_commitments(tx, decision.commitments())
    return present(as_committed(decision))


def decision_for(tx: Transaction, situation: Situation) -> Decision:
    """A conflict, with the remaining pipeline, once nothing is left to decide."""
    outlook = load_outlook(tx, situation)
    if situation.is_decided:
        pipeline = pipeline_weeks(situation, remaining_pipeline(tx, outlook))
        raise Conflict(why_decided(situation), pipeline=pipeline)
    return decide(tx, outlook)


def why_decided(situation: Situation) -> str:
    shelf, season = situation.shelf, situation.shelf.season
    cause = (
        f"Sales are in for the last week of {season.code}"
        if situation.current_week >= season.weeks
        else f"From the week of {season.start_of(situation.current_week)}, a lead time of {shelf.lead_time} "
        f"reaches past the last week of {season.code}, {season.last_week}"
    )
    return (
        f"{cause}, so nothing is left to decide. Start the next season, or lengthen this one with "
        f"PATCH /v1/seasons/{season.code}."
    )


def as_committed(decision: Decision) -> Decision:
    """The same decision, once its commitments are stored."""
    committed = {**decision.situation.committed}
    committed |= {week: products for _, week, products in decision.commitments() if products is not None}
    return replace(
        decision,
        outlook=replace(decision.outlook, situation=replace(decision.situation, committed=committed)),
    )
