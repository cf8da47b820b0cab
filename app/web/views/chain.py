"""Where each shelf of a season stands in the weekly routine."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import exists, func, select

from app.platform.database.transaction import Transaction
from app.platform.notices import Notice
from app.records.seasons import Season, find_season, season_of
from app.records.shelves import current_week_of, find_shelf
from app.records.stock_tables import outflows
from app.records.tables import assortments, categories, observations, seasons, shelves, stores
from app.web.views.checks import checked_warnings
from app.web.views.slices import Slice, matches, natural_order, slice_of

Attention = Literal["all", "sales", "decision", "warnings"]
_SHELVES_A_PAGE = 50


class Standing(NamedTuple):
    id: int
    store: str
    category: str
    reported_until: date | None
    decision_week: date | None
    """None once nothing is left to decide."""
    committed_by: str | None
    version: int
    category_id: int
    trades_from: date
    trades_until: date
    """The first and the last week for which it owes sales."""

    def lacks_sales(self, due_week: date | None) -> bool:
        if due_week is None or due_week < self.trades_from:
            return False
        return self.reported_until is None or self.reported_until < min(due_week, self.trades_until)

    @property
    def awaits_decision(self) -> bool:
        return self.decision_week is not None and self.committed_by is None


@dataclass(frozen=True)
class ChainOverview:
    season: Season
    due_week: date | None
    """The latest week that should have sales by now."""
    stores: int
    counts: dict[Attention, int]
    shelves: Slice[Standing]
    warnings: dict[int, list[Notice]]
    """By shelf, of those that have been checked so far."""
    partly_in: set[int]
    """The shelves whose sales for the week that is due have begun, and are not complete."""
    has_shipments: bool

    @property
    def is_checked(self) -> bool:
        return len(self.warnings) == self.counts["all"]


def seasons_in_use(tx: Transaction, today: date) -> list[Season]:
    """Those with a shelf that the caller may see: running ones first, and otherwise the latest."""
    used = select(shelves.c.id).join(stores).where(shelves.c.season_id == seasons.c.id)
    query = select(seasons).where(used.where(tx.caller.sees(stores.c.name)).exists())
    found = [season_of(tx, row) for row in tx.all(query)]

    def rank(season: Season) -> tuple[bool, date]:
        return 0 <= season.number_of(today) < season.weeks, season.first_week

    return sorted(found, key=rank, reverse=True)


def survey_chain(
    tx: Transaction,
    code: str,
    today: date,
    attention: Attention = "all",
    search: str = "",
    page: int = 1,
    seconds_for_checks: float = 0.2,
) -> ChainOverview:
    season = find_season(tx, code)
    every = standings(tx, season)
    due_week = _due_week(season, every, today)
    found = [shelf for shelf in every if matches(search, shelf.store, shelf.category)] if search else every
    wanted: dict[Attention, Callable[[Standing], bool]] = {
        "all": lambda shelf: True,
        "sales": lambda shelf: shelf.lacks_sales(due_week),
        "decision": lambda shelf: shelf.awaits_decision,
    }
    in_view = slice_of(list(filter(wanted.get(attention), found)), page, _SHELVES_A_PAGE).items
    versions = {shelf.id: (shelf.version, shelf.category_id) for shelf in [*in_view, *every]}
    warnings = checked_warnings(tx, season, versions, seconds_for_checks)
    wanted["warnings"] = lambda shelf: bool(warnings.get(shelf.id))
    begun = (
        select(shelves.c.id)
        .join(observations)
        .where(shelves.c.season_id == season.id, observations.c.is_open)
    )
    return ChainOverview(
        season=season,
        due_week=due_week,
        stores=len({shelf.store for shelf in every}),
        counts={name: sum(map(is_wanted, every)) for name, is_wanted in wanted.items()},
        shelves=slice_of(list(filter(wanted[attention], found)), page, _SHELVES_A_PAGE),
        warnings=warnings,
        partly_in=set(tx.scalars(begun.where(observations.c.week == due_week))) if due_week else set(),
        has_shipments=has_shipments(tx, season),
    )


def has_shipments(tx: Transaction, season: Season) -> bool:
    """Whether its categories have any that are yet to leave."""
    own = outflows.c.category_id == shelves.c.category_id, shelves.c.season_id == season.id
    return bool(
        tx.scalar(select(exists().where(*own, outflows.c.ship_by >= season.start_of(season.chain_week))))
    )


def next_to_decide(tx: Transaction, shelf_id: int) -> int | None:
    """The first shelf after this one that awaits a decision, going round the season's list."""
    every = standings(tx, find_shelf(tx, shelf_id).season)
    position = [shelf.id for shelf in every].index(shelf_id)
    return next((one.id for one in every[position + 1 :] + every[:position] if one.awaits_decision), None)


def decision_weeks(every: Iterable[Standing]) -> list[date]:
    """Those being decided, with that of the most shelves first."""
    return [week for week, _ in Counter(one.decision_week for one in every).most_common() if week]


def last_day_decided(every: Iterable[Standing]) -> date | None:
    """Of the latest week that any of the shelves is deciding."""
    week = max(filter(None, (one.decision_week for one in every)), default=None)
    return week and week + timedelta(days=6)


def _due_week(season: Season, every: list[Standing], today: date) -> date | None:
    """The latest week that the chain or any shelf has reported, or a running season's last full one."""
    weeks = [shelf.reported_until for shelf in every]
    if season.schedule == "chain":
        weeks = [season.start_of(season.chain_week - 1)] if season.chain_week else []
    return max(filter(None, [season.last_full_week(today), *weeks]), default=None)


def standings(tx: Transaction, season: Season) -> list[Standing]:
    """In order of store and category."""
    joined = shelves.join(stores).join(categories)
    visible = (shelves.c.season_id == season.id, tx.caller.sees(stores.c.name))

    def read() -> list[Standing]:
        names = shelves.c.id, stores.c.name, categories.c.name, shelves.c.version, shelves.c.category_id
        timing = (
            shelves.c.reported_until,
            stores.c.opens,
            stores.c.closes,
            shelves.c.lead_time,
            shelves.c.joined_week,
        )
        rows = tx.all(select(*names, *timing).select_from(joined).where(*visible))
        weeks = {timing: _weeks(season, *timing) for timing in {row[5:] for row in rows}}
        decided = select(assortments.c.shelf_id, assortments.c.week, assortments.c.committed_by).join(shelves)
        decided = decided.where(
            visible[0], assortments.c.week.in_({one[1] for one in weeks.values() if one[1]})
        )
        committers = {(id, week): name for id, week, name in tx.all(decided)}
        standings = [
            Standing(
                id, store, category, until, week, committers.get((id, week)), version, category_id, *owed
            )
            for row in rows
            for (id, store, category, version, category_id), (until, week, *owed) in [
                (row[:5], weeks[row[5:]])
            ]
        ]
        return sorted(standings, key=lambda one: (natural_order(one.store), natural_order(one.category)))

    stamp = tx.scalar(select(func.sum(shelves.c.version)).select_from(joined).where(*visible))
    slot = season.id, tx.caller.stores
    return tx.cache.get("standings", (slot, season.chain_week, stamp), read, size=16, slot=slot)


def _weeks(
    season: Season, until: date | None, opens: date | None, closes: date | None, lead_time: int, joined: int
) -> tuple[date | None, date | None, date, date]:
    """The season's latest reported week, the one being decided, and the first and last that owe sales."""
    trading, decided = (
        season.weeks_between(opens, closes),
        current_week_of(season, until, opens) + lead_time,
    )
    return (
        until if until and until >= season.first_week else None,
        season.start_of(decided) if decided in trading else None,
        season.start_of(max(trading.start, joined) if trading else season.weeks),
        season.start_of(trading.stop - 1),
    )
