"""Make one season of two, as when the second half of a season was set up as a season of its own."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import Integer, bindparam, delete, select, update

from app.ledger.refresh import rebuild_shelves, refresh_stores
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.fields import LONGEST_SEASON
from app.platform.jobs.tables import jobs
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.events.emitting import emit
from app.records.events.schemas import SeasonEventData
from app.records.season_rules import (
    LIST_KINDS,
    StoredList,
    StoredRules,
    read_season_rules,
    write_season_rules,
)
from app.records.seasons import Season, find_season
from app.records.shelves import Shelf, find_shelves
from app.records.stock_tables import shipments
from app.records.tables import (
    assortments,
    commitment_history,
    merged_mentions,
    planned_shelves,
    seasons,
    shelves,
)
from app.retail.rules.season_checks import check_shelves
from app.retail.seasons import replace_code, require_no_plan_running

Twins = Sequence[tuple[Shelf, Shelf]]
"""A shelf that goes, and the one of the same store and category that takes over its weeks."""


def merge_seasons(tx: Transaction, code: str, into: str) -> list[Notice]:
    """`into` grows to cover both. Where both have a shelf or a setting, that of `into` stays."""
    tx.caller.require_chain()
    tx.lock_catalog()
    source, target = find_season(tx, code), find_season(tx, into, "merge_into")
    merged = spanning(source, target)
    for season in (source, target):
        require_no_plan_running(tx, season.code)
    rules = _merged_rules(tx, source, target, merged)
    twins = twin_shelves(tx, source, target)
    _require_no_week_twice(tx, twins)
    for season in (source, target):
        joined = shelves.c.joined_week + merged.number_of(season.first_week)
        tx.execute(update(shelves).filter_by(season_id=season.id).values(joined_week=joined))
    _hand_over(tx, twins, source, merged)
    tx.execute(update(shelves).filter_by(season_id=source.id).values(season_id=target.id))
    tx.execute(update(shelves).filter_by(season_id=target.id).values(version=new_version()))
    replace_code(tx, source.code, target.code)
    tx.execute(delete(seasons).filter_by(id=source.id))
    changed = ("first_week", "weeks", "week_factors", "earliest_current_week")
    tx.execute(update(seasons).filter_by(id=target.id).values({n: getattr(merged, n) for n in changed}))
    rebuild_shelves(tx, found := find_shelves(tx, shelves.c.season_id == target.id))
    # A later season's history may rely on the commitments that have moved.
    refresh_stores(tx, [shelf.store_id for shelf in found], source.first_week, source.last_week)
    write_season_rules(tx, target.id, rules)
    emit(tx, "season.merged", SeasonEventData(season=target.code, former_code=source.code))
    return check_shelves(tx, find_season(tx, target.code), ())


def spanning(source: Season, target: Season) -> Season:
    """`target` as a merge leaves it."""
    if source.id == target.id:
        raise InvalidInput.at("merge_into", notice("season_merged_with_itself", "Name another season."))
    first = min(source.first_week, target.first_week)
    weeks = (max(source.last_week, target.last_week) - first).days // 7 + 1
    if weeks > LONGEST_SEASON:
        detail = f"Together they would last {weeks} weeks, and a season has at most {LONGEST_SEASON}."
        raise InvalidInput.at("merge_into", notice("merged_season_too_long", detail, weeks=weeks))
    if target.week_factors and weeks != target.weeks:
        detail = f"{target.code} has a factor for each of its weeks, and would grow. Remove them first."
        raise InvalidInput.at("merge_into", notice("merged_season_has_factors", detail, season=target.code))
    merged = replace(target, first_week=first, weeks=weeks)
    moved_on = [
        one.start_of(one.earliest_current_week) for one in (source, target) if one.earliest_current_week
    ]
    earliest = merged.number_of(max(moved_on, default=first)) if target.schedule == "chain" else 0
    return replace(merged, earliest_current_week=earliest)


def twin_shelves(tx: Transaction, source: Season, target: Season) -> Twins:
    kept = {
        (one.store_id, one.category_id): one for one in find_shelves(tx, shelves.c.season_id == target.id)
    }
    going = find_shelves(tx, shelves.c.season_id == source.id)
    return [(one, twin) for one in going if (twin := kept.get((one.store_id, one.category_id)))]


def _require_no_week_twice(tx: Transaction, twins: Twins) -> None:
    season_ids = {shelf.season_id for pair in twins for shelf in pair}
    query = select(assortments.c.shelf_id, assortments.c.week).join(shelves)
    weeks: dict[int, set[date]] = {}
    for shelf_id, week in tx.all(query.where(shelves.c.season_id.in_(season_ids))):
        weeks.setdefault(shelf_id, set()).add(week)
    shared = [(one, weeks.get(one.id, set()) & weeks.get(twin.id, set())) for one, twin in twins]
    if twice := [(shelf, week) for shelf, both in shared for week in sorted(both)]:
        shelf, week = twice[0]
        detail = f"Both seasons have a commitment for {counted(len(twice), 'shelf-week')}, such as "
        detail += f"{shelf.category!r} in {shelf.store!r} in the week of {week}. Delete one of each first."
        raise Conflict(
            notice(
                "weeks_committed_twice",
                detail,
                store=shelf.store,
                category=shelf.category,
                week=week,
                count=len(twice),
            )
        )


def _hand_over(tx: Transaction, twins: Twins, source: Season, merged: Season) -> None:
    if not twins:
        return

    def joined(*pair: Shelf) -> int:
        return min(merged.number_of(one.season.start_of(one.joined_week)) for one in pair)

    moves = [
        {"going": one.id, "twin": twin.id, "store": one.store_id, "joined": joined(one, twin)}
        for one, twin in twins
    ]
    going, twin = bindparam("going", type_=Integer), bindparam("twin", type_=Integer)
    # Mentions that are named by a date belong to a commitment, and the others to the shelf's settings.
    of_weeks = merged_mentions.c.subject.like("____-__-__")
    tx.execute(delete(merged_mentions).where(merged_mentions.c.shelf_id == going, ~of_weeks), moves)
    for table in (assortments, merged_mentions):
        tx.execute(update(table).where(table.c.shelf_id == going).values(shelf_id=twin), moves)
    # These are indexed by store.
    for table in (commitment_history, shipments):
        own = table.c.store_id == bindparam("store"), table.c.shelf_id == going
        tx.execute(update(table).where(*own).values(shelf_id=twin), moves)
    plans = select(jobs.c.id).where(jobs.c.subject == f"seasons/{source.code}")
    planned = planned_shelves.c.plan_id.in_(plans), planned_shelves.c.shelf_id == going
    tx.execute(update(planned_shelves).where(*planned).values(shelf_id=twin), moves)
    tx.execute(update(shelves).where(shelves.c.id == twin).values(joined_week=bindparam("joined")), moves)
    tx.execute(delete(shelves).where(shelves.c.id == going), moves)


def _merged_rules(tx: Transaction, source: Season, target: Season, merged: Season) -> StoredRules:
    """A rule for products keeps to the weeks of the season that it was made for, and goes if it had none."""

    def bounded(rule: StoredList, season: Season) -> StoredList:
        first, last = rule.first_week, rule.last_week
        if season.first_week > merged.first_week:
            first = max(first or date.min, season.first_week)
        if season.last_week < merged.last_week:
            last = min(last or date.max, season.last_week)
        return rule.model_copy(update={"first_week": first, "last_week": last})

    kept, added = (read_season_rules(tx, season.id) for season in (target, source))
    lists = {
        kind: [
            bounded(rule, season)
            for season, own in ((target, kept), (source, added))
            for rule in own.lists(kind)
            if season.weeks_between(rule.first_week, rule.last_week)
        ]
        for kind in LIST_KINDS
    }
    caps = {cap.attribute: cap for cap in [*added.caps, *kept.caps]}
    return StoredRules(**lists, caps=list(caps.values()), launches=kept.launches or added.launches)
