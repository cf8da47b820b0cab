"""Tie posted variants to their products: one level only, and in the product's category."""

from collections.abc import Callable, Mapping, Sequence

from app.platform.calendar import Calendar
from app.platform.database.transaction import Transaction
from app.platform.errors import RowFault
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.products import UnknownSkus, margin_of, variant_skus
from app.retail.catalog.changes import FROM_THE_PRODUCT, ProductChanges, Values
from app.retail.catalog.schemas import ProductIn


def link_variants(
    tx: Transaction, posted: Sequence[ProductIn], changes: ProductChanges, stored: Mapping[str, Values]
) -> list[Notice]:
    """Complete `changes`, and return warnings. `stored` holds the posted SKUs and the products they name."""
    _refuse_bad_links(tx, posted, changes, stored)
    after, overruled = {**stored, **changes.values}, {}
    for row in posted:
        if (values := changes.values.get(row.sku)) is None or not values["variant_of"]:
            continue
        product = after[values["variant_of"]]
        values["category"] = product["category"]
        if _contradicts(row, product, tx.calendar):
            overruled[row.sku] = True
        if _repeats_inherited_margin(values, stored):
            values["given_margin"] = None
    warnings = []
    if skus := list(overruled):
        detail = "A variant takes its category, dates, salvage value and whether it is made to order from "
        detail += f"its product, so those given here were left out: {listed(skus)}. Give them to the product."
        warnings.append(notice("variant_follows_product", detail, skus=skus, count=len(skus)))
    if skus := [row.sku for row in posted if row.size and not after.get(row.sku, {}).get("variant_of", True)]:
        detail = f"These have a size but are no variants, so each takes a slot of its own: {listed(skus)}. "
        detail += "Say which product each is a variant of."
        warnings.append(notice("size_without_product", detail, skus=skus, count=len(skus)))
    return warnings


def _refuse_bad_links(
    tx: Transaction, posted: Sequence[ProductIn], changes: ProductChanges, stored: Mapping[str, Values]
) -> None:
    good, unknown = changes.values, UnknownSkus(tx)
    linked = [sku for sku, values in good.items() if values["variant_of"]]
    children = variant_skus(tx, [sku for sku in linked if sku in stored])

    def has_variants(sku: str, parent: str) -> Notice | None:
        staying = [one for one in children.get(sku, ()) if one not in good or good[one]["variant_of"] == sku]
        if not staying or parent == sku:
            return None
        detail = f"{sku!r} has variants, so it cannot become one: {listed(staying)}. "
        detail += f"Make those variants of {parent!r} too, in the same request."
        return notice("variant_has_variants", detail, sku=sku, skus=staying, count=len(staying))

    def lacks_product(sku: str, parent: str) -> Notice | None:
        if parent == sku:
            detail = f"{sku!r} cannot be a variant of itself. Name another product, or none."
            return notice("variant_of_itself", detail, sku=sku)
        if (product := good.get(parent) or stored.get(parent)) is None:
            return unknown(parent)
        if not (top := product["variant_of"]):
            return None
        cure = "Choose one of the two as the product." if top == sku else f"Make it a variant of {top!r}."
        detail = f"{sku!r} cannot be a variant of {parent!r}, which is itself a variant of {top!r}. {cure}"
        return notice("variant_of_variant", detail, sku=sku, product=top)

    def faulty(check: Callable[[str, str], Notice | None]) -> dict[str, Notice]:
        return {
            sku: cause for sku in linked if sku in good and (cause := check(sku, good[sku]["variant_of"]))
        }

    # Leaving a row out brings its stored version back, which can spoil another row.
    causes: dict[str, Notice] = {}
    while found := faulty(has_variants) or faulty(lacks_product):
        causes |= found
        for sku in found:
            del good[sku]
    changes.faults += [
        RowFault(position, "variant_of", causes[row.sku])
        for position, row in enumerate(posted)
        if row.sku in causes
    ]


def _contradicts(row: ProductIn, product: Values, calendar: Calendar) -> bool:
    def differs(name: str) -> bool:
        if (given := getattr(row, name)) is None:
            return False
        try:
            return product[name] != (calendar.parse_day(given) if name.startswith("available") else given)
        except ValueError:
            return True

    return any(map(differs, row.model_fields_set & FROM_THE_PRODUCT))


def _repeats_inherited_margin(values: Values, stored: Mapping[str, Values]) -> bool:
    """A listing shows the margin that a variant inherits; posting that again must not make it its own."""
    before = stored.get(values["sku"])
    if before is None or before["variant_of"] != values["variant_of"] or margin_of(before) is not None:
        return False
    return values["given_margin"] == margin_of(stored[values["variant_of"]])
