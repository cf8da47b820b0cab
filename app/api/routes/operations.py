from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel

from app.api.access import Reader

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def check_health(request: Request) -> Health:
    """200 while the database answers, and 503 while it does not. It needs no key."""
    await to_thread.run_sync(request.app.state.database.ping, limiter=request.app.state.probing)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request, context: Reader) -> Response:
    """For Prometheus. It needs a key that is not confined to some stores."""
    context.caller.require_chain()
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
