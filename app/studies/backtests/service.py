"""Run a backtest, and find one that has run."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, NotFound
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.platform.jobs.service import get_job
from app.platform.notices import notice
from app.studies.backtests import wording
from app.studies.backtests.design import design_of, load_record
from app.studies.backtests.schemas import (
    BacktestDesign,
    BacktestRequest,
    BacktestResult,
    PolicyGain,
    ReplayedPolicy,
)
from app.studies.diagnostics.schemas import Intervals
from core.adaptive.model import can_fit
from core.backtest.learners import LEARNERS
from core.backtest.replay import Outcome, hindsight, replay
from core.backtest.splits import Design, Record, draw_case
from core.backtest.summary import gain_over, standard_error
from core.diagnostics.coverage import Coverage

JOB_KIND = "backtest"


def run_backtest(
    design: BacktestDesign, record_of: Callable[[str], Record], progress: Callable[[float], None]
) -> BacktestResult:
    """`record_of` loads a store's record, so that only one is held at a time."""
    rules = Design(slots=design.slots, lead_time=design.lead_time, own_history=design.own_history)
    outcomes: dict[str, list[Outcome]] = {policy: [] for policy in (*design.policies, "hindsight")}
    history_weeks, candidates, unfitted = 0, list[int](), 0
    for turn, store in enumerate(design.stores):
        record = record_of(store)
        history_weeks = max(history_weeks, len(np.unique(record.history.weeks)))
        for split in range(turn, design.splits, len(design.stores)):
            case = draw_case(record, rules, np.random.default_rng([design.seed, split]))
            for number, policy in enumerate(design.policies, 1):
                outcomes[policy].append(replay(case, LEARNERS[policy](case.setting)))
                progress((len(candidates) + number / len(design.policies)) / design.splits)
            outcomes["hindsight"].append(hindsight(case))
            candidates.append(len(case.setting.candidates))
            unfitted += not can_fit(case.setting.opening.history)
    results = [_result(design, policy, outcomes) for policy in outcomes]
    unrecorded = max(
        float(np.mean([one.unrecorded for one in outcomes[policy]])) for policy in design.policies
    )
    return BacktestResult(
        **dict(design),
        history_weeks=history_weeks,
        candidates=round(np.mean(candidates)),
        results=results,
        summary=wording.summary(results),
        assumptions=[one.detail for one in wording.assumptions(design)],
        notices=wording.notices(design, history_weeks, min(candidates), unfitted, unrecorded),
    )


def _result(design: BacktestDesign, policy: str, outcomes: dict[str, list[Outcome]]) -> ReplayedPolicy:
    weekly = {name: np.array([one.margins for one in splits]) for name, splits in outcomes.items()}
    own, best = weekly[policy].mean(axis=1), weekly["hindsight"].mean()
    gains = {
        other: gain_over(weekly[other].mean(axis=1), own) for other in design.policies if other != policy
    }
    return ReplayedPolicy.model_validate(
        {
            "policy": policy,
            "per_week": own.mean(),
            "standard_error": standard_error(own),
            "weekly_margin": weekly[policy].mean(axis=0).tolist(),
            "share_of_hindsight": own.mean() / best if best else None,
            "gains": [PolicyGain(over=other, **asdict(gain)) for other, gain in gains.items() if gain],
            "intervals": Intervals.of(sum((one.coverage for one in outcomes[policy]), Coverage())),
        }
    )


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
    return run_backtest(design, lambda store: run.read(load_record, design, store), run.progress)


def start_backtest(tx: Transaction, request: BacktestRequest, subject: str = "backtests") -> int:
    design = design_of(tx, request)
    return enqueue(tx, backtest, design, stores=design.stores, subject=subject)
