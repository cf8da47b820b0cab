"""A stored shelf, with its season and the names of its store and category."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from sqlalchemy import ColumnElement, bindparam, select

from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import Notice, notice
from app.records.catalog import range_version
from app.records.products import find_category
from app.records.season_rules import rules_version
from app.records.seasons import ChangeCost, Season, find_season, season_of, stores_marks
from app.records.stores import find_store, lock_stores, own_name
from app.records.tables import categories, seasons, shelves, stores
from app.records.versions import group_version, history_version
from app.records.warehouses import any_counted_place

PolicyName = Literal["index", "greedy", "lagrangian"]
POLICY_NAMES = {
    "index": "Sell and learn",
    "lagrangian": "Sell and learn, fine-tuned",
    "greedy": "Best sellers only",
    "static": "Never change the shelf",
    "thompson": "Trials by lot (Thompson)",
    "ucb": "Optimistic trials (UCB)",
    "adaptive": "Sell and learn, for uneven sales",
    "hindsight": "Best fixed shelf in hindsight",
}
"""What people call a shelf's policies, and those that simulations and backtests hold against them."""


@dataclass(frozen=True)
class Shelf:
    """The columns of `shelves` in their order, and then what is joined to them."""

    id: int
    season_id: int
    store_id: int
    category_id: int
    slots: int
    lead_time: int
    policy: PolicyName
    history_weeks: int
    prior_shape: float | None
    prior_rate: float | None
    candidates: list[str] | None
    product_priors: dict[str, list[float]] | None
    rules: dict[str, Any] | None
    substitution_version: int | None
    reported_until: date | None
    version: int
    min_weeks: int | None
    change_cost: ChangeCost | None
    joined_week: int
    store: str
    cluster: str | None
    opens: date | None
    closes: date | None
    category: str
    category_version: int
    season: Season

    @property
    def current_week(self) -> int:
        """c, counted from 0. It equals the season's weeks once the last is reported."""
        return current_week_of(self.season, self.reported_until, self.opens)

    @property
    def trading_weeks(self) -> range:
        """The season's weeks in which the store is open."""
        return self.season.weeks_between(self.opens, self.closes)

    @property
    def first_week_ahead(self) -> int:
        return self.season.first_week_ahead

    @property
    def is_newcomer(self) -> bool:
        """Whether it starts once the other stores have sales to learn from."""
        return self.joined_week > 0 or self.trading_weeks.start > 0

    @property
    def minimum_stay(self) -> int:
        return self.season.min_weeks if self.min_weeks is None else self.min_weeks

    @property
    def cost_of_change(self) -> ChangeCost:
        return self.season.change_cost if self.change_cost is None else self.change_cost


def current_week_of(season: Season, reported_until: date | None, opens: date | None) -> int:
    """The chain's week. On its own schedule, a shelf starts when its store opens and follows its sales."""
    if season.schedule == "chain":
        return season.chain_week
    following = season.number_of(reported_until) + 1 if reported_until else 0
    return max(following, min(season.weeks_between(opens, None).start, season.weeks))


SHELVES = (
    select(shelves, stores.c.name, stores.c.cluster, stores.c.opens, stores.c.closes)
    .add_columns(categories.c.name, categories.c.version, seasons)
    .select_from(shelves.join(stores).join(categories).join(seasons))
    .order_by(shelves.c.id)
)
# What nearly every request about one shelf goes on to ask.
_LOOKUPS = (
    (history_version, "id"),
    (group_version, "id"),
    (stores_marks, "season_id"),
    (rules_version, "season_id"),
    (any_counted_place, "category_id"),
    (range_version, "category_id"),
)
_BY_ID = SHELVES.add_columns(*(one.column(shelves.c[key]) for one, key in _LOOKUPS)).where(
    shelves.c.id == bindparam("shelf_id")
)
_SEASON_COLUMNS = len(seasons.c)


def shelves_of(tx: Transaction, rows: Iterable[Sequence[Any]]) -> list[Shelf]:
    """From rows of `SHELVES`."""
    found, by_id = [], dict[int, Season]()
    for row in rows:
        if (season := by_id.get(season_id := row[-_SEASON_COLUMNS])) is None:
            by_id[season_id] = season = season_of(tx, row[-_SEASON_COLUMNS:])
        values: list[Any] = [*row[:-_SEASON_COLUMNS], season]
        found.append(Shelf(*values))
    return found


def find_shelves(tx: Transaction, *conditions: ColumnElement[bool]) -> list[Shelf]:
    """In order of id, whichever stores the caller may see."""
    return shelves_of(tx, tx.all(SHELVES.where(*conditions)))


def find_shelf(tx: Transaction, shelf_id: int) -> Shelf:
    if (row := tx.first(_BY_ID, {"shelf_id": shelf_id})) is None:
        detail = f"There is no shelf {shelf_id}. GET /v1/shelves lists them."
        raise NotFound(notice("shelf_unknown", detail, shelf_id=shelf_id))
    for (lookup, key), value in zip(_LOOKUPS, row[-len(_LOOKUPS) :], strict=True):
        lookup.note(tx, getattr(row, key), value)
    (shelf,) = shelves_of(tx, [row[: -len(_LOOKUPS)]])
    tx.caller.require_stores([shelf.store])
    return shelf


def lock_shelf(tx: Transaction, shelf_id: int) -> Shelf:
    """`find_shelf`, for a write: nothing of its store changes until the transaction ends."""
    lock_stores(tx, [find_shelf(tx, shelf_id).store_id])
    return find_shelf(tx, shelf_id)


def too_many_candidates(tx: Transaction, count: int) -> Notice | None:
    if count <= (limit := tx.settings.max_candidates):
        return None
    detail = f"The shelf would have {count:,} candidates, and the limit is {limit:,}. "
    detail += "Name fewer in `candidates`, or raise NEXTSHELF_MAX_CANDIDATES."
    return notice("too_many_candidates", detail, count=count, limit=limit)


def named(
    tx: Transaction, season: str | None = None, store: str | None = None, category: str | None = None
) -> list[ColumnElement[bool]]:
    """Conditions for `find_shelves`: the given names, and the stores that the caller may see."""
    store = None if store is None else own_name(tx, store)
    names = ((seasons.c.code, season), (stores.c.name, store), (categories.c.name, category))
    return [tx.caller.sees(stores.c.name), *(column == name for column, name in names if name is not None)]


def find_shelf_by_names(tx: Transaction, season: str, store: str, category: str) -> Shelf:
    if found := find_shelves(tx, *named(tx, season, store, category)):
        return found[0]
    find_season(tx, season)
    find_store(tx, store)
    find_category(tx, category)
    detail = f"{store!r} has no shelf for {category!r} in {season}. Create it with POST /v1/shelves."
    raise NotFound(notice("shelf_missing", detail, store=store, category=category, season=season))
