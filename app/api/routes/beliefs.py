from fastapi import APIRouter, Response

from app.api.dependencies import Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.files.sheets import beliefs_sheet
from app.learning import beliefs
from app.learning.belief_schemas import Belief
from app.platform.fields import IdInPath, Name
from app.platform.paging import Page, PagingQuery

router = APIRouter(prefix="/v1/shelves", tags=["Recommendations"])


@router.get("/{id}/beliefs", response_model=Page[Belief], responses=DOWNLOADS)
def list_beliefs(
    context: Reader, id: IdInPath, paging: PagingQuery, format: FileFormat, sku: Name | None = None
) -> Page[Belief] | Response:
    """What is known of each candidate's demand, in order of SKU."""
    if format:
        return download(context, format, beliefs_sheet, id, sku)
    return context.read(beliefs.list_beliefs, id, paging, sku)
