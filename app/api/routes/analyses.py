from fastapi import APIRouter

from app.api.access import Planner
from app.api.parameters import IdInPath
from app.api.waiting import ACCEPTED, JobStarter
from app.platform.jobs.states import Job
from app.studies.analyses import service
from app.studies.analyses.schemas import BoundRequest, BoundResult, SimulationRequest, SimulationResult

router = APIRouter(prefix="/v1/shelves/{id}", tags=["Analyses"])


@router.post("/bounds", responses=ACCEPTED)
async def start_bound(
    context: Planner, id: IdInPath, starter: JobStarter, request: BoundRequest | None = None
) -> Job[BoundResult]:
    """The most that the rest of the season can be expected to earn, with committed weeks fixed."""
    return await starter.start(context, service.start_bound, id)


@router.post("/simulations", responses=ACCEPTED)
async def start_simulation(
    context: Planner, id: IdInPath, starter: JobStarter, request: SimulationRequest | None = None
) -> Job[SimulationResult]:
    """Play the rest of the season under each policy and lead time, on the same random demand."""
    return await starter.start(context, service.start_simulation, id, request or SimulationRequest())
