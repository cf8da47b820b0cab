"""A season's scorecard, worked out from the ledger as it now stands, one week at a time."""

from collections.abc import Iterator

from sqlalchemy import func, select

from app.ledger.forecasts import Role
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.products import find_category
from app.records.seasons import Season, find_season
from app.records.shelves import named
from app.records.stock_tables import tracked_places
from app.records.stores import find_store, own_name
from app.records.tables import categories, shelves, stores
from app.studies.scorecard.schemas import Score, Scorecard, WeekScore
from app.studies.scorecard.scoring import Sums, added_up, forecast_sums, override_sums, score_fields
from app.studies.scorecard.weeks import SeasonReader

_SCORECARDS_REMEMBERED = 256


def scorecard(tx: Transaction, code: str, store: str | None = None, category: str | None = None) -> Scorecard:
    """A caller who is confined to stores gets those alone, and no figure that draws on another."""
    season = find_season(tx, code)
    if store is not None:
        store = own_name(tx, store)
        tx.caller.require_stores([store])
        find_store(tx, store)
    if category is not None:
        find_category(tx, category)
    slot = season.id, store, category, tx.caller.stores
    key = slot, _version(tx, season)
    return tx.cache.get(
        "scorecards", key, lambda: _scorecard(tx, season, store, category), _SCORECARDS_REMEMBERED, slot=slot
    )


def _version(tx: Transaction, season: Season) -> tuple[object, ...]:
    """It changes with any commitment, sale, count or product that the season's scorecards rest on."""
    stamps = (
        select(func.sum(shelves.c.version)).filter_by(season_id=season.id),
        select(func.sum(categories.c.version)),
        select(func.sum(tracked_places.c.version)),
    )
    found = tx.first(select(*(stamp.scalar_subquery() for stamp in stamps)))
    return season.code, season.first_week, season.weeks, season.first_week_ahead, *found


def _scorecard(tx: Transaction, season: Season, store: str | None, category: str | None) -> Scorecard:
    weeks = dict(_weekly_sums(tx, season, store, category))
    total = Score(**score_fields(added_up(*weeks.values())))
    return Scorecard(
        season=season.code,
        store=store,
        category=category,
        total=total,
        weeks=[WeekScore(week=season.start_of(week), **score_fields(sums)) for week, sums in weeks.items()],
        notices=list(_notices(total)),
    )


def _weekly_sums(
    tx: Transaction, season: Season, store: str | None, category: str | None
) -> Iterator[tuple[int, Sums]]:
    visible = [shelves.c.season_id == season.id, *named(tx, category=category)]
    chain = SeasonReader(tx, season, visible)
    own = chain if store is None else SeasonReader(tx, season, [*visible, stores.c.name == store])
    for number in range(season.weeks):
        lines, left_out = own.week(number)
        peers = lines
        if own is not chain and len(replaced := lines.shelves[lines.roles == Role.REPLACED]):
            peers = chain.week(number, alike=set(replaced.tolist())).lines
        sums = added_up(left_out, forecast_sums(lines), override_sums(lines, peers))
        if any(sums.values()):
            yield number, sums


def _notices(total: Score) -> Iterator[Notice]:
    left_out, overrides = total.left_out, total.overrides
    if not total.shelves:
        yield notice("nothing_to_score", "No week has both a forecast and its complete sales yet.")
    if count := left_out.shelves_without_forecast:
        detail = f"No forecast is on record for {_weeks(count)}, committed before forecasts were kept or "
        yield notice(
            "weeks_without_forecast", f"{detail}after the sales had begun. None is made up.", count=count
        )
    if count := left_out.shelves_uncommitted:
        detail = f"Nothing was committed for {_weeks(count)} with sales, so there is no forecast to judge."
        yield notice("weeks_uncommitted", detail, count=count)
    if count := overrides.count - overrides.compared:
        detail = f"For {count:,} of {counted(overrides.count, 'override')}, what the replaced products would "
        detail += "have sold cannot be known: no store that compares had them all on sale that week."
        yield notice("overrides_not_compared", detail, count=count, overrides=overrides.count)


def _weeks(count: int) -> str:
    return counted(count, "shelf-week")
