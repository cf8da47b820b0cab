"""Add, edit, retire and remove one product or size. Each change is an import, which can be undone."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Admin, Planner, Reader
from app.platform import clock
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, Problem
from app.platform.fields import Name, Prior
from app.platform.notices import Notice, notice
from app.records.catalog import value_text
from app.records.products import find_product, product_ids
from app.retail.catalog.changes import Values
from app.retail.catalog.posting import post_products
from app.retail.catalog.schemas import ProductIn
from app.retail.catalog.service import delete_product, list_categories
from app.retail.catalog.writing import stored_products
from app.web.editing import Edit, Field, Texts, as_text, as_texts, as_values, rows_of, shown
from app.web.formats import full_day
from app.web.forms import WHOLE_LIST, Posted, Words, validated
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.shelf_form import PRIOR_FIELDS, changed_prior, shown_prior
from app.web.views.catalog import attribute_choices
from app.web.views.product import leaving

router = page_router("/product")

_PLAIN = {
    "name": Field("Name"),
    "category": Field("Category"),
    "unit_price": Field("Price"),
    "unit_cost": Field("Cost"),
    "unit_margin": Field("Fixed margin a unit"),
    "available_from": Field("On sale from"),
    "available_until": Field("Last day on sale"),
    "pack_size": Field("Units in a pack"),
    "display_minimum": Field("Fewest units on show"),
    "salvage_value": Field("Value of a unit left over"),
    "made_to_order": Field("Made to order", "ticks"),
    "space": Field("Slots it takes"),
    "like": Field("Sells like"),
    "variant_of": Field("Size or other code of"),
    "size": Field("Size"),
}
_FIELDS = _PLAIN | PRIOR_FIELDS | {"attributes": Field("Attributes", "table", ("Attribute", "Value"))}
_NEW = {"new_sku": Field("SKU", answers_for=("sku",))} | _FIELDS
_RETIRING = {"available_until": _PLAIN["available_until"]}


def _stored(tx: Transaction, sku: str) -> Values:
    find_product(tx, sku)
    return stored_products(tx, [sku])[sku]


def _texts(stored: Values) -> Texts:
    prior = Prior.of(stored["prior_shape"], stored["prior_rate"]) if stored["prior_shape"] else None
    values = stored | {
        "unit_margin": stored["given_margin"],
        "like": stored["like_sku"],
        "attributes": [(name, value_text(value)) for name, value in stored["attributes"].items()],
    }
    return as_texts(values, _FIELDS) | shown_prior(prior)


def _post(tx: Transaction, sku: str, before: Texts, changed: Texts, attributes: Values) -> list[Notice]:
    """`attributes` are the stored ones, whose numbers stay numbers."""
    if not changed:
        return []
    values = as_values(changed, _PLAIN) | changed_prior(before, changed)
    if values.keys() >= {"unit_price", "unit_cost"} and before["unit_margin"]:
        # Without it, a new price and cost together would clear the margin that the form still shows.
        values.setdefault("unit_margin", before["unit_margin"])
    if "made_to_order" in values:
        values["made_to_order"] = bool(values["made_to_order"])
    if "attributes" in changed:
        kept = {(name, value_text(value)): value for name, value in attributes.items()}
        rows = rows_of(changed["attributes"])
        values["attributes"] = {name: kept.get((name, text), text) for name, text in rows if text}
        if len(values["attributes"]) < sum(bool(text) for _, text in rows):
            raise InvalidInput.at("attributes", notice("attribute_twice", "Name each attribute once."))
    return post_products(tx, [validated(ProductIn, values | {"sku": sku})], f"{sku}, by hand").notices


def _choices(tx: Transaction) -> dict[str, Any]:
    categories = [one.category for one in list_categories(tx, WHOLE_LIST).items]
    return {"categories": categories, "attributes": list(attribute_choices(tx))}


@router.get("/new")
def show_new_product(request: Request, context: Reader, of: Words = "") -> Response:
    parent = context.read(_stored, of) if of else None
    edit = shown(request, _NEW, {"variant_of": of})
    return render(
        request, "product_form.html", product=None, parent=parent, edit=edit, **context.read(_choices)
    )


@router.post("/new")
def add_product(context: Planner, form: Posted, of: Words = "") -> Response:
    def add(tx: Transaction) -> list[Notice]:
        tx.caller.require_chain()
        tx.lock_catalog()
        if product_ids(tx, [validated(ProductIn, {"sku": sku}).sku]):
            raise InvalidInput.at("sku", notice("sku_taken", f"{sku!r} exists already. Give another SKU."))
        return _post(
            tx, sku, dict.fromkeys(_NEW, ""), {name: text for name, text in texts.items() if text}, {}
        )

    edit = Edit(_NEW, form)
    texts = edit.entered({"variant_of": of})
    sku = texts["new_sku"]
    try:
        notices = context.write(add)
    except Problem as problem:
        return edit.refused(url("/product/new", of=of), problem, whole=True)
    return redirect(url("/product", sku=sku), f"{sku} is added.", notices)


@router.get("/edit")
def show_product_form(request: Request, context: Reader, sku: Name) -> Response:
    product = context.read(_stored, sku)
    parent = context.read(_stored, product["variant_of"]) if product["variant_of"] else None
    edit = shown(request, _FIELDS, _texts(product))
    return render(
        request, "product_form.html", product=product, parent=parent, edit=edit, **context.read(_choices)
    )


def _save(tx: Transaction, sku: str, edit: Edit) -> list[Notice]:
    tx.caller.require_chain()
    tx.lock_catalog()
    texts = _texts(stored := _stored(tx, sku))
    return _post(tx, sku, texts, edit.changes(texts), stored["attributes"]) + edit.notices


@router.post("/edit")
def save_product(context: Planner, sku: Name, form: Posted) -> Response:
    edit = Edit(_FIELDS, form)
    try:
        notices = context.write(_save, sku, edit)
    except Problem as problem:
        return edit.refused(url("/product/edit", sku=sku), problem)
    return redirect(url("/product", sku=sku), f"{sku} is saved.", notices)


@router.get("/retire")
def show_retiring(request: Request, context: Reader, sku: Name) -> Response:
    product = context.read(_stored, sku)
    if product["variant_of"]:
        return redirect(url("/product/retire", sku=product["variant_of"]))
    exit = context.read(leaving, product, clock.today())
    edit = shown(request, _RETIRING, _texts(product), {"available_until": as_text(exit.last_day)})
    return render(request, "product_retiring.html", product=product, edit=edit, exit=exit)


@router.post("/retire")
def retire(context: Planner, sku: Name, form: Posted) -> Response:
    edit = Edit(_RETIRING, form)
    try:
        notices = context.write(_save, sku, edit)
    except Problem as problem:
        return edit.refused(url("/product/retire", sku=sku), problem)
    last_day = context.read(_stored, sku)["available_until"]
    done = f"No shelf is offered {sku} after {full_day(last_day)}." if last_day else f"{sku} is back on sale."
    return redirect(url("/product", sku=sku), done, notices)


@router.post("/remove")
def remove_product(context: Admin, sku: Name) -> Response:
    try:
        context.write(delete_product, sku)
    except Problem as problem:
        return refused(url("/product/edit", sku=sku), problem)
    return redirect("/products", f"{sku} is removed.")
