from typing import Annotated

from fastapi import APIRouter, Depends, Response

from app.api.access import Planner, Reader
from app.api.downloads import DOWNLOADS, FileFormat, download
from app.api.parameters import IdInPath, PagingQuery
from app.decisions import restocking
from app.files.sheets import picking_sheet
from app.platform.paging import Page
from app.retail.shipments import listing, service
from app.retail.shipments.schemas import (
    ReleaseIn,
    Shipment,
    ShipmentFilter,
    ShipmentIn,
    ShipmentsRecalculated,
    ShipmentsReleased,
)

router = APIRouter(prefix="/v1", tags=["Shipments"])


@router.post("/shelves/{id}/shipments/recalculate")
def recalculate_shipments(context: Planner, id: IdInPath) -> ShipmentsRecalculated:
    """Work out the shelf's planned shipments again, as for weeks that were committed before a count."""
    return context.write(restocking.recalculate_shipments, id)


@router.get("/shipments", response_model=Page[Shipment], responses=DOWNLOADS)
def list_shipments(
    context: Reader, paging: PagingQuery, format: FileFormat, wanted: Annotated[ShipmentFilter, Depends()]
) -> Page[Shipment] | Response:
    """What the committed weeks are sent, by size. As a file it is a picking list, by warehouse and store."""
    if format:
        return download(context, format, picking_sheet, wanted)
    return context.read(listing.list_shipments, paging, wanted)


@router.put("/shipments/{id}")
def change_shipment(context: Planner, id: IdInPath, body: ShipmentIn) -> Shipment:
    """409 beyond the warehouse's free stock, or once the shipment is released or has departed."""
    return context.write(service.change_shipment, id, body.units)


@router.post("/shipments/release")
def release_shipments(context: Planner, body: ReleaseIn) -> ShipmentsReleased:
    """Hand a week's planned shipments to the warehouses. From then on they never change."""
    return context.write(service.release_shipments, body)
