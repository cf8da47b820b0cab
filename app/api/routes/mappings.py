from fastapi import APIRouter

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath, PagingQuery
from app.files.named_mappings import MappingIn, save_named
from app.platform.paging import Page
from app.retail.imports import mappings
from app.retail.imports.mappings import FileMapping
from app.retail.imports.schemas import ImportKind

router = APIRouter(prefix="/v1/mappings", tags=["Sales"])
clean_up = APIRouter(prefix="/v1/mappings", tags=["Clean-up"])


@router.post("")
def save_mapping(context: Planner, body: MappingIn) -> FileMapping:
    """Save reading options under a name, in place of any that it had. `?mapping=` with a file does so too."""
    return context.write(save_named, body)


@router.get("")
def list_mappings(context: Reader, paging: PagingQuery, kind: ImportKind | None = None) -> Page[FileMapping]:
    """The reading options that are remembered for files, newest first."""
    return context.read(mappings.list_mappings, paging, kind)


@clean_up.delete("/{id}", status_code=204)
def delete_mapping(context: Planner, id: IdInPath) -> None:
    """Files with its headers are read afresh from now on."""
    context.write(mappings.delete_mapping, id)
