"""The stores and the warehouses that supply them."""

from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel

from app.api.access import Admin, Planner, Reader
from app.platform.calendar import WEEKDAYS
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, NotFound, Problem
from app.platform.fields import Name
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.stores import find_store, store_ids, store_names
from app.records.warehouses import claim_warehouses
from app.retail.shelves.service import delete_shelf
from app.retail.stock.warehouses import delete_warehouse, list_warehouses
from app.retail.stores.merging import MergeIn, RenameIn, merge_stores, rename_store
from app.retail.stores.service import StoreIn, StoresPosted, delete_store, get_store, upsert_stores
from app.web.editing import Edit, Field, Texts, as_texts, as_values, lines_of, require_as_seen, shown
from app.web.forms import WHOLE_LIST, PageNumber, Posted, Words, validated
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.typed_names import stores_in
from app.web.views.estate import cluster_names, store_holdings, store_lines, warehouse_names
from app.web.views.slices import natural_order

router = page_router()

_SHARED = {
    "cluster": Field("Cluster"),
    "warehouse": Field("Supplied by"),
    "opens": Field("Opens on"),
    "closes": Field("Closes for good after"),
    "closed_days": Field("Shut every", "ticks"),
}
_STORE = {
    "store": Field("Name", answers_for=("to",)),
    **_SHARED,
    "other_names": Field("Other names", "lines"),
}
_SEVERAL = {"names": Field("Stores", "lines"), **_SHARED}


class _NewWarehouse(BaseModel):
    warehouse: Name


def _choices(tx: Transaction) -> dict[str, Any]:
    return {"clusters": cluster_names(tx), "warehouses": warehouse_names(tx), "weekdays": WEEKDAYS}


def _posted(name: str, texts: Texts) -> StoreIn:
    lists = {field: lines_of(texts[field]) for field in ("closed_days", "other_names") if field in texts}
    return validated(StoreIn, as_values(texts, _SHARED) | lists | {"store": name})


@router.get("/stores")
def show_stores(request: Request, context: Reader, search: Words = "", page: PageNumber = 1) -> Response:
    return render(request, "stores.html", stores=context.read(store_lines, search, page), search=search)


@router.get("/stores/several")
def show_several(request: Request, context: Reader) -> Response:
    return render(request, "several_stores.html", edit=shown(request, _SEVERAL, {}), **context.read(_choices))


@router.post("/stores/several")
def save_several(context: Planner, form: Posted) -> Response:
    def save(tx: Transaction) -> StoresPosted:
        tx.caller.require_chain()
        texts = {name: text for name, text in edit.entered().items() if text}
        if not (names := stores_in(tx, lines_of(texts.pop("names", "")))) or not texts:
            detail = "Fill in at least one of the other fields." if names else "Name at least one store."
            raise InvalidInput.at("names", notice("nothing_to_set", detail))
        posted = [_posted(name, texts) for name in names]
        for name in sorted(set(names) - store_ids(tx, names).keys()):
            _known(tx, "names", name)
        return upsert_stores(tx, posted)

    edit = Edit(_SEVERAL, form)
    try:
        result = context.write(save)
    except Problem as problem:
        return edit.refused("/stores/several", problem)
    done = f"Changed {counted(result.updated, 'store')}."
    return redirect(
        "/stores", done + f" {result.unchanged:,} stayed as before." * bool(result.unchanged), result.notices
    )


def _known(tx: Transaction, field: str, name: str) -> None:
    try:
        find_store(tx, name)
    except NotFound as unknown:
        raise InvalidInput.at(field, unknown.notice) from None


@router.get("/store")
def show_store(request: Request, context: Reader, name: Name) -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        store = get_store(tx, name)
        edit = shown(request, _STORE, as_texts(dict(store), _STORE))
        return {"store": store, "edit": edit, "held": store_holdings(tx, name)} | _choices(tx)

    return render(request, "store.html", **context.read(read))


@router.post("/store")
def save_store(context: Planner, name: Name, form: Posted) -> Response:
    def save(tx: Transaction) -> tuple[str, list[Notice]]:
        tx.caller.require_chain()
        tx.lock_catalog()
        store = get_store(tx, name)
        changed = edit.changes(as_texts(dict(store), _STORE))
        notices = upsert_stores(tx, [_posted(store.store, changed)]).notices
        if "store" not in changed:
            return store.store, notices
        tx.caller.require_role("admin")
        return rename_store(
            tx, validated(RenameIn, {"store": store.store, "to": changed["store"]})
        ).store, notices

    edit = Edit(_STORE, form)
    try:
        saved, notices = context.write(save)
    except Problem as problem:
        return edit.refused(url("/store", name=name), problem)
    return redirect(url("/store", name=saved), f"{saved} is saved.", edit.notices + notices)


@router.get("/store/remove")
def show_store_removal(request: Request, context: Reader, name: Name, into: Words = "") -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        store, held = get_store(tx, name), store_holdings(tx, name)
        others = sorted(set(store_names(tx)) - {store.store}, key=natural_order)
        theirs = store_holdings(tx, into)["shelves"] if into in others else []
        taken = {(one.season_id, one.category_id) for one in theirs}
        twins = [one for one in held["shelves"] if (one.season_id, one.category_id) in taken]
        return {
            "store": store,
            "held": held,
            "others": others,
            "into": into * (into in others),
            "twins": twins,
        }

    return render(request, "store_removal.html", **context.read(read))


@router.post("/store/merge")
def merge_store(context: Admin, name: Name, form: Posted) -> Response:
    try:
        merged = context.write(merge_stores, form.parsed(MergeIn, store=name))
    except Problem as problem:
        return refused(url("/store/remove", name=name, into=form.text("into")), problem, form)
    done = f"{merged.former_name} is now part of {merged.store}."
    return redirect(url("/store", name=merged.store), done, merged.notices)


@router.post("/store/remove")
def remove_store(context: Admin, name: Name, form: Posted) -> Response:
    def remove(tx: Transaction) -> None:
        tx.lock_catalog()
        held = store_holdings(tx, name)
        require_as_seen(form, len(held["shelves"]), held["committed_weeks"])
        for shelf in held["shelves"]:
            delete_shelf(tx, shelf.id)
        delete_store(tx, name)

    try:
        context.write(remove)
    except Problem as problem:
        return refused(url("/store/remove", name=name), problem)
    return redirect("/stores", f"{name} is removed.")


@router.get("/warehouses")
def show_warehouses(request: Request, context: Reader) -> Response:
    found = context.read(list_warehouses, WHOLE_LIST).items if context.caller.stores is None else None
    return render(request, "warehouses.html", warehouses=found)


@router.post("/warehouses")
def add_warehouse(context: Planner, form: Posted) -> Response:
    try:
        name = form.parsed(_NewWarehouse).warehouse
        is_new = context.write(claim_warehouses, [name])[1]
    except Problem as problem:
        return refused("/warehouses", problem, form)
    return redirect(
        "/warehouses", f"{name} is ready for its first count." if is_new else f"{name} exists already."
    )


@router.post("/warehouses/remove")
def remove_warehouse(context: Admin, name: Name) -> Response:
    try:
        context.write(delete_warehouse, name)
    except Problem as problem:
        return refused("/warehouses", problem)
    return redirect("/warehouses", f"{name} is removed.")
