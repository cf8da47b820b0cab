"""The simulation and the backtest that answer a merchandiser's questions about one shelf."""

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import func, select

from app.platform.database.transaction import Transaction
from app.platform.jobs.service import get_job, latest_job, list_jobs
from app.platform.jobs.states import Job
from app.platform.paging import Paging
from app.records.shelves import Shelf, find_shelf
from app.records.tables import products, reports, sales, stores
from app.studies.analyses.schemas import PolicyResult, SimulationRequest, SimulationResult
from app.studies.analyses.service import as_simulated, start_simulation
from app.studies.backtests.schemas import ChainSettings

_POLICIES = ("index", "lagrangian", "greedy", "static")
_REPLICATIONS = 1000


Result = TypeVar("Result", bound=BaseModel)


@dataclass(frozen=True)
class Study(Generic[Result]):
    """An answer stays while it is being renewed, and if that fails or is stopped."""

    job: Job[Any] | None
    """The latest."""
    answered: Job[Any] | None
    """The latest that succeeded."""
    result: Result | None


def latest_study(tx: Transaction, kind: str, subject: str, model: type[Result]) -> Study[Result]:
    answered = [get_job(tx, one.id) for one in list_jobs(tx, Paging(1), "succeeded", kind, subject).items]
    result = model.model_validate(answered[0].result) if answered else None
    return Study(latest_job(tx, kind, subject), next(iter(answered), None), result)


class LeadTimeWorth(NamedTuple):
    lead_time: int
    gain: float
    """In margin a week, over the shelf's own lead time."""
    share: float
    """The same, as a share of the shelf's margin."""


@dataclass(frozen=True)
class Prospects:
    simulation: SimulationResult
    own: PolicyResult
    bound: float
    policies: list[PolicyResult]
    """At the lead time of `own`, best first."""
    lead_times: list[LeadTimeWorth]
    is_current: bool
    """Whether the shelf is still as it was simulated."""


def simulate_shelf(tx: Transaction, shelf_id: int) -> int:
    """The job's id. Each lead time takes a bound of its own, so only the likeliest ones are tried."""
    shelf = find_shelf(tx, shelf_id)
    tried = {0, 1, 2, max(shelf.lead_time - 1, 0), shelf.lead_time}
    request = {
        "policies": [shelf.policy, *_POLICIES],
        "replications": min(_REPLICATIONS, tx.settings.max_replications),
        "lead_times": sorted(weeks for weeks in tried if weeks < shelf.season.weeks),
    }
    return start_simulation(tx, shelf_id, SimulationRequest.model_validate(request))


def prospects_of(shelf: Shelf, simulation: SimulationResult) -> Prospects:
    """A simulation from the API may lack the shelf's policy or lead time."""
    results, then = simulation.results, simulation.shelf or as_simulated(shelf)
    own = min(results, key=lambda one: (abs(one.lead_time - then.lead_time), one.policy != then.policy))
    worth = [
        LeadTimeWorth(one.lead_time, gain, gain / own.per_week if own.per_week else 0)
        for one in results
        if one.policy == own.policy
        for gain in [one.per_week - own.per_week]
    ]
    return Prospects(
        simulation=simulation,
        own=own,
        bound=next(one.per_week for one in simulation.bounds if one.lead_time == own.lead_time),
        policies=sorted(
            (one for one in results if one.lead_time == own.lead_time), key=lambda one: -one.per_week
        ),
        lead_times=sorted(worth),
        is_current=simulation.shelf == as_simulated(shelf),
    )


def chain_settings(shelf: Shelf) -> ChainSettings:
    """The chain as this shelf is run."""
    return ChainSettings(
        pooling=shelf.season.pooling, min_weeks=shelf.minimum_stay, change_cost=shelf.cost_of_change
    )


def stores_to_replay(tx: Transaction, shelf_id: int) -> list[str]:
    """Those with sales in the category, by the width of their range in its latest week.

    A replay knows only what was on sale, so the shelf's own store yields to one more than twice as wide.
    """
    shelf = find_shelf(tx, shelf_id)
    of_category = (reports.c.category_id == shelf.category_id) & tx.caller.sees(stores.c.name)
    reporting = reports.join(stores, stores.c.id == reports.c.store_id)
    latest = tx.scalar(select(func.max(reports.c.week)).select_from(reporting).where(of_category))
    width = select(func.count(func.coalesce(products.c.parent_id, products.c.id).distinct())).where(
        products.c.id == sales.c.product_id,
        *(sales.c[name] == reports.c[name] for name in ("store_id", "week", "category_id")),
    )
    query = select(stores.c.name, width.scalar_subquery()).select_from(reporting)
    widths = {row[0]: row[1] for row in tx.all(query.where(of_category, reports.c.week == latest))}
    late = tx.scalars(select(stores.c.name).select_from(reporting).where(of_category).distinct())
    widths = dict.fromkeys(late, 0) | widths
    widths[shelf.store] = 2 * widths.get(shelf.store, 0)
    return sorted(widths, key=lambda name: (-widths[name], name != shelf.store, name)) if latest else []
