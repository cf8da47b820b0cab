from typing import Annotated

from fastapi import APIRouter, Path

from app.api.access import Admin, Planner, Reader
from app.api.parameters import CurrentWeek, IdInPath, PagingQuery, example
from app.learning import sizes
from app.learning.sizes import ProductSizes
from app.platform.fields import HIGHEST_ID, Name
from app.platform.paging import Page
from app.retail.shelves import service
from app.retail.shelves.schemas import ShelfChange, ShelfIn, ShelfOut, ShelfSaved, ShelvesCreated, ShelvesIn

router = APIRouter(prefix="/v1/shelves", tags=["Shelves"])


@router.post("", status_code=201)
def create_shelf(context: Planner, body: ShelfIn) -> ShelfSaved:
    """A shelf is one store's category in one season."""
    return context.write(service.create_shelf, body)


@router.post("/bulk")
def create_shelves(context: Planner, body: ShelvesIn) -> ShelvesCreated:
    """Shelves with the same settings, for many stores and categories."""
    return context.write(service.create_shelves, body)


@router.get("")
def list_shelves(
    context: Reader,
    paging: PagingQuery,
    season: Name | None = None,
    store: Name | None = None,
    category: Name | None = None,
) -> Page[ShelfOut]:
    return context.read(service.list_shelves, paging, season, store, category)


@router.get("/{id}")
def get_shelf(context: Reader, id: IdInPath) -> ShelfOut:
    return context.read(service.get_shelf, id)


@router.get("/{id}/sizes")
def list_shelf_sizes(
    context: Reader,
    id: IdInPath,
    paging: PagingQuery,
    sku: Name | None = None,
    current_week: CurrentWeek = None,
) -> Page[ProductSizes]:
    """Each product's size curve, and the stock that the store is believed to hold, in order of SKU."""
    return context.read(sizes.list_sizes, id, paging, sku, current_week)


@router.patch("/{id}")
def change_shelf(context: Planner, id: IdInPath, body: ShelfChange) -> ShelfSaved:
    """Beliefs follow at once. Committed weeks stay as they are."""
    return context.write(service.change_shelf, id, body)


@router.delete("/{id}", status_code=204)
def delete_shelf(
    context: Admin, id: Annotated[int, Path(ge=1, le=HIGHEST_ID, openapi_examples=example(3))]
) -> None:
    """Its commitments go with it, and its sales are kept."""
    context.write(service.delete_shelf, id)
