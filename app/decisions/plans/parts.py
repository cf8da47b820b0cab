"""Which shelves a plan covers, and how they are split among workers."""

from itertools import groupby
from typing import Any

from sqlalchemy import Row, select

from app.decisions.plans.schemas import Part, PlanOrder, PlanRequest
from app.platform.database.transaction import Transaction
from app.records.seasons import Season, find_season
from app.records.tables import categories, shelves, stores

# Effort is counted in shelves that need only the index. A part should take about a second.
_EFFORT_OF_A_PART = 1000
_EFFORT_OF_A_SOLVER = 25
_EFFORT_OF_THE_ADAPTIVE_MODEL = 50
_EFFORT_OF_THE_LAGRANGIAN = 250


def covered_shelves(tx: Transaction, season: Season, request: PlanRequest) -> list[Row[Any]]:
    """In order of category, cluster and id."""
    needs_solver = shelves.c.rules.is_not(None) | shelves.c.substitution_version.is_not(None)
    query = (
        select(shelves.c.id, shelves.c.policy, needs_solver.label("needs_solver"), stores.c.cluster)
        .add_columns(stores.c.name.label("store"), categories.c.name.label("category"))
        .select_from(shelves.join(stores).join(categories))
        .where(shelves.c.season_id == season.id, tx.caller.sees(stores.c.name))
        .order_by(shelves.c.category_id, stores.c.cluster, shelves.c.id)
    )
    for column, names in (stores.c.name, request.stores), (categories.c.name, request.categories):
        if names is not None:
            query = query.where(column.in_(names))
    return list(tx.all(query))


def split(tx: Transaction, plan_id: int, order: PlanOrder) -> list[Part]:
    """Shelves that pool stay in one part, as each decision depends on those before it."""
    season = find_season(tx, order.season)
    rows = covered_shelves(tx, season, order.request)
    together = (
        (lambda row: (row.category, row.cluster)) if season.pooling == "stores" else (lambda row: row.id)
    )
    # A part needs no filters, which may be long.
    request = order.request.model_copy(update={"stores": None, "categories": None})
    parts: list[Part] = []
    effort = _EFFORT_OF_A_PART
    for _, members in groupby(rows, together):
        unit = list(members)
        needed = sum(_effort(season, row) for row in unit)
        if effort + needed > _EFFORT_OF_A_PART:
            parts.append(Part(plan_id=plan_id, request=request, shelf_ids=[]))
            effort = 0
        parts[-1].shelf_ids += [row.id for row in unit]
        effort += needed
    return parts


def _effort(season: Season, row: Row[Any]) -> int:
    return (
        1
        + _EFFORT_OF_A_SOLVER * row.needs_solver
        + _EFFORT_OF_THE_ADAPTIVE_MODEL * (season.demand_model == "adaptive")
        + _EFFORT_OF_THE_LAGRANGIAN * (row.policy == "lagrangian")
    )
