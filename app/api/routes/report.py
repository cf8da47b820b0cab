from operator import attrgetter

from fastapi import APIRouter, Response

from app.api.access import Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import CodeInPath, PagingQuery
from app.files.writing import Sheet
from app.platform.database.transaction import Transaction
from app.platform.fields import Name
from app.platform.paging import Page
from app.studies.report import service
from app.studies.report.schemas import ProductReport, ReportFilter

router = APIRouter(prefix="/v1", tags=["Stock"])


@router.get("/seasons/{code}/report", response_model=Page[ProductReport], responses=DOWNLOADS)
def get_season_report(
    context: Reader,
    code: CodeInPath,
    paging: PagingQuery,
    format: FileFormat,
    category: Name | None = None,
    sku: Name | None = None,
) -> Page[ProductReport] | Response:
    """For each product: what it has sold, when it will run out, and what a larger buy would add."""
    wanted = ReportFilter(category, sku)
    if format:
        return download(context, format, _sheet, code, wanted)
    return context.read(service.report_page, code, paging, wanted)


def _sheet(tx: Transaction, code: str, wanted: ReportFilter) -> Sheet:
    headers, about = list(ProductReport.model_fields), [code, *filter(None, (wanted.category, wanted.sku))]
    return Sheet("Report", headers, map(attrgetter(*headers), service.whole_report(tx, code, wanted)), about)
