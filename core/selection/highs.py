"""The one place that calls HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from core._stopping import current_stop, stop_if_due
from core.arrays import Floats

GAP = 1e-6
"""An assortment within this share of the bound counts as optimal."""

_Options = dict[str, bool | int | float | str]
_OPTIONS: _Options = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": GAP / 2,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
}
# A pruned model with a good start needs only a proof. The rest of HiGHS's effort made it 2–4 times slower.
_PROOF_ONLY: _Options = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Model:
    """Maximise `constant` + `values` @ x, where `matrix` @ x ≤ `ceilings` and 0 ≤ x ≤ `most`."""

    values: Floats
    matrix: sparse.csr_array
    ceilings: Floats
    most: Floats | float = 1.0
    constant: float = 0.0


@dataclass(frozen=True)
class Outcome:
    point: Floats | None
    """The best x found."""
    bound: float
    """For a model with integers. It is −∞ if no x exists."""
    prices: Floats | None
    """For a model without integers: the dual value of each row."""
    seconds: float


def maximise(model: Model, seconds: float, integers: int = 0, start: Floats | None = None) -> Outcome:
    """The first `integers` variables are whole numbers. `start` is a feasible x."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    options = _OPTIONS | ({} if start is None else _PROOF_ONLY) | {"time_limit": max(float(seconds), 0.0)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    rows, columns = model.matrix.shape
    highs.passModel(
        columns,
        rows,
        model.matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        model.constant,
        model.values,
        np.zeros(columns),
        np.zeros(columns) + model.most,
        np.full(rows, -np.inf),
        model.ceilings,
        model.matrix.indptr.astype(np.int32),
        model.matrix.indices.astype(np.int32),
        model.matrix.data,
        (np.arange(columns) < integers).astype(np.int32),
    )
    if start is not None:
        highs.setSolution(columns, np.arange(columns, dtype=np.int32), start)
    if integers and (stop := current_stop()):
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_due()))
    highs.run()
    stop_if_due()
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    statuses = highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Outcome(None, -np.inf, None, highs.getRunTime())
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    bounded = integers and status in (statuses.kOptimal, statuses.kTimeLimit) and info.mip_node_count >= 0
    return Outcome(
        np.array(solution.col_value) if feasible else None,
        info.mip_dual_bound if bounded and np.isfinite(info.mip_dual_bound) else np.inf,
        np.array(solution.row_dual) if not integers and status == statuses.kOptimal else None,
        highs.getRunTime(),
    )
