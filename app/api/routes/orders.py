from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api.access import Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import Limit, PagingQuery, paging_of
from app.files.sheets import book_sheet
from app.platform.paging import Page
from app.records.events.schemas import EventPage
from app.retail.orders import book, events, history
from app.retail.orders.schemas import BookRow, HistoryEntry, OrderFilter

router = APIRouter(prefix="/v1", tags=["Orders"])

Wanted = Annotated[OrderFilter, Depends()]
Upcoming = Annotated[bool, Query(description="Leave out the weeks before each shelf's current one.")]
LastEvent = Annotated[
    int | None,
    Query(ge=0, lt=2**53, description="The id of the last event handled. By default, start at the oldest."),
]


@router.get("/assortments", response_model=Page[BookRow], responses=DOWNLOADS)
def list_orders(
    context: Reader, paging: PagingQuery, format: FileFormat, wanted: Wanted, upcoming: Upcoming = False
) -> Page[BookRow] | Response:
    """The book of orders: what is committed now, one row a product. An uncommitted week has no rows."""
    if format:
        return download(context, format, book_sheet, wanted, upcoming)
    return context.read(book.list_book, paging, wanted, upcoming)


@router.get("/assortments/history")
def list_assortment_history(context: Reader, paging: PagingQuery, wanted: Wanted) -> Page[HistoryEntry]:
    """Every commitment and taking-back, oldest first: what, when, by whom and why."""
    return context.read(history.list_history, paging, wanted)


@router.get("/events")
def list_events(context: Reader, request: Request, after: LastEvent = None, limit: Limit = 1000) -> EventPage:
    """What has happened, in the order of commit. 410 if events after `after` have expired."""
    return context.read(events.list_events, paging_of(request, limit), after)
