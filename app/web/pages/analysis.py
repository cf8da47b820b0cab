"""How good a shelf's plan is. Each question shows its latest answer, and any job that is renewing it."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.platform.database.transaction import Transaction
from app.platform.errors import Problem
from app.records.shelves import POLICY_NAMES, find_shelf
from app.retail.shelves.service import get_shelf
from app.studies.analyses.schemas import SimulationResult
from app.studies.backtests import report, wording
from app.studies.backtests.schemas import BacktestRequest, BacktestResult
from app.studies.backtests.service import start_backtest
from app.studies.diagnostics.service import diagnose
from app.web import analysis_charts
from app.web.forms import Posted
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import is_in_background, render
from app.web.views.analysis import (
    chain_settings,
    latest_study,
    prospects_of,
    simulate_shelf,
    stores_to_replay,
)

router = page_router("/shelves/{id}/analysis")

BACKTEST_WORDS: dict[str, Any] = {"backtest_report": report, "backtest_wording": wording}
"""What parts/backtest.html needs, beside the charts."""


def _findings(tx: Transaction, shelf_id: int) -> dict[str, Any]:
    subject, shelf = f"shelves/{shelf_id}", find_shelf(tx, shelf_id)
    simulation = latest_study(tx, "simulation", subject, SimulationResult)
    return {
        "shelf": get_shelf(tx, shelf_id),
        "simulation": simulation,
        "prospects": simulation.result and prospects_of(shelf, simulation.result),
        "backtest": latest_study(tx, "backtest", subject, BacktestResult),
        "stores": stores_to_replay(tx, shelf_id),
    }


@router.get("")
def show_analysis(request: Request, context: Reader, id: IdInPath) -> Response:
    return render(
        request,
        "analysis.html",
        diagnostics=None if is_in_background(request) else context.read(diagnose, id),
        charts=analysis_charts,
        policies=POLICY_NAMES,
        **BACKTEST_WORDS,
        **context.read(_findings, id),
    )


@router.post("/simulation")
def simulate(request: Request, context: Planner, id: IdInPath) -> Response:
    try:
        context.write(simulate_shelf, id)
    except Problem as problem:
        return refused(f"/shelves/{id}/analysis", problem)
    request.app.state.runner.wake()
    return redirect(f"/shelves/{id}/analysis")


@router.post("/backtest")
def replay(request: Request, context: Planner, id: IdInPath, form: Posted) -> Response:
    try:
        shelf = context.read(find_shelf, id)
        # The choice of the whole chain names no store.
        chain = None if form.text("store") else chain_settings(shelf)
        wanted = form.parsed(BacktestRequest, category=shelf.category, chain=chain)
        context.write(start_backtest, wanted, f"shelves/{id}")
    except Problem as problem:
        return refused(f"/shelves/{id}/analysis", problem, form)
    request.app.state.runner.wake()
    return redirect(f"/shelves/{id}/analysis#backtest")
