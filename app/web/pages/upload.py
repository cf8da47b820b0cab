"""A file is checked as often as its reading is corrected, and then stored. The browser keeps it meanwhile."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Annotated, Any
from urllib.parse import parse_qs

from fastapi import Depends, Request, Response
from pydantic import BaseModel

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.api.uploads import receive
from app.files.imports import (
    ProductsImported,
    ProductsOptions,
    SalesImported,
    SalesOptions,
    import_products,
    import_sales,
)
from app.files.mappings import NO_MAPPING
from app.files.named_mappings import QUERIES
from app.files.stock import StockImported, StockOptions, import_stock
from app.files.upload import Upload
from app.platform import clock
from app.platform.database.engine import Context
from app.platform.errors import Conflict, InvalidInput, NotFound, Problem, TooMany, Unavailable
from app.platform.fields import Name, WeekText
from app.platform.paging import Paging
from app.platform.phrases import counted
from app.readers.vocabulary import Subject, header_ranks
from app.records.stores import store_names
from app.retail.imports.mappings import delete_mapping, list_mappings
from app.retail.imports.service import list_imports, undo_import
from app.retail.sales.service import delete_sales
from app.retail.stores.service import tell_about_stores
from app.web.editing import Field, shown
from app.web.file_choices import MAIN_FIELDS, OPTIONS, field_label, mistaken_for
from app.web.forms import WHOLE_LIST, Form, Posted, Words
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.views.chain import seasons_in_use
from app.web.views.slices import natural_order

router = page_router("/upload")

_IMPORTS_A_PAGE = 10
_NO_COLUMN = "-"
_EXPECTED_AT_SET_UP = ("new_stores", "new_warehouses", "sales_kept_as_history")
_REMOVAL = {"store": Field("Store"), "week": Field("Week"), "sku": Field("Only this SKU")}


class _Removal(BaseModel):
    store: Name
    week: WeekText
    sku: Name | None = None


async def _received(request: Request) -> AsyncIterator[Upload]:
    async with receive(request) as upload:
        yield upload


def _upload_page(
    request: Request, context: Context, subject: Subject, after: str = "", **reading: Any
) -> Response:
    known = QUERIES[subject].model_fields
    return render(
        request,
        "upload.html",
        subject=subject,
        after=after,
        imports=context.read(list_imports, Paging(_IMPORTS_A_PAGE, after or None), subject),
        labels={field: field_label(field) for field in header_ranks(subject)},
        main_fields=MAIN_FIELDS[subject],
        options={name: option for name, option in OPTIONS.items() if name in known},
        mistaken_for=mistaken_for,
        no_column=_NO_COLUMN,
        mappings=context.read(list_mappings, WHOLE_LIST, subject).items,
        **reading,
    )


@router.get("/sales/remove")
def show_sales_removal(request: Request, context: Reader) -> Response:
    stores = sorted(context.read(store_names), key=natural_order)
    return render(request, "sales_removal.html", edit=shown(request, _REMOVAL, {}), stores=stores)


@router.post("/sales/remove")
def remove_sales(context: Planner, form: Posted) -> Response:
    try:
        wanted = form.parsed(_Removal)
        result = context.write(delete_sales, wanted.store, wanted.week, wanted.sku)
    except Problem as problem:
        return refused("/upload/sales/remove", problem, form)
    done = f"Removed {counted(result.removed, 'row')} of {wanted.store}. You can undo that below."
    return redirect("/upload/sales", done, result.notices)


@router.get("/{subject}")
def show_upload(
    request: Request, context: Reader, subject: Subject, after: Words = "", back: Words = ""
) -> Response:
    return _upload_page(request, context, subject, after, back=back)


@router.post("/{subject}")
def check_or_store(
    request: Request,
    context: Planner,
    subject: Subject,
    upload: Annotated[Upload, Depends(_received, scope="function")],
    back: Words = "",
) -> Response:
    form = Form(upload.fields)
    show = partial(_upload_page, request, context, subject, form=form, back=back)
    show = partial(show, ticked={name: _pairs(form, name) for name in ("same_store", "shut_on")})
    try:
        result = _import(context, subject, upload, form)
    except (Unavailable, TooMany):
        # No fault of the file: the page keeps it and its choices for another try.
        raise
    except Problem as refusal:
        # Finding faults is what a check is for, so this is no error status.
        faults = refusal.faults if isinstance(refusal, InvalidInput) else []
        return show(result=None, refusal=refusal, report=refusal.extras.get("file"), file_faults=faults)
    if back:
        result.notices = [one for one in result.notices if one.code not in _EXPECTED_AT_SET_UP]
    if result.dry_run and result.file:
        return show(
            result=result,
            refusal=None,
            report=result.file,
            file_faults=result.file.faults,
            grouped=_grouped(result),
        )
    counts = f"{result.created:,} new, {result.updated:,} changed, {result.unchanged:,} as before"
    if grouped := _grouped(result):
        counts = f"{grouped}. Of these SKUs, {counts}"
    following = "/products" if subject == "products" else "/"
    if back or not context.read(seasons_in_use, clock.today()):
        following = "/setup"
    return redirect(following, f"Stored the {subject} of {upload.name}: {counts}.", result.notices)


def _grouped(result: SalesImported | StockImported | ProductsImported) -> str:
    sizes = result.sizes_by_product if isinstance(result, ProductsImported) else {}
    return f"{counted(len(sizes), 'product')} with {counted(sum(sizes.values()), 'size')}" if sizes else ""


def _import(
    context: Context, subject: Subject, upload: Upload, form: Form
) -> SalesImported | StockImported | ProductsImported:
    chosen = {field: form.text(f"column-{field}") for field in header_ranks(subject)}
    settings: dict[str, Any] = {
        name: [word.strip() for word in form.text(name).split(",") if word.strip()]
        for name, option in OPTIONS.items()
        if option.kind == "list" and name in form
    }
    settings["column"] = [
        f"{field}:{text.removeprefix(_NO_COLUMN)}" for field, text in chosen.items() if text
    ]
    settings["dry_run"] = "store_file" not in form
    if "no_mapping" in form:
        settings["mapping"] = NO_MAPPING
    if subject == "products":
        if offered := parse_qs(form.text("grouping")):
            settings |= {"group_by": offered.get("group_by", []), "size": offered.get("size", [None])[0]}
        return import_products(
            context, upload.path, form.parsed(ProductsOptions, **settings), upload.name, is_confirmed=True
        )
    if subject == "stock":
        return import_stock(
            context, upload.path, form.parsed(StockOptions, **settings), upload.name, is_confirmed=True
        )
    first = partial(tell_about_stores, spellings=_pairs(form, "same_store"), shut=_pairs(form, "shut_on"))
    options = form.parsed(SalesOptions, **settings)
    return import_sales(context, upload.path, options, upload.name, is_confirmed=True, first=first)


def _pairs(form: Form, name: str) -> list[tuple[str, str]]:
    """The ticked boxes of that name, each of which holds two texts with a tab between them."""
    texts = form.lines(name)
    return list(zip(texts[::2], texts[1::2], strict=False))


@router.post("/{subject}/mappings/{id}/delete")
def forget_mapping(context: Planner, subject: Subject, id: IdInPath) -> Response:
    try:
        context.write(delete_mapping, id)
    except NotFound as gone:
        return refused(f"/upload/{subject}", gone)
    return redirect(f"/upload/{subject}", "The mapping is forgotten.")


@router.post("/{subject}/{id}/undo")
def undo(context: Planner, subject: Subject, id: IdInPath) -> Response:
    try:
        undone = context.write(undo_import, id)
    except Conflict as conflict:
        return refused(f"/upload/{subject}", conflict)
    removed = counted(undone.removed, "product" if subject == "products" else "row")
    done = f"Undone: {removed} removed, and {undone.restored:,} back as before."
    return redirect(f"/upload/{subject}", done, undone.notices)
