"""The season's results: forecasts against sales, what overrides earned, and the chain's backtest."""

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.platform.errors import Problem
from app.studies.backtests.schemas import BacktestRequest
from app.studies.backtests.service import start_backtest
from app.web import analysis_charts
from app.web.forms import Posted, Words
from app.web.notices import redirect, refused
from app.web.pages.analysis import BACKTEST_WORDS
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.seasonal import Viewing
from app.web.views.results import backtest_subject, chain_backtest, own_policy, typical_shelf, view_results

router = page_router("/results")


@router.get("")
def show_results(
    request: Request, context: Reader, viewing: Viewing, store: Words = "", category: Words = ""
) -> Response:
    results = viewing.code and context.read(view_results, viewing.code, store, category, viewing.seconds)
    return render(
        request,
        "results.html",
        results=results,
        store=store,
        category=category,
        charts=analysis_charts,
        own_policy=own_policy,
        **BACKTEST_WORDS,
        **viewing.values,
    )


@router.post("/backtest")
def replay_chain(
    request: Request, context: Planner, form: Posted, season: Words = "", category: Words = ""
) -> Response:
    back = url("/results", season=season, category=category)
    try:
        shelf = context.read(typical_shelf, season, category)
        usual = chain_backtest(shelf)
        wanted = form.parsed(BacktestRequest, **usual.model_dump(include={"category", "policies", "chain"}))
        context.write(start_backtest, wanted, backtest_subject(shelf))
    except Problem as problem:
        return refused(back, problem, form)
    request.app.state.runner.wake()
    return redirect(f"{back}#backtest")
