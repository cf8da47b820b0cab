from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import Admin, Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import PagingQuery, example
from app.api.uploads import UploadBody, json_or_file
from app.files.sheets import stock_sheet
from app.files.stock import StockImported, StockOptions, take_stock
from app.platform.fields import Name
from app.platform.paging import Page
from app.retail.stock import listing, warehouses
from app.retail.stock.schemas import StockCount, StockFilter, StockIn, Warehouse

router = APIRouter(prefix="/v1", tags=["Stock"])


async def _filter(
    store: Name | None = None,
    warehouse: Name | None = None,
    sku: Name | None = None,
    category: Name | None = None,
    date: Annotated[str | None, Query(max_length=40, description="Leave out counts after this day.")] = None,
) -> StockFilter:
    return StockFilter(store, warehouse, sku, category, date)


@router.post("/stock", openapi_extra=json_or_file(StockIn))
def post_stock(
    context: Planner, body: UploadBody, options: Annotated[StockOptions, Query()]
) -> StockImported:
    """JSON, CSV or Excel. A row is the count at the end of its day, and replaces a stored one of that day."""
    return take_stock(context, body, options)


@router.get("/stock", response_model=Page[StockCount], responses=DOWNLOADS)
def list_stock(
    context: Reader, paging: PagingQuery, wanted: Annotated[StockFilter, Depends(_filter)], format: FileFormat
) -> Page[StockCount] | Response:
    """The latest count of each place and SKU."""
    if format:
        return download(context, format, stock_sheet, wanted)
    return context.read(listing.list_stock, paging, wanted)


@router.get("/warehouses")
def list_warehouses(context: Reader, paging: PagingQuery) -> Page[Warehouse]:
    """A warehouse exists from its first mention, in a count or as a store's `warehouse`."""
    return context.read(warehouses.list_warehouses, paging)


@router.delete("/warehouses", status_code=204)
def delete_warehouse(
    context: Admin, warehouse: Annotated[Name, Query(openapi_examples=example("Pop-up depot"))]
) -> None:
    """Remove a warehouse that has no counts and that no store is tied to, such as a misspelt one."""
    context.write(warehouses.delete_warehouse, warehouse)
