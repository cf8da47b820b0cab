from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Path, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath, PagingQuery, example
from app.decisions.forecasts import forecast_by_hand
from app.decisions.restocking import restock
from app.decisions.steadiness import cost_warnings
from app.platform.fields import Reason, WeekText
from app.platform.paging import Page
from app.retail import assortments
from app.retail.assortments import Assortment, AssortmentIn, AssortmentSaved

router = APIRouter(prefix="/v1/shelves/{id}/assortments", tags=["Assortments"])

WeekInPath = Annotated[WeekText, Path(openapi_examples=example("2026-W12"))]
IfMatch = Annotated[str | None, Header(description="The ETag last seen. 412 if the week has changed since.")]
IfNoneMatch = Annotated[str | None, Header(description="`*` commits only a week that has no commitment.")]


@router.get("")
def list_assortments(context: Reader, id: IdInPath, paging: PagingQuery) -> Page[Assortment]:
    """The committed weeks."""
    return context.read(assortments.list_assortments, id, paging)


@router.put("/{week}")
def commit_assortment(
    context: Planner,
    response: Response,
    id: IdInPath,
    week: WeekInPath,
    body: AssortmentIn,
    if_match: IfMatch = None,
    if_none_match: IfNoneMatch = None,
) -> AssortmentSaved:
    """Commit any week of the season. For a reported week, this records what was really shown."""
    commit = partial(assortments.commit_assortment, restock=restock, forecaster=forecast_by_hand)
    saved = context.write(commit, id, week, body.skus, if_match, if_none_match, body.reason)
    # Apart from the write, so that the store is not locked while the shelf is learned.
    saved.notices += context.read(cost_warnings, id, saved.week)
    response.headers["ETag"] = saved.etag
    return saved


@router.get("/{week}")
def get_assortment(context: Reader, response: Response, id: IdInPath, week: WeekInPath) -> Assortment:
    found = context.read(assortments.get_assortment, id, week)
    response.headers["ETag"] = found.etag
    return found


@router.delete("/{week}", status_code=204)
def delete_assortment(
    context: Planner, id: IdInPath, week: WeekInPath, if_match: IfMatch = None, reason: Reason = None
) -> None:
    """Take a commitment back."""
    context.write(assortments.delete_assortment, id, week, if_match, reason, restock)
