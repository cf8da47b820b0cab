from app.platform.database.transaction import Transaction
from app.platform.jobs.kinds import job
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.studies.backtests import service
from app.studies.backtests.design import design_of
from app.studies.backtests.records import load_record
from app.studies.backtests.schemas import BacktestDesign, BacktestRequest, BacktestResult


@job(service.JOB_KIND)
def backtest(run: Run, design: BacktestDesign) -> BacktestResult:
    return service.run_backtest(design, lambda store: run.read(load_record, design, store), run.progress)


def start_backtest(tx: Transaction, request: BacktestRequest, subject: str = "backtests") -> int:
    design = design_of(tx, request)
    return enqueue(tx, backtest, design, stores=design.stores, subject=subject)
