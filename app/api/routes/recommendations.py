from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.dependencies import Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.decisions import recommending
from app.decisions.schemas import Recommendation
from app.files.recommendations import recommendation_sheet
from app.platform.fields import IdInPath, Name, WeekText, example

router = APIRouter(prefix="/v1", tags=["Recommendations"])

CurrentWeek = Annotated[
    WeekText | None,
    Query(
        description="By default the week after the latest reported. Set it after a closure, or to join late."
    ),
]
NearMisses = Annotated[int, Query(ge=0, le=1000, description="How many of the best left out to list.")]


@router.get("/shelves/{id}/recommendation", response_model=Recommendation, responses=DOWNLOADS)
def get_recommendation(
    context: Reader,
    id: IdInPath,
    format: FileFormat,
    current_week: CurrentWeek = None,
    near_misses: NearMisses = 0,
) -> Recommendation | Response:
    """The assortment for the first week that the lead time leaves open. 409 once there is none."""
    found = context.read(recommending.recommend, id, current_week, near_misses)
    return download(context, format, recommendation_sheet, found) if format else found


@router.post("/shelves/{id}/recommendation/commit")
def commit_recommendation(context: Planner, id: IdInPath, current_week: CurrentWeek = None) -> Recommendation:
    """Commit the recommendation and its proposed pipeline. Weeks already committed stay as they are."""
    return context.write(recommending.commit_recommendation, id, current_week)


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
