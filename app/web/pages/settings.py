"""A shelf's settings and standing rules."""

from fastapi import Request, Response

from app.api.access import Admin, Planner, Reader
from app.api.parameters import IdInPath
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import PreconditionFailed, Problem
from app.platform.notices import Notice
from app.records.shelves import POLICY_NAMES
from app.retail.rules.schemas import RulesChange
from app.retail.rules.service import change_rules, get_rules
from app.retail.shelves.schemas import ShelfChange
from app.retail.shelves.service import change_shelf, delete_shelf, get_shelf
from app.web.forms import Form, Posted, validated
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import render
from app.web.shelf_form import entered_prior, shown_prior

router = page_router("/shelves/{id}")


def _settings_page(
    request: Request,
    context: Context,
    shelf_id: int,
    problem: Problem | None = None,
    form: Form | None = None,
) -> Response:
    shelf, rules = context.read(get_shelf, shelf_id), context.read(get_rules, shelf_id)
    return render(
        request,
        "settings.html",
        problem=problem,
        form=form,
        shelf=shelf,
        rules=rules,
        policies=POLICY_NAMES,
        prior=shown_prior(shelf.prior),
    )


@router.get("/settings")
def show_settings(request: Request, context: Reader, id: IdInPath) -> Response:
    return _settings_page(request, context, id)


@router.post("/settings")
def save_settings(request: Request, context: Planner, id: IdInPath, form: Posted) -> Response:
    try:
        # Left as it was shown, the prior keeps the digits that its fields round away.
        shown = shown_prior(context.read(get_shelf, id).prior)
        is_untouched = all(form.text(name) == text for name, text in shown.items())
        prior = {} if is_untouched else {"prior": entered_prior(form)}
        saved = context.write(change_shelf, id, form.parsed(ShelfChange, **prior))
    except Problem as problem:
        return _settings_page(request, context, id, problem, form)
    return redirect(f"/shelves/{id}", "The settings are saved.", saved.notices)


@router.post("/rules")
def save_rules(request: Request, context: Planner, id: IdInPath, form: Posted) -> Response:
    def save(tx: Transaction) -> list[Notice]:
        skus = {field: form.lines(field) for field in ("must_carry", "exclude")}
        change = validated(RulesChange, skus | {"max_changes": form.text("max_changes") or None})
        return change_rules(tx, id, change, form.text("etag") or None).notices

    try:
        notices = context.write(save)
    except PreconditionFailed as problem:
        # Without the form, so that the page shows the rules as they are now.
        return _settings_page(request, context, id, problem)
    except Problem as problem:
        return _settings_page(request, context, id, problem, form)
    return redirect(f"/shelves/{id}", "The rules are saved.", notices)


@router.post("/delete")
def delete(context: Admin, id: IdInPath) -> Response:
    context.write(delete_shelf, id)
    return redirect("/", "The shelf is deleted. Its sales are kept.")
