"""Run a backtest, and find one that has run."""

from collections.abc import Sequence

import numpy as np

from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.platform.jobs.service import get_job
from app.platform.notices import notice
from app.studies.backtests import wording
from app.studies.backtests.design import design_of, evenly, load_store
from app.studies.backtests.playing import Loader, play_chain, play_stores, score_forecasts
from app.studies.backtests.results import (
    forecast_scores,
    obstacle_to_margins,
    replayed_policies,
    verdict_on_forecasts,
    verdict_on_margins,
)
from app.studies.backtests.schemas import (
    BacktestDesign,
    BacktestRequest,
    BacktestResult,
)
from core.backtest._chain_replay import Progress
from core.backtest._records import ChainRecords
from core.bound.progress import part_of

JOB_KIND = "backtest"
# The share of the progress that comes before any scoring of forecasts.
_REPLAYING = 0.9
_MOST_STORES_FORECAST = 20


def run_backtest(design: BacktestDesign, load: Loader, progress: Progress) -> BacktestResult:
    """The policies are compared by margin if the records allow it, and else the forecasts by their errors."""

    def records_of(stores: Sequence[str]) -> ChainRecords:
        return ChainRecords(list(map(load, stores)), design.slots, design.lead_time)

    replaying = part_of(progress, 0, _REPLAYING)
    if design.chain:
        splits = play_chain(design, design.chain, records := records_of(design.stores), replaying)
    else:
        splits = play_stores(design, load, replaying)
    if obstacle := obstacle_to_margins(splits):
        records = records if design.chain else records_of(evenly(design.stores, _MOST_STORES_FORECAST))
        scores = score_forecasts(design, records, part_of(progress, _REPLAYING, 1))
        verdict, forecasts = verdict_on_forecasts(scores, obstacle), forecast_scores(scores)
    else:
        verdict, forecasts = verdict_on_margins(splits), []
    progress(1)
    result = BacktestResult(
        **dict(design),
        history_weeks=splits.history_weeks,
        candidates=round(np.mean(splits.candidates)),
        results=replayed_policies(splits),
        verdict=verdict,
        forecasts=forecasts,
        summary="",
        assumptions=[],
        notices=wording.notices(design, splits, obstacle),
    )
    result.summary, result.assumptions = wording.summary(result), list(map(str, wording.assumptions(result)))
    return result


def find_result(tx: Transaction, job_id: int) -> BacktestResult:
    job = get_job(tx, job_id)
    if job.kind != JOB_KIND:
        raise NotFound(
            notice(
                "job_is_no_backtest",
                f"Job {job_id} is no backtest. GET /v1/jobs?kind={JOB_KIND} lists those that are.",
                id=job_id,
            )
        )
    if job.status != "succeeded":
        raise Conflict(
            notice(
                "backtest_without_report",
                f"Backtest {job_id} has no report, as its status is {job.status}. See /v1/jobs/{job_id}.",
                id=job_id,
            )
        )
    return BacktestResult.model_validate(job.result)


@job(JOB_KIND)
def backtest(run: Run, design: BacktestDesign) -> BacktestResult:
    return run_backtest(design, lambda store: run.read(load_store, design, store), run.progress)


def start_backtest(tx: Transaction, request: BacktestRequest, subject: str = "backtests") -> int:
    design = design_of(tx, request)
    return enqueue(tx, backtest, design, stores=design.stores, subject=subject)
