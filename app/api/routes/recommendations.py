from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from app.api.access import Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, Format, download
from app.api.parameters import CodeInPath, CurrentWeek, IdInPath, NearMisses, PagingQuery, example
from app.decisions import recommending
from app.decisions.schemas import Recommendation
from app.files.recommendations import chain_sheet, recommendation_sheet
from app.files.sheets import beliefs_sheet
from app.learning import shelf
from app.learning.schemas import Belief
from app.platform.fields import Name, Reason
from app.platform.paging import Page
from app.studies.diagnostics.schemas import Diagnostics
from app.studies.diagnostics.service import diagnose

router = APIRouter(prefix="/v1", tags=["Recommendations"])


@router.get("/shelves/{id}/recommendation", response_model=Recommendation, responses=DOWNLOADS)
def get_recommendation(
    context: Reader,
    id: IdInPath,
    format: FileFormat,
    current_week: CurrentWeek = None,
    near_misses: NearMisses = 0,
) -> Response:
    """The assortment for the first week that the lead time leaves open. 409 once there is none."""
    found = context.read(recommending.recommend, id, current_week, near_misses)
    if format:
        return download(context, format, recommendation_sheet, found)
    # Given the model, FastAPI would take it to another thread to check it again.
    return Response(to_json(found), media_type="application/json")


@router.post("/shelves/{id}/recommendation/commit")
def commit_recommendation(
    context: Planner, id: IdInPath, current_week: CurrentWeek = None, reason: Reason = None
) -> Recommendation:
    """Commit the recommendation and its proposed pipeline. Weeks already committed stay as they are."""
    return context.write(recommending.commit_recommendation, id, current_week, reason)


@router.get("/recommendations")
def find_recommendation(
    context: Reader,
    season: Annotated[Name, Query(openapi_examples=example("SS26"))],
    store: Annotated[Name, Query(openapi_examples=example("Lisbon"))],
    category: Annotated[Name, Query(openapi_examples=example("Tops"))],
    current_week: CurrentWeek = None,
    near_misses: NearMisses = 0,
) -> Recommendation:
    """The same, for a caller that knows no shelf ids."""
    return context.read(recommending.recommend_by_names, season, store, category, current_week, near_misses)


@router.get("/seasons/{code}/recommendations", response_class=Response, responses=DOWNLOADS)
def download_recommendations(
    context: Reader,
    code: CodeInPath,
    format: Format = "csv",
    store: Name | None = None,
    category: Name | None = None,
    current_week: CurrentWeek = None,
) -> Response:
    """Every shelf's recommendation in one file. For JSON, start a plan."""
    return download(context, format, chain_sheet, code, store, category, current_week)


@router.get("/shelves/{id}/beliefs", response_model=Page[Belief], responses=DOWNLOADS)
def list_beliefs(
    context: Reader, id: IdInPath, paging: PagingQuery, format: FileFormat, sku: Name | None = None
) -> Page[Belief] | Response:
    """What is known of each candidate's demand, in order of SKU."""
    if format:
        return download(context, format, beliefs_sheet, id, sku)
    return context.read(shelf.list_beliefs, id, paging, sku)


@router.get("/shelves/{id}/diagnostics")
def get_diagnostics(context: Reader, id: IdInPath) -> Diagnostics:
    """Do the sales fit the prior and the noise model, are the intervals holding, and what should change?"""
    return context.read(diagnose, id)
