"""How a season has gone: its scorecard, and the latest backtest of the whole chain in one category."""

from dataclasses import dataclass

from sqlalchemy import select

from app.platform.database.transaction import Transaction
from app.platform.errors import NotFound
from app.platform.notices import notice
from app.records.seasons import Season, find_season
from app.records.shelves import Shelf, find_shelf, named
from app.records.tables import shelves, stores
from app.studies.backtests.schemas import BacktestRequest, BacktestResult
from app.studies.backtests.service import JOB_KIND
from app.studies.scorecard.schemas import Scorecard
from app.studies.scorecard.service import scorecard
from app.web.views.analysis import Study, chain_settings, latest_study
from app.web.views.chain import Standing, standings
from app.web.views.gradual import Workshop, categories_in
from core.backtest.learners import PolicyName


@dataclass(frozen=True)
class Results:
    season: Season
    stores: list[str]
    categories: list[str]
    shelves: list[Standing]
    """Those that the store and the category leave."""
    scorecard: Scorecard | None
    """None until it has been worked out."""
    typical: Shelf
    """The shelf whose settings a backtest of the chain starts from."""
    backtest: Study[BacktestResult]


def view_results(tx: Transaction, code: str, store: str, category: str, seconds: float) -> Results:
    season = find_season(tx, code)
    workshop, every = Workshop(tx, season, seconds), standings(tx, season)
    typical = typical_shelf(tx, code, category)
    card = workshop.whole(
        "results", lambda: scorecard(tx, code, store or None, category or None), (store, category)
    )
    return Results(
        season=season,
        stores=list(dict.fromkeys(one.store for one in every)),
        categories=[one.name for one in workshop.categories],
        shelves=[one for one in every if store in ("", one.store) and category in ("", one.category)],
        scorecard=card,
        typical=typical,
        backtest=latest_study(tx, JOB_KIND, backtest_subject(typical), BacktestResult),
    )


def typical_shelf(tx: Transaction, code: str, category: str) -> Shelf:
    """The one with the middle number of slots, in that category or else the first."""
    season = find_season(tx, code)
    names = {one.name: one.id for one in categories_in(tx, season)}
    if (category_id := names.get(category or next(iter(names), ""))) is None:
        raise NotFound(notice("no_shelf_for_results", f"{code} has no such shelf."))
    own = select(shelves.c.id).join(stores).where(shelves.c.season_id == season.id, *named(tx))
    ids = tx.scalars(own.where(shelves.c.category_id == category_id).order_by(shelves.c.slots, shelves.c.id))
    return find_shelf(tx, ids[len(ids) // 2])


def backtest_subject(shelf: Shelf) -> str:
    return f"seasons/{shelf.season_id}/categories/{shelf.category_id}"


def chain_backtest(shelf: Shelf) -> BacktestRequest:
    """The chain as it is run, against the plain ways of running one."""
    return BacktestRequest(
        category=shelf.category,
        slots=shelf.slots,
        lead_time=shelf.lead_time,
        policies=[own_policy(shelf), "greedy", "static"],
        chain=chain_settings(shelf),
    )


def own_policy(shelf: Shelf) -> PolicyName:
    """What a backtest calls the way in which the shelf's season learns."""
    return "adaptive" if shelf.season.demand_model == "adaptive" else "index"
