from fastapi import APIRouter, Response

from app.api.dependencies import Reader
from app.api.downloads import DOWNLOADS, Format, download
from app.api.routes.recommendations import CurrentWeek
from app.files.recommendations import chain_sheet
from app.platform.fields import Name
from app.retail.season_schemas import CodeInPath

router = APIRouter(prefix="/v1", tags=["Recommendations"])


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
