"""A chain's week at a glance: what last week earned, what is missing, and how far the next is decided."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from app.platform.database.transaction import Transaction
from app.platform.jobs.states import JobSummary
from app.platform.notices import Notice
from app.platform.phrases import listed
from app.records.seasons import find_season
from app.web.views.board import Board, Source, boards
from app.web.views.chain import (
    ChainOverview,
    Standing,
    decision_weeks,
    last_day_decided,
    standings,
    survey_chain,
)
from app.web.views.gradual import Gradual, Workshop
from app.web.views.outlook import outlooks
from app.web.views.proposals import latest_plan
from app.web.views.stakes import Stake, ranked_stakes
from app.web.views.takings import Takings, added_up, takings_in

_SAID_WITH_THE_SALES = ("sales_missing", "sales_partly_in")


class Concern(NamedTuple):
    """A kind of warning, over all shelves."""

    example: Notice
    first: Standing
    """The shelf that `example` is about."""
    shelf_ids: list[int]


@dataclass(frozen=True)
class ThisWeek:
    chain: ChainOverview
    sales_week: date | None
    """The latest that has complete sales."""
    decision_weeks: list[date]
    late_stores: list[str]
    partly_in: list[str]
    """The stores with some sales for the week that is due. `late_stores` have none."""
    concerns: list[Concern]
    plan: JobSummary | None
    finished_plan: JobSummary | None
    takings: Takings | None
    boards: dict[str, Board] | None
    stakes: list[Stake] | None
    """These three are None until they have been worked out."""
    progress: float

    @property
    def sources(self) -> Counter[Source]:
        return sum((one.sources for one in (self.boards or {}).values()), Counter[Source]())

    @property
    def expected(self) -> list[float]:
        """The margin of each shelf that is committed, or has a proposal that is up to date."""
        weeks = (week for board in (self.boards or {}).values() for week in board.shelves.values())
        return [one.margin for one in weeks if one.margin is not None and one.source != "outdated"]


def this_week(tx: Transaction, code: str, today: date, seconds: float) -> ThisWeek:
    season = find_season(tx, code)
    workshop, every = Workshop(tx, season, seconds), standings(tx, season)
    reported = {one.reported_until for one in every if one.reported_until}
    sales_week = max(
        (day for day in reported if season.number_of(day) < season.first_week_ahead), default=None
    )
    earned = takings_in(workshop, sales_week) if sales_week else Gradual[Takings]({}, 0)
    decided, products = boards(workshop), outlooks(workshop)
    chain = survey_chain(tx, code, today, seconds_for_checks=workshop.seconds_left)
    takings, parts = added_up(earned.ready.values()), (earned, decided, products)
    stakes = None
    if all(part.is_complete for part in parts):
        stakes = ranked_stakes(products.ready, decided.ready, takings.by_shelf, last_day_decided(every))
    held, lacking = Counter(one.store for one in every), dict[str, list[str]]()
    for one in every:
        if one.lacks_sales(chain.due_week):
            lacking.setdefault(one.store, []).append(one.category)
    begun = {one.store for one in every if one.id in chain.partly_in}
    return ThisWeek(
        chain=chain,
        sales_week=sales_week,
        decision_weeks=decision_weeks(every),
        late_stores=[_naming(store, lacking[store], held[store]) for store in lacking if store not in begun],
        partly_in=[store for store in lacking if store in begun],
        concerns=_concerns(chain, every, lacking),
        plan=latest_plan(tx, season),
        finished_plan=latest_plan(tx, season, "succeeded"),
        takings=takings if earned.is_complete else None,
        boards=decided.ready if decided.is_complete else None,
        stakes=stakes,
        progress=sum(len(part.ready) for part in parts) / max(sum(part.total for part in parts), 1),
    )


def _naming(store: str, categories: list[str], shelves: int) -> str:
    """With the categories that lack sales, unless those are all."""
    return store if len(categories) == shelves else f"{store} ({listed(categories, 2)})"


def _concerns(chain: ChainOverview, every: list[Standing], lacking_sales: Collection[str]) -> list[Concern]:
    found: dict[str, Concern] = {}
    for shelf in every:
        for code, one in {one.code: one for one in chain.warnings.get(shelf.id, ())}.items():
            if not (shelf.store in lacking_sales and code in _SAID_WITH_THE_SALES):
                found.setdefault(code, Concern(one, shelf, [])).shelf_ids.append(shelf.id)
    return sorted(found.values(), key=lambda one: (-len(one.shelf_ids), one.example.code))
