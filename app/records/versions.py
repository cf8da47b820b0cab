"""Sums of versions, which tell in one number whether anything that a shelf learns from has changed."""

from typing import Any

from sqlalchemy import ColumnElement, Select, func, select

from app.platform.database.lookups import Lookup
from app.records.fits import week_versions
from app.records.tables import seasons, shelves, stores


def version_before(categories: Any, day: ColumnElement[Any]) -> Select[Any]:
    """Of those categories' sales before `day`, and of their commitments. NULL until they have had sales."""
    others, earlier = shelves.alias(), seasons.alias()
    # A shelf's version covers its commitments.
    committed = select(func.sum(others.c.version)).join_from(earlier, others)
    committed = committed.where(others.c.category_id.in_(categories), earlier.c.first_week < day)
    commitments = func.coalesce(committed.correlate_except(others, earlier).scalar_subquery(), 0)
    sold = select(func.sum(week_versions.c.version) + commitments)
    sold = sold.where(week_versions.c.category_id.in_(categories), week_versions.c.week < day)
    return sold.correlate_except(week_versions)


def _of_history(shelf_id: ColumnElement[Any]) -> Select[Any]:
    own, season = shelves.alias(), seasons.alias()
    version = version_before([own.c.category_id], season.c.first_week).scalar_subquery()
    return (
        select(version)
        .join_from(own, season)
        .where(own.c.id == shelf_id, season.c.demand_model == "adaptive")
    )


def _of_group(shelf_id: ColumnElement[Any]) -> Select[Any]:
    own, season, store, others, their_stores = (
        one.alias() for one in (shelves, seasons, stores, shelves, stores)
    )
    total = select(func.sum(others.c.version)).join_from(others, their_stores)
    total = total.where(
        others.c.season_id == own.c.season_id,
        others.c.category_id == own.c.category_id,
        their_stores.c.cluster.is_not_distinct_from(store.c.cluster),
    )
    query = select(total.scalar_subquery()).select_from(own.join(season).join(store))
    return query.where(own.c.id == shelf_id, season.c.pooling == "stores")


history_version = Lookup(_of_history)
"""By the shelf's id: `version_before` its season, for its own category. None without the adaptive model."""
group_version = Lookup(_of_group)
"""By the shelf's id: the sum over the shelves of its season, category and cluster. None without pooling."""
