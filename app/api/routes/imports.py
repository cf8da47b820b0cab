from typing import Annotated

from fastapi import APIRouter, Path

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath, PagingQuery, example
from app.platform.fields import HIGHEST_ID
from app.platform.paging import Page
from app.retail.imports import service
from app.retail.imports.schemas import Import, ImportKind, ImportUndone

router = APIRouter(prefix="/v1/imports", tags=["Sales"])
clean_up = APIRouter(prefix="/v1/imports", tags=["Clean-up"])

# Among the examples, import 1 holds the products and import 2 the sales.
_IdToUndo = Annotated[int, Path(ge=1, le=HIGHEST_ID, openapi_examples=example(2))]


@router.get("")
def list_imports(context: Reader, paging: PagingQuery, kind: ImportKind | None = None) -> Page[Import]:
    """Every post of sales, stock or products, newest first."""
    return context.read(service.list_imports, paging, kind)


@router.get("/{id}")
def get_import(context: Reader, id: IdInPath) -> Import:
    return context.read(service.get_import, id)


@clean_up.post("/{id}/undo")
def undo_import(context: Planner, id: _IdToUndo) -> ImportUndone:
    """Put back what the import replaced. Later corrections stay."""
    return context.write(service.undo_import, id)
