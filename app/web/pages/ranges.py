"""The range across stores, and carrying or banning a product in many of them at once."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import IdInPath
from app.decisions.range_changes import (
    KIND,
    RangeChange,
    RangeChangeCost,
    apply_change,
    category_of,
    is_current,
    start_costing,
)
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, NotFound, Problem
from app.platform.fields import Name
from app.platform.jobs.service import get_job
from app.platform.jobs.states import Job
from app.platform.notices import notice
from app.records.catalog import category_version
from app.records.labels import load_labels
from app.web.forms import Form, PageNumber, Posted, Words
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.seasonal import Viewing
from app.web.typed_names import stores_in
from app.web.views.range import Focus, Order, RangeQuery, view_product, view_range
from app.web.views.slices import slice_of

router = page_router("/range")

_STORES_A_PAGE = 50
_LISTED = ("conflict", "changes", "waived", "already")


def _query(
    category: Words = "",
    search: Words = "",
    show: Focus = "all",
    sort: Order | None = None,
    reverse: bool = False,
    page: PageNumber = 1,
    stores: Words = "",
    store_page: PageNumber = 1,
) -> RangeQuery:
    return RangeQuery(category, search, show, sort, reverse, page, stores, store_page)


@router.get("")
def show_range(
    request: Request, context: Reader, viewing: Viewing, query: Annotated[RangeQuery, Depends(_query)]
) -> Response:
    view = viewing.code and context.read(view_range, viewing.code, query, viewing.seconds)
    return render(request, "range.html", view=view, query=query, **viewing.values)


@router.get("/product")
def show_product(request: Request, context: Reader, viewing: Viewing, sku: Name) -> Response:
    if not (view := viewing.code and context.read(view_product, viewing.code, sku, viewing.seconds)):
        return redirect(url("/product", sku=sku))
    return render(request, "range_product.html", view=view, **viewing.values)


def _change(tx: Transaction, form: Form) -> RangeChange:
    where, stores = form.text("where"), form.lines("ticked") + stores_in(tx, form.lines("stores"))
    if where == "named" and not stores:
        raise InvalidInput.at("where", notice("no_store_named", "Tick the stores, or choose every store."))
    if where != "named" and stores:
        detail = "Some stores are ticked or listed as well. Choose those here, or clear them."
        raise InvalidInput.at("where", notice("stores_named_twice", detail))
    cluster = where.removeprefix("cluster:") if where.startswith("cluster:") else None
    return form.parsed(RangeChange, stores=stores or None, cluster=cluster)


@router.post("/changes")
def cost_change(request: Request, context: Planner, form: Posted) -> Response:
    context.caller.require_chain()
    try:
        job_id = context.write(start_costing, context.read(_change, form))
    except Problem as problem:
        # Without waiting, the stores would be filled in by a later request, which knows nothing of the ticks.
        back = url("/range/product", season=form.text("season"), sku=form.text("sku"), wait=1)
        return refused(back, problem, form)
    request.app.state.runner.wake()
    return redirect(f"/range/changes/{job_id}")


def _costing(tx: Transaction, job_id: int) -> tuple[Job[Any], RangeChangeCost | None]:
    job = get_job(tx, job_id)
    if job.kind != KIND:
        raise NotFound(notice("job_is_no_range_change", f"There is no change {job_id}."))
    return job, job.result and RangeChangeCost.model_validate(job.result)


def _finished(tx: Transaction, job_id: int) -> RangeChangeCost:
    if (cost := _costing(tx, job_id)[1]) is None:
        raise Conflict(notice("range_change_unfinished", "The cost of this change is not worked out."))
    return cost


def _effects(tx: Transaction, job_id: int, page: int) -> dict[str, Any]:
    job, cost = _costing(tx, job_id)
    if cost is None:
        return {"job": job, "cost": None}
    category_id = category_of(tx, cost.change.sku)
    version = category_version(tx, category_id)
    effects = sorted(cost.effects, key=lambda one: (_LISTED.index(one.outcome), one.margin))
    return {
        "job": job,
        "cost": cost,
        "is_current": is_current(tx, cost),
        "names": dict(load_labels(tx, category_id, version).values()),
        "effects": slice_of(effects, page, _STORES_A_PAGE),
    }


@router.get("/changes/{id}")
def show_change(request: Request, context: Reader, id: IdInPath, page: PageNumber = 1) -> Response:
    return render(request, "range_change.html", **context.read(_effects, id, page))


@router.post("/changes/{id}")
def make_change(request: Request, context: Planner, id: IdInPath, form: Posted) -> Response:
    try:
        cost = context.read(_finished, id)
        if "again" in form:
            job_id = context.write(start_costing, cost.change)
            request.app.state.runner.wake()
            return redirect(f"/range/changes/{job_id}")
        notices = context.write(apply_change, cost, "take_back" in form)
    except Problem as problem:
        return refused(f"/range/changes/{id}", problem, form)
    done = "The rule is saved. Plan the week again to see it on the shelves that are not committed."
    return redirect(url("/range/product", season=cost.change.season, sku=cost.change.sku), done, notices)
