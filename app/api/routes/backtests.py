from typing import Annotated

from fastapi import APIRouter, Path
from fastapi.responses import HTMLResponse

from app.api.access import Planner, Reader
from app.api.parameters import example
from app.api.waiting import ACCEPTED, JobStarter
from app.platform.fields import HIGHEST_ID
from app.platform.jobs.states import Job
from app.studies.backtests import service
from app.studies.backtests.report import report_html
from app.studies.backtests.schemas import BacktestRequest, BacktestResult

router = APIRouter(prefix="/v1/backtests", tags=["Backtests"])

# Among the examples, a plan and its one part take the first two job ids.
_JobInPath = Annotated[int, Path(ge=1, le=HIGHEST_ID, openapi_examples=example(3))]
_NO_SCRIPTS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


@router.post("", responses=ACCEPTED)
async def start_backtest(
    context: Planner, starter: JobStarter, request: BacktestRequest | None = None
) -> Job[BacktestResult]:
    """Replay stored sales under several policies, and compare what they would have earned."""
    return await starter.start(context, service.start_backtest, request or BacktestRequest())


@router.get("/{id}/report", response_class=HTMLResponse)
def get_backtest_report(context: Reader, id: _JobInPath) -> HTMLResponse:
    """A page with charts that stands alone. A backtest's id is its job's."""
    return HTMLResponse(report_html(context.read(service.find_result, id)), headers=_NO_SCRIPTS)
