from fastapi import APIRouter

from app.api.dependencies import Reader
from app.api.routes.recommendations import CurrentWeek, NearMisses
from app.decisions import previews
from app.decisions.preview_schemas import Preview, PreviewIn
from app.platform.fields import IdInPath

router = APIRouter(prefix="/v1", tags=["Substitution and rules"])


@router.post("/shelves/{id}/recommendation/preview")
def preview_recommendation(
    context: Reader,
    id: IdInPath,
    body: PreviewIn,
    current_week: CurrentWeek = None,
    near_misses: NearMisses = 0,
) -> Preview:
    """What if? The recommendation with other slots, lead time, rules or substitution. Nothing is stored."""
    return context.read(previews.preview, id, body, current_week, near_misses)
