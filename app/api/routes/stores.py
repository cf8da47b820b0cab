from typing import Annotated

from fastapi import APIRouter, Query

from app.api.access import Admin, Planner, Reader
from app.api.parameters import PagingQuery, example
from app.platform.fields import Name
from app.platform.paging import Page
from app.retail.stores import merging, service
from app.retail.stores.merging import MergeIn, RenameIn, StoreRenamed
from app.retail.stores.service import Store, StoresIn, StoresPosted

router = APIRouter(prefix="/v1/stores", tags=["Stores"])


@router.post("")
def post_stores(context: Planner, body: StoresIn) -> StoresPosted:
    """Set clusters, dates, closed days and other names. A store exists from its first mention anywhere."""
    return context.write(service.upsert_stores, body.stores)


@router.get("")
def list_stores(context: Reader, paging: PagingQuery) -> Page[Store]:
    return context.read(service.list_stores, paging)


@router.post("/rename")
def rename_store(context: Admin, body: RenameIn) -> StoreRenamed:
    """Its former name stays as one of its other names, and keys that are confined to it follow."""
    return context.write(merging.rename_store, body)


@router.post("/merge")
def merge_stores(context: Admin, body: MergeIn) -> StoreRenamed:
    """Move one store's sales, counts and shelves to another. This cannot be undone."""
    return context.write(merging.merge_stores, body)


@router.delete("", status_code=204)
def delete_store(context: Admin, store: Annotated[Name, Query(openapi_examples=example("Pop-up"))]) -> None:
    """Remove a store that has no shelves, sales or counts, such as a misspelt one."""
    context.write(service.delete_store, store)
