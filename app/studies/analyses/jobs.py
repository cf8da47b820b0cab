"""An analysis reads its shelf once, and then computes outside any transaction."""

from app.platform.database.transaction import Transaction
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.studies.analyses import service
from app.studies.analyses.schemas import (
    BoundOrder,
    BoundResult,
    SimulationOrder,
    SimulationRequest,
    SimulationResult,
)


def start_bound(tx: Transaction, shelf_id: int) -> int:
    store = service.unfinished_situation(tx, shelf_id).shelf.store
    order = BoundOrder(shelf_id=shelf_id)
    return enqueue(tx, compute_bound, order, stores=[store], subject=f"shelves/{shelf_id}")


def start_simulation(tx: Transaction, shelf_id: int, request: SimulationRequest) -> int:
    situation = service.unfinished_situation(tx, shelf_id)
    service.check_simulation(tx, situation, request)
    order = SimulationOrder(shelf_id=shelf_id, request=request)
    return enqueue(tx, run_simulation, order, stores=[situation.shelf.store], subject=f"shelves/{shelf_id}")


@job("bound")
def compute_bound(run: Run, order: BoundOrder) -> BoundResult:
    from app.studies.analyses.results import bound_result

    return bound_result(run.read(service.load_subject, order.shelf_id), run.progress)


@job("simulation")
def run_simulation(run: Run, order: SimulationOrder) -> SimulationResult:
    from app.studies.analyses.results import simulation_result

    return simulation_result(run.read(service.load_subject, order.shelf_id), order.request, run.progress)
