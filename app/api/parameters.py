"""Path and query parameters that several routes take."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.openapi.models import Example

from app.platform.fields import HIGHEST_ID, Text, WeekText
from app.platform.paging import Paging
from app.retail.seasons import SeasonCode


def example(value: object) -> dict[str, Example]:
    """A parameter's `openapi_examples`, which Swagger UI fills in."""
    return {"Example": {"value": value}}


IdInPath = Annotated[int, Path(ge=1, le=HIGHEST_ID, openapi_examples=example(1))]


Limit = Annotated[int, Query(ge=1, le=10_000)]


def paging_of(request: Request, limit: int, after: str | None = None) -> Paging:
    return Paging(limit, after, lambda cursor: str(request.url.include_query_params(after=cursor)))


async def _paging(
    request: Request,
    limit: Limit = 1000,
    after: Annotated[Text | None, Query(description="The cursor that `next` carries.")] = None,
) -> Paging:
    return paging_of(request, limit, after)


PagingQuery = Annotated[Paging, Depends(_paging)]


CodeInPath = Annotated[SeasonCode, Path(openapi_examples=example("SS26"))]


CurrentWeek = Annotated[
    WeekText | None,
    Query(
        description="By default the week after the latest reported. Set it after a closure, or to join late."
    ),
]


NearMisses = Annotated[int, Query(ge=0, le=1000, description="How many of the best left out to list.")]
