"""Jobs that a test can steer through files, from any process."""

import os
import time
from pathlib import Path

from pydantic import BaseModel
from sqlalchemy import insert

from app.api.access import Planner
from app.api.waiting import ACCEPTED, JobStarter
from app.platform.errors import Conflict
from app.platform.jobs.kinds import job, kind_named
from app.platform.jobs.queue import enqueue
from app.platform.jobs.run import Run
from app.platform.jobs.states import Job
from app.platform.notices import notice
from app.records.tables import stores


class Order(BaseModel):
    numbers: list[int] = []
    gate: Path | None = None
    """The job stays half done until this file exists."""


class Total(BaseModel):
    total: float
    processes: set[int] = set()


def hold(run, order):
    try:
        while order.gate and not order.gate.exists():
            run.progress(0.5)
            time.sleep(0.01)
    except BaseException:
        order.gate.with_name("interrupted").touch()
        raise


@job("sum")
def add_up(run: Run, order: Order) -> Total:
    """Each number becomes a store, so a second write would fail on its unique name."""

    def write(tx):
        for number in order.numbers:
            tx.execute(insert(stores).values(name=f"store {number}"))
        return Total(total=sum(order.numbers), processes={os.getpid()})

    hold(run, order)
    if 13 in order.numbers:
        raise Conflict(notice("unlucky", "Thirteen is unlucky. Leave it out."))
    return run.finish(write)


@job("split-sum")
def add_up_in_parts(run: Run, order: Order) -> Total:
    """Odd numbers wait at the gate."""
    parts = run.map(add_up, [Order(numbers=[n], gate=order.gate if n % 2 else None) for n in order.numbers])
    assert [part.total for part in parts] == order.numbers
    return Total(total=sum(order.numbers), processes=set().union(*(part.processes for part in parts)))


@job("inverse")
def invert(run: Run, order: Order) -> Total:
    return Total(total=1 / order.numbers[0] if order.numbers else float("nan"))


@job("slow-query")
def outlast_the_timeout(run: Run, order: Order) -> Total:
    def ask(tx):
        tx.connection.exec_driver_sql("SET LOCAL statement_timeout = 1")
        tx.connection.exec_driver_sql("SELECT pg_sleep(60)")

    return run.read(ask)


def add_sample_route(app):
    @app.post("/v1/samples/{kind}", responses=ACCEPTED)
    async def start(
        kind: str, order: Order, context: Planner, starter: JobStarter, store: str = ""
    ) -> Job[Total]:
        return await starter.start(
            context, enqueue, kind_named(kind), order, stores=[store] if store else None
        )
