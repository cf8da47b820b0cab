"""A route that starts a job waits for it a little, without holding a thread or a connection."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec

from fastapi import Depends, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.platform.database.engine import Context
from app.platform.database.outages import DatabaseAway
from app.platform.database.transaction import Transaction
from app.platform.jobs import service
from app.platform.jobs.states import Job
from app.platform.jobs.tables import UNFINISHED

Arguments = ParamSpec("Arguments")

Wait = Annotated[float, Query(ge=0, le=600, description="The seconds to wait for the job to end.")]

ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "model": Job[Any],
        "description": "The job has not ended yet. Ask for it at `Location`.",
        "headers": {"Location": {"schema": {"type": "string"}}},
    }
}


async def wait_for(request: Request, context: Context, job_id: int, seconds: float) -> Job[Any]:
    """The job once it has ended, or as it is when time is up or the service stops."""
    started = time.monotonic()
    while (waited := time.monotonic() - started) < seconds and not request.app.state.stopping.is_set():
        if await run_in_threadpool(context.read, service.has_ended, job_id):
            break
        await asyncio.sleep(min(0.02 + waited / 20, 0.25, seconds - waited))
    return await run_in_threadpool(context.read, service.get_job, job_id)


@dataclass(frozen=True)
class _Starter:
    request: Request
    response: Response
    wait: float

    async def start(
        self,
        context: Context,
        enqueue: Callable[Concatenate[Transaction, Arguments], int],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Job[Any]:
        """`enqueue` is a service function that checks the request and returns the id of a new job."""
        job: Job[Any] = await run_in_threadpool(
            context.write, lambda tx: service.get_job(tx, enqueue(tx, *args, **kwargs))
        )
        self.request.app.state.runner.wake()
        # The job is stored, and a 503 would have the client start a second one.
        with suppress(DatabaseAway):
            job = await wait_for(self.request, context, job.id, self.wait)
        if job.status in UNFINISHED:
            self.response.status_code = 202
            self.response.headers["Location"] = f"/v1/jobs/{job.id}"
        return job


async def _starter(request: Request, response: Response, wait: Wait = 10) -> _Starter:
    return _Starter(request, response, wait)


JobStarter = Annotated[_Starter, Depends(_starter)]
