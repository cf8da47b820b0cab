"""A shelf's settings, rules and substitution, as one form."""

from typing import Annotated, Any

import pydantic
from fastapi import Request, Response

from app.api.access import Admin, Planner, Reader
from app.api.parameters import IdInPath
from app.ledger.refresh import rebuild_shelves
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.catalog import value_text
from app.records.shelves import Shelf, find_shelf, find_shelves, lock_shelf, named
from app.retail.rules.schemas import RulesChange, RulesIn
from app.retail.rules.service import change_rules, delete_rules, get_rules, set_rules
from app.retail.shelves.schemas import ShelfChange
from app.retail.shelves.service import change_shelf, delete_shelf, describe
from app.retail.substitution import SubstitutionIn, delete_substitution, get_substitution, set_substitution
from app.web.editing import Edit, Field, Texts, as_texts, as_values, lines_of, rows_of, shown
from app.web.forms import Posted, validated
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.shelf_form import (
    CHOOSING_FIELDS,
    SIZE_FIELDS,
    STEADINESS_FIELDS,
    changed_prior,
    entered_prior,
    shown_prior,
)
from app.web.typed_names import skus_in
from app.web.views.catalog import attribute_choices, product_names
from app.web.wording import worded

router = page_router("/shelves/{id}")

_MOST_ROWS = 200
"""A longer table is only counted. A program made it, and nobody would edit it by hand."""
_LISTS = {
    "must_carry": Field("Always carry", "lines"),
    "exclude": Field("Never carry", "lines"),
    "candidates": Field("Choose only among", "lines"),
}
_FIELDS = {
    **SIZE_FIELDS,
    **STEADINESS_FIELDS,
    **CHOOSING_FIELDS,
    **_LISTS,
    "max_changes": Field("Most new products a week"),
    "limits": Field("Limits", "table", ("Attribute", "Value", "At least", "At most")),
    "share": Field("Shoppers who switch, in percent"),
    "attributes": Field("They switch to products with the same", "ticks"),
    "pairs": Field(
        "Or name the substitutes", "table", ("Missing SKU", "SKU taken instead", "Percent who do")
    ),
    "product_priors": Field(
        "Usual sales of single products", "table", ("SKU", "Usual weekly sales", "Give or take")
    ),
    "everywhere": Field("Other stores", "ticks"),
}
_PLAIN = [*SIZE_FIELDS, *STEADINESS_FIELDS, "policy", "history_weeks"]
_SWITCHING = ("share", "attributes", "pairs")


class _Percent(pydantic.BaseModel):
    percent: Annotated[float, pydantic.Field(ge=0, lt=100)]


def _share(field: str, text: str) -> float:
    try:
        return validated(_Percent, {"percent": text.rstrip("% ")}).percent / 100
    except InvalidInput as invalid:
        raise InvalidInput.at(field, invalid.notice) from None


def _texts(tx: Transaction, shelf: Shelf) -> Texts:
    rules, priors = get_rules(tx, shelf.id), describe(shelf).product_priors or {}
    switching = get_substitution(tx, shelf.id) if shelf.substitution_version else None
    values = vars(shelf) | dict(rules) | dict.fromkeys(_SWITCHING)
    values["limits"] = [(one.attribute, value_text(one.value), one.min, one.max) for one in rules.limits]
    values["product_priors"] = [(sku, *shown_prior(prior).values()) for sku, prior in priors.items()]
    if switching and switching.share is not None:
        values |= {"share": 100 * switching.share, "attributes": switching.attributes}
    elif switching:
        values["pairs"] = [
            (one["from"], one["to"], 100 * one["probability"]) for one in switching.pairs or ()
        ]
    return as_texts(values, _FIELDS) | shown_prior(describe(shelf).prior)


def _sisters(tx: Transaction, shelf: Shelf) -> list[Shelf]:
    return [
        one
        for one in find_shelves(tx, *named(tx, shelf.season.code, None, shelf.category))
        if one.id != shelf.id
    ]


@router.get("/settings")
def show_settings(request: Request, context: Reader, id: IdInPath) -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        shelf = find_shelf(tx, id)
        edit = shown(request, _FIELDS, _texts(tx, shelf))
        return {
            "shelf": describe(shelf),
            "season": shelf.season,
            "edit": edit,
            "names": product_names(tx, [sku for field in _LISTS for sku in edit.lines(field)[:_MOST_ROWS]]),
            "attributes": attribute_choices(tx, shelf.category_id),
            "sisters": len(_sisters(tx, shelf)),
        }

    return render(request, "settings.html", most_rows=_MOST_ROWS, **context.read(read))


@router.post("/settings")
@router.post("/rules")
def save_settings(context: Planner, id: IdInPath, form: Posted) -> Response:
    def save(tx: Transaction) -> tuple[int, list[Notice]]:
        if is_for_all := bool(edit.entered()["everywhere"]):
            tx.lock_catalog()
        shelf = lock_shelf(tx, id)
        changed = edit.changes(stored := _texts(tx, shelf))
        notices = _apply(tx, shelf, stored, changed, unread := list[Shelf]())
        shared = {name: text for name, text in changed.items() if name not in _LISTS}
        if is_for_all and not shared:
            detail = (
                "Nothing that you changed can go to the other stores. For products, add a rule to the season."
            )
            raise InvalidInput.at("everywhere", notice("nothing_to_share", detail))
        sisters = _sisters(tx, shelf) if is_for_all else []
        for sister in sisters:
            try:
                said = {one.code for one in notices}
                notices += [one for one in _apply(tx, sister, stored, shared, unread) if one.code not in said]
            except Problem as problem:
                cause = notice("sister_refuses", f"{sister.store} cannot take this. {worded(problem)}")
                raise InvalidInput.at("everywhere", cause) from None
        rebuild_shelves(tx, unread)
        return len(sisters), notices

    # Another store's shelf has no form to go back to.
    context.read(find_shelf, id)
    edit = Edit(_FIELDS, form)
    try:
        others, notices = context.write(save)
    except Problem as problem:
        return edit.refused(f"/shelves/{id}/settings", problem)
    done = "The settings are saved" + f", here and in {counted(others, 'other store')}" * bool(others)
    return redirect(f"/shelves/{id}/settings", f"{done}.", edit.notices + notices)


def _apply(tx: Transaction, shelf: Shelf, stored: Texts, changed: Texts, unread: list[Shelf]) -> list[Notice]:
    skus = {name: skus_in(tx, lines_of(changed[name])) or None for name in _LISTS if name in changed}
    settings = as_values(changed, _PLAIN) | changed_prior(stored, changed)
    if "candidates" in skus:
        settings["candidates"] = skus.pop("candidates")
    if "product_priors" in changed:
        settings["product_priors"] = _product_priors(shelf, changed["product_priors"]) or None
    rules = as_values(changed, ["max_changes"]) | skus
    if "limits" in changed:
        names = ("attribute", "value", "min", "max")
        rules["limits"] = [
            {name: cell for name, cell in zip(names, row, strict=True) if cell}
            for row in rows_of(changed["limits"])
        ]
    notices = _save(tx, shelf.id, validated(ShelfChange, settings), validated(RulesChange, rules), unread)
    if changed.keys() & _SWITCHING:
        notices += _save_switching(tx, shelf.id, stored | changed, changed)
    return notices


def _product_priors(shelf: Shelf, table: str) -> dict[str, Any]:
    """A row that is left alone keeps the digits that it rounds away."""
    rows, exact = rows_of(table), describe(shelf).product_priors or {}
    if len({sku for sku, *_ in rows}) < len(rows):
        raise InvalidInput.at("product_priors", notice("prior_twice", "Name each SKU once."))
    try:
        return {
            sku: exact[sku]
            if sku in exact and [mean, spread] == list(shown_prior(exact[sku]).values())
            else entered_prior({"usual_sales": mean or "0", "give_or_take": spread})
            for sku, mean, spread in rows
        }
    except InvalidInput as invalid:
        raise InvalidInput.at("product_priors", invalid.notice) from None


def _save(
    tx: Transaction, shelf_id: int, settings: ShelfChange, rules: RulesChange, unread: list[Shelf]
) -> list[Notice]:
    if not settings.model_fields_set:
        return change_rules(tx, shelf_id, rules).notices if rules.model_fields_set else []
    if not rules.model_fields_set:
        return change_shelf(tx, shelf_id, settings, unread).notices
    # The new rules need only fit the new slots, and the old ones must not stand in their way.
    whole = dict(get_rules(tx, shelf_id)) | rules.given(nullable=RulesChange.model_fields)
    delete_rules(tx, shelf_id)
    change_shelf(tx, shelf_id, settings, unread)
    return set_rules(tx, shelf_id, RulesIn(**{n: v for n, v in whole.items() if v is not None})).notices


def _save_switching(tx: Transaction, shelf_id: int, texts: Texts, changed: Texts) -> list[Notice]:
    share, attributes, pairs = texts["share"], lines_of(texts["attributes"]), rows_of(texts["pairs"])
    if len(pairs) > _MOST_ROWS and "pairs" not in changed:
        pairs = []
    if pairs and (share or attributes):
        cause = notice(
            "switching_twice", "Give a percentage with attributes, or name the substitutes, not both."
        )
        raise InvalidInput.at("pairs", cause)
    if bool(share) != bool(attributes):
        cause = notice(
            "switching_half_given", "Give the percentage and tick an attribute, or leave out both."
        )
        raise InvalidInput.at("attributes" if share else "share", cause)
    if not (pairs or share):
        delete_substitution(tx, shelf_id)
        return []
    named_pairs = [
        {"from": one, "to": other, "probability": _share("pairs", part)} for one, other, part in pairs
    ]
    values = {"pairs": named_pairs} if pairs else {"share": _share("share", share), "attributes": attributes}
    return set_substitution(tx, shelf_id, validated(SubstitutionIn, values)).notices


@router.post("/delete")
def delete(context: Admin, id: IdInPath) -> Response:
    season = context.read(find_shelf, id).season
    context.write(delete_shelf, id)
    return redirect(url("/shelves", season=season.code), "The shelf is deleted. Its sales are kept.")
