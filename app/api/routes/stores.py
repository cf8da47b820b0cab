from typing import Annotated

from fastapi import APIRouter, Query

from app.api.access import Admin, Planner, Reader
from app.api.parameters import PagingQuery, example
from app.platform.fields import Name
from app.platform.paging import Page
from app.retail import stores
from app.retail.stores import Store, StoresIn, StoresPosted

router = APIRouter(prefix="/v1/stores", tags=["Stores"])


@router.post("")
def post_stores(context: Planner, body: StoresIn) -> StoresPosted:
    """Needed only to set clusters: a store exists from its first mention on a shelf or in sales."""
    return context.write(stores.upsert_stores, body.stores)


@router.get("")
def list_stores(context: Reader, paging: PagingQuery) -> Page[Store]:
    return context.read(stores.list_stores, paging)


@router.delete("", status_code=204)
def delete_store(context: Admin, store: Annotated[Name, Query(openapi_examples=example("Pop-up"))]) -> None:
    """Remove a store that has no shelves and no sales, such as a misspelt one."""
    context.write(stores.delete_store, store)
