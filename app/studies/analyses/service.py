"""Start a shelf's bound or simulation. Its job reads the shelf once, and computes outside any transaction."""

from collections.abc import Iterator

import numpy as np

from app.decisions.notices import prior_notices
from app.learning.shelf import LearnedShelf, learn
from app.ledger.shelf_facts import ShelfFacts, load_facts
from app.ledger.stays import steadiness_of
from app.ledger.stock import tracked_in
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.shelves import Shelf, find_shelf
from app.retail.rules.season_book import has_rules
from app.studies.analyses.schemas import (
    BoundOrder,
    BoundResult,
    SimulatedShelf,
    SimulationOrder,
    SimulationRequest,
    SimulationResult,
    Subject,
)
from core.bound.margins import with_workable_margins


def start_bound(tx: Transaction, shelf_id: int) -> int:
    store = unfinished_facts(tx, shelf_id).shelf.store
    order = BoundOrder(shelf_id=shelf_id)
    return enqueue(tx, compute_bound, order, stores=[store], subject=f"shelves/{shelf_id}")


def start_simulation(tx: Transaction, shelf_id: int, request: SimulationRequest) -> int:
    facts = unfinished_facts(tx, shelf_id)
    check_simulation(tx, facts, request)
    order = SimulationOrder(shelf_id=shelf_id, request=request)
    return enqueue(tx, run_simulation, order, stores=[facts.shelf.store], subject=f"shelves/{shelf_id}")


@job("bound")
def compute_bound(run: Run, order: BoundOrder) -> BoundResult:
    from app.studies.analyses.results import bound_result

    return bound_result(run.read(load_subject, order.shelf_id), run.progress)


@job("simulation")
def run_simulation(run: Run, order: SimulationOrder) -> SimulationResult:
    from app.studies.analyses.results import simulation_result

    return simulation_result(run.read(load_subject, order.shelf_id), order.request, run.progress)


# Products × weeks × seasons played: under half an hour of one core, for the slowest policy.
_MOST_PRODUCT_WEEKS = 100_000_000_000


def unfinished_facts(tx: Transaction, shelf_id: int) -> ShelfFacts:
    facts = load_facts(tx, find_shelf(tx, shelf_id))
    season = facts.shelf.season
    if facts.current_week >= season.weeks:
        raise Conflict(
            notice(
                "nothing_to_analyse",
                f"Sales are in for the last week of {season.code}, so no week is left to analyse. "
                "Replay the season with POST /v1/backtests, or analyse a shelf of the next one.",
                season=season.code,
            )
        )
    return facts


def check_simulation(tx: Transaction, facts: ShelfFacts, request: SimulationRequest) -> None:
    season = facts.shelf.season
    for position, lead_time in enumerate(request.lead_times or ()):
        if lead_time >= season.weeks:
            raise InvalidInput.at(
                f"lead_times/{position}",
                notice(
                    "lead_time_beyond_simulation",
                    f"A lead time of {lead_time} leaves nothing to decide in a season of "
                    f"{counted(season.weeks, 'week')}. Use at most {season.weeks - 1}.",
                    lead_time=lead_time,
                    weeks=season.weeks,
                ),
            )
    product_weeks = int(facts.candidates.sum()) * (season.weeks - facts.current_week)
    runs = len(request.distinct_policies()) * len(request.distinct_lead_times(facts.shelf.lead_time))
    affordable = _MOST_PRODUCT_WEEKS // max(product_weeks * runs, 1)
    if request.replications > (most := min(affordable, tx.settings.max_replications)):
        cure = "fewer policies or lead times" if most == affordable else "a higher NEXTSHELF_MAX_REPLICATIONS"
        raise InvalidInput.at(
            "replications",
            notice(
                "too_many_replications",
                f"Ask for at most {most:,} replications. More need {cure}.",
                most=most,
            ),
        )


def load_subject(tx: Transaction, shelf_id: int) -> Subject:
    facts = unfinished_facts(tx, shelf_id)
    learned, season = learn(tx, facts), facts.shelf.season
    weeks = [season.start_of(number) for number in range(facts.current_week, season.weeks)]
    notices = [*prior_notices(learned), *_left_out(tx, learned)]
    state, trading = with_workable_margins(facts.state(learned.beliefs)), facts.shelf.trading_weeks
    trading_weeks = range(trading.start - facts.current_week, trading.stop - facts.current_week)
    return Subject(shelf_id, weeks, state, notices, as_simulated(facts.shelf), trading_weeks)


def as_simulated(shelf: Shelf) -> SimulatedShelf:
    version = f"{shelf.version:x}-{shelf.category_version:x}-{shelf.current_week}"
    return SimulatedShelf(slots=shelf.slots, lead_time=shelf.lead_time, policy=shelf.policy, version=version)


def _left_out(tx: Transaction, learned: LearnedShelf) -> Iterator[Notice]:
    """What the bound and the simulator do not cover on this shelf."""
    facts, shelf = learned.facts, learned.facts.shelf
    if learned.substitution is not None:
        yield notice(
            "analysis_without_substitution",
            "These figures do not cover substitution. Shoppers who switch to another product are left out, "
            "so the shelf may earn more than the bound.",
        )
    if shelf.season.pooling == "stores":
        yield notice(
            "analysis_without_pooling",
            "These figures do not cover pooling. They start from today's beliefs, but learn nothing more "
            "from other stores' sales, so the shelf may earn more than the bound.",
        )
    if shelf.season.demand_model != "poisson":
        yield notice(
            "analysis_without_demand_model",
            f"These figures do not cover the {shelf.season.demand_model} demand model. They take today's "
            "beliefs as steady Poisson rates, without week factors, drift or extra noise, so the shelf may "
            "earn more than the bound.",
        )
    if has_rules(tx, shelf) or np.any(facts.catalog.space > 1, where=facts.candidates):
        yield notice(
            "analysis_without_rules",
            "These figures ignore the shelf's rules, and give every product one slot. The bound still holds, "
            "but the shelf may earn less than the other figures say.",
        )
    if any(place < 0 or place == shelf.store_id for place in tracked_in(tx, shelf.category_id)):
        yield notice(
            "analysis_without_stock",
            "These figures ignore stock: no product ever runs out. The bound still holds, but is looser, and "
            "the shelf may earn less than the other figures say.",
        )
    if not steadiness_of(shelf).is_idle:
        yield notice(
            "analysis_without_steadiness",
            "These figures ignore the minimum stay and the cost of change: any product may be replaced in "
            "any week, for free. The bound still holds, but the shelf may earn less than the other figures "
            "say.",
            min_weeks=shelf.minimum_stay,
            change_cost=shelf.cost_of_change,
        )
