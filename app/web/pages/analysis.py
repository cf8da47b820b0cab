"""How good a shelf's plan is. Each question shows its latest job."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.platform.jobs.service import latest_job
from app.records.shelves import POLICY_NAMES
from app.retail.shelves.service import get_shelf
from app.studies.analyses.schemas import SimulationResult
from app.studies.backtests import report, wording
from app.studies.backtests.schemas import BacktestRequest, BacktestResult
from app.studies.backtests.service import start_backtest
from app.studies.diagnostics.service import diagnose
from app.web import analysis_charts
from app.web.forms import Form, Posted
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import is_in_background, render
from app.web.views.analysis import chain_settings, prospects_of, simulate_shelf, stores_to_replay

router = page_router("/shelves/{id}/analysis")


def _findings(tx: Transaction, shelf_id: int) -> dict[str, Any]:
    shelf = get_shelf(tx, shelf_id)
    simulation, backtest = (
        latest_job(tx, kind, f"shelves/{shelf_id}") for kind in ("simulation", "backtest")
    )
    simulated, replayed = simulation and simulation.result, backtest and backtest.result
    return {
        "shelf": shelf,
        "simulation": simulation,
        "prospects": simulated and prospects_of(shelf, SimulationResult.model_validate(simulated)),
        "backtest": backtest,
        "replay": replayed and BacktestResult.model_validate(replayed),
        "stores": stores_to_replay(tx, shelf_id),
    }


def _analysis_page(
    request: Request,
    context: Context,
    shelf_id: int,
    problem: Problem | None = None,
    form: Form | None = None,
) -> Response:
    return render(
        request,
        "analysis.html",
        problem=problem,
        form=form,
        diagnostics=None if is_in_background(request) else context.read(diagnose, shelf_id),
        charts=analysis_charts,
        policies=POLICY_NAMES,
        backtest_report=report,
        backtest_wording=wording,
        **context.read(_findings, shelf_id),
    )


@router.get("")
def show_analysis(request: Request, context: Reader, id: IdInPath) -> Response:
    return _analysis_page(request, context, id)


@router.post("/simulation")
def simulate(request: Request, context: Planner, id: IdInPath) -> Response:
    try:
        context.write(simulate_shelf, id)
    except Problem as problem:
        return _analysis_page(request, context, id, problem)
    request.app.state.runner.wake()
    return redirect(f"/shelves/{id}/analysis")


@router.post("/backtest")
def replay(request: Request, context: Planner, id: IdInPath, form: Posted) -> Response:
    try:
        # The choice of the whole chain names no store.
        chain = None if form.text("store") else context.read(chain_settings, id)
        wanted = form.parsed(BacktestRequest, category=context.read(get_shelf, id).category, chain=chain)
        context.write(start_backtest, wanted, f"shelves/{id}")
    except Problem as problem:
        return _analysis_page(request, context, id, problem, form)
    request.app.state.runner.wake()
    return redirect(f"/shelves/{id}/analysis#backtest")
