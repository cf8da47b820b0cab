"""The database's one calendar."""

from pydantic import ConfigDict, Field
from sqlalchemy import bindparam, delete, exists, insert, select, update

from app.platform.calendar import Calendar, CalendarName
from app.platform.database.schema import configuration, new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict
from app.platform.fields import Input
from app.platform.notices import notice
from app.records.events.retention import hold_off_expiry
from app.records.season_rules import StoredRules, write_season_rules
from app.records.tables import (
    assortments,
    commitment_history,
    events,
    imports,
    merged_mentions,
    sale_lines,
    sales,
    sales_revisions,
    season_rules,
    seasons,
    shelves,
)
from app.retail.shipments.following import follow_calendar


class CalendarSetting(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"calendar": "iso"}]})

    calendar: CalendarName = Field(description="ISO, NRF 4-5-4, Walmart, or the weekday that weeks start on.")


def get_calendar(tx: Transaction) -> CalendarSetting:
    return CalendarSetting(calendar=tx.calendar.name)


def set_calendar(tx: Transaction, name: CalendarName) -> CalendarSetting:
    """Seasons, rules and commitments, with history and events, move to the weeks that overlap most."""
    tx.caller.require_chain()
    tx.lock_catalog()
    if name != tx.calendar.name:
        if _has_sales(tx):
            detail = f"Sales are stored by the weeks of the {tx.calendar.name} calendar, so it cannot change "
            detail += f"to {name}. Keep it, or load the sales into a new database."
            raise Conflict(notice("calendar_in_use", detail, calendar=tx.calendar.name))
        former, tx.calendar = tx.calendar, Calendar(name)
        follow_calendar(tx, former)
        tx.execute(delete(configuration).where(configuration.c.name == "calendar"))
        tx.execute(insert(configuration).values(name="calendar", value=name))
        _move_weeks(tx)
        _move_rules(tx)
    return get_calendar(tx)


def _has_sales(tx: Transaction) -> bool:
    """In force, or such as an undo could bring back."""
    restorable = exists().where(sales_revisions.c.import_id == imports.c.id, imports.c.undone_at.is_(None))
    return bool(tx.scalar(select(exists(sales.select()) | restorable | exists(sale_lines.select()))))


def _move_weeks(tx: Transaction) -> None:
    hold_off_expiry(tx)
    for week in tx.scalars(select(assortments.c.week).distinct()):
        mentions = update(merged_mentions).filter_by(subject=week.isoformat())
        tx.execute(mentions.values(subject=tx.calendar.nearest_week(week).isoformat()))
    for column in (seasons.c.first_week, assortments.c.week, commitment_history.c.week, events.c.week):
        moves = [
            {"old": week, "new": tx.calendar.nearest_week(week)}
            for week in tx.scalars(select(column).where(column.is_not(None)).distinct())
        ]
        if moves:
            statement = update(column.table).where(column == bindparam("old"))
            tx.execute(statement.values({column: bindparam("new")}), moves)
    tx.execute(update(shelves).values(version=new_version()))


def _move_rules(tx: Transaction) -> None:
    for season_id, stored in tx.all(select(season_rules.c.season_id, season_rules.c.rules)):
        rules = StoredRules(**stored)
        for one in (*rules.must_carry, *rules.exclude):
            one.first_week = one.first_week and tx.calendar.nearest_week(one.first_week)
            one.last_week = one.last_week and tx.calendar.nearest_week(one.last_week)
        write_season_rules(tx, season_id, rules)
