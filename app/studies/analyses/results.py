"""From `core` to the replies. This module loads the compiler, so only a running job imports it."""

from dataclasses import replace

from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.studies.analyses.schemas import (
    BoundResult,
    CommitmentsCost,
    LeadTimeBound,
    PolicyResult,
    SimulationRequest,
    SimulationResult,
    Subject,
)
from core.bound.dual import dual_bound
from core.bound.information import full_information_margin, static_margin
from core.bound.progress import Progress, part_of
from core.simulation.comparison import compare
from core.simulation.simulate import simulate


def bound_result(subject: Subject, progress: Progress) -> BoundResult:
    state = subject.state
    bound = dual_bound(state, part_of(progress, 0, 0.9))
    relaxed = bound.lead_time < state.lead_time
    return BoundResult(
        shelf_id=subject.shelf_id,
        weeks=subject.weeks,
        upper_bound=bound.upper_bound,
        per_week=bound.upper_bound / state.weeks,
        static=static_margin(state),
        full_information=full_information_margin(state, part_of(progress, 0.9, 1)),
        shelf_prices=bound.shelf_prices.tolist(),
        convergence_gap=bound.convergence_gap,
        lead_time=state.lead_time,
        assumed_lead_time=bound.lead_time,
        evaluations=bound.evaluations,
        notices=subject.notices + [_relaxed(state.lead_time, bound.lead_time)] * relaxed,
    )


def simulation_result(subject: Subject, request: SimulationRequest, progress: Progress) -> SimulationResult:
    lead_times = request.distinct_lead_times(subject.state.lead_time)
    results, bounds, notices = [], [], [*subject.notices]
    for done, lead_time in enumerate(lead_times):
        state = replace(subject.state, lead_time=lead_time)
        step = part_of(progress, done / len(lead_times), (done + 1) / len(lead_times))
        found = compare(state, request.distinct_policies(), request.replications, request.seed, step)
        assumed = found.bound.lead_time
        per_week = found.bound.upper_bound / state.weeks
        bounds.append(LeadTimeBound(lead_time=lead_time, assumed_lead_time=assumed, per_week=per_week))
        if assumed < lead_time:
            notices.append(_relaxed(lead_time, assumed))
        results += [
            PolicyResult(
                policy=standing.policy,
                lead_time=lead_time,
                per_week=standing.per_week.mean,
                standard_error=standing.per_week.standard_error,
                gap_to_bound=standing.gap_to_bound,
                difference=standing.difference.mean,
                difference_standard_error=standing.difference.standard_error,
            )
            for standing in found.standings
        ]
    return SimulationResult(
        shelf_id=subject.shelf_id,
        weeks=subject.weeks,
        replications=request.replications,
        seed=request.seed,
        results=results,
        bounds=bounds,
        notices=notices,
        shelf=subject.shelf,
        commitments=_commitments_cost(subject, request, results, part_of(progress, 1, 1)),
    )


def _commitments_cost(
    subject: Subject, request: SimulationRequest, results: list[PolicyResult], progress: Progress | None
) -> CommitmentsCost | None:
    state = subject.state
    shut = {week: products for week, products in state.committed.items() if week not in subject.trading_weeks}
    if len(shut) == len(state.committed):
        return None
    first = min(results, key=lambda one: abs(one.lead_time - state.lead_time))
    free = replace(state, lead_time=first.lead_time, committed=shut)
    per_week = float(
        simulate(free, first.policy, request.replications, request.seed, progress=progress).mean()
    )
    return CommitmentsCost(
        weeks=len(state.committed) - len(shut), per_week=per_week, cost=per_week - first.per_week
    )


def _relaxed(lead_time: int, assumed: int) -> Notice:
    return notice(
        "bound_relaxed",
        f"A lead time of {counted(lead_time, 'week')} has too many pipelines to enumerate on this shelf, "
        f"so the bound assumes {assumed}. It still holds, as earlier news can only help, but it is looser.",
        lead_time=lead_time,
        assumed=assumed,
    )
