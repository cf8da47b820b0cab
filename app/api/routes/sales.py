from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import PagingQuery, example
from app.api.uploads import UploadBody, json_or_file
from app.files.imports import SalesImported, SalesOptions, take_sales
from app.files.sheets import sales_sheet
from app.platform.fields import Name, WeekText
from app.platform.paging import Page
from app.retail.sales import listing, service
from app.retail.sales.schemas import (
    Revision,
    SalesFilter,
    SalesIn,
    SalesPosted,
    WeeklySales,
    WeeksClosed,
    WeeksToClose,
)

router = APIRouter(prefix="/v1/sales", tags=["Sales"])
clean_up = APIRouter(prefix="/v1/sales", tags=["Clean-up"])


async def _filter(
    store: Name | None = None,
    sku: Name | None = None,
    category: Name | None = None,
    week: WeekText | None = None,
    first_week: WeekText | None = None,
    last_week: WeekText | None = None,
) -> SalesFilter:
    return SalesFilter(store, sku, category, week, first_week, last_week)


FilterQuery = Annotated[SalesFilter, Depends(_filter)]


@router.post("", openapi_extra=json_or_file(SalesIn))
def post_sales(
    context: Planner, body: UploadBody, options: Annotated[SalesOptions, Query()]
) -> SalesImported:
    """JSON, CSV or Excel. Rows with one key add up within a request, and replace what was stored."""
    return take_sales(context, body, options)


@router.post("/complete")
def close_weeks(context: Planner, body: WeeksToClose) -> WeeksClosed:
    """Close a week that was left open by `complete=false`, or by daily rows that end before its last day."""
    return context.write(service.close_weeks, body)


@router.get("", response_model=Page[WeeklySales], responses=DOWNLOADS)
def list_sales(
    context: Reader, paging: PagingQuery, wanted: FilterQuery, format: FileFormat
) -> Page[WeeklySales] | Response:
    """Weekly totals."""
    if format:
        return download(context, format, sales_sheet, wanted)
    return context.read(listing.list_sales, paging, wanted)


@router.get("/revisions")
def list_revisions(context: Reader, paging: PagingQuery, wanted: FilterQuery) -> Page[Revision]:
    """Every version of every weekly and daily row: what, when and by whom."""
    return context.read(listing.list_revisions, paging, wanted)


@clean_up.delete("")
def delete_sales(
    context: Planner,
    store: Annotated[Name, Query(openapi_examples=example("Lisbon"))],
    week: Annotated[WeekText, Query(openapi_examples=example("2026-W10"))],
    sku: Name | None = None,
) -> SalesPosted:
    """Remove a store's week, or one product's. The removal is an import, and can be undone."""
    return context.write(service.delete_sales, store, week, sku)
