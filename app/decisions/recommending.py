"""Recommend a shelf's next assortment, and commit it."""

from app.decisions.beforehand import lock_if_current
from app.decisions.deciding import Decision, decide, remaining_pipeline
from app.decisions.forecasts import accepted_commitments
from app.decisions.presenting import draft, pipeline_weeks, present
from app.decisions.schemas import Recommendation
from app.learning.shelf import learn
from app.ledger.committing import Commitment, store_commitments
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.notices import Notice, notice
from app.records.shelves import find_shelf, find_shelf_by_names


def recommend(
    tx: Transaction, shelf_id: int, current_week: str | None = None, near_misses: int = 0
) -> Recommendation:
    facts = load_facts(tx, find_shelf(tx, shelf_id)).at_week(tx, current_week)
    return present(decision_for(tx, facts), near_misses)


def recommend_by_names(
    tx: Transaction,
    season: str,
    store: str,
    category: str,
    current_week: str | None = None,
    near_misses: int = 0,
) -> Recommendation:
    return recommend(tx, find_shelf_by_names(tx, season, store, category).id, current_week, near_misses)


def commit_recommendation(
    tx: Transaction, shelf_id: int, current_week: str | None = None, reason: str | None = None
) -> Recommendation:
    def work_out(snapshot: Transaction) -> tuple[Decision, list[Commitment], Recommendation]:
        facts = load_facts(snapshot, find_shelf(snapshot, shelf_id)).at_week(snapshot, current_week)
        decision = decision_for(snapshot, facts)
        drafted = draft(decision.once_committed())
        return decision, accepted_commitments(decision, drafted), drafted.worded()

    _, commitments, reply = tx.prepared(
        ("recommendation", shelf_id), work_out, lambda found: lock_if_current(tx, found[0])
    )
    store_commitments(tx, commitments, reason)
    return reply


def decision_for(tx: Transaction, facts: ShelfFacts) -> Decision:
    """A conflict, with the remaining pipeline, once nothing is left to decide."""
    learned = learn(tx, facts)
    if facts.is_decided:
        pipeline = pipeline_weeks(facts, remaining_pipeline(tx, learned))
        raise Conflict(why_decided(facts), pipeline=pipeline)
    return decide(tx, learned)


def why_decided(facts: ShelfFacts) -> Notice:
    shelf, season = facts.shelf, facts.shelf.season
    cure = (
        "so nothing is left to decide. Start the next season, or lengthen this one with PATCH "
        f"/v1/seasons/{season.code}."
    )
    if facts.current_week >= season.weeks:
        return notice(
            "season_over", f"Sales are in for the last week of {season.code}, {cure}", season=season.code
        )
    if facts.decision_week < season.weeks:
        day, cure = (
            season.start_of(facts.decision_week),
            "If that is wrong, change its dates with POST /v1/stores.",
        )
        detail = f"{shelf.store!r} is not open in the week of {day}, so it is not planned. {cure}"
        return notice(
            "store_not_open", detail, store=shelf.store, week=day, opens=shelf.opens, closes=shelf.closes
        )
    week = season.start_of(facts.current_week)
    return notice(
        "season_decided",
        f"From the week of {week}, a lead time of {shelf.lead_time} reaches past the last week of "
        f"{season.code}, {season.last_week}, {cure}",
        season=season.code,
        week=week,
        lead_time=shelf.lead_time,
        last_week=season.last_week,
    )
