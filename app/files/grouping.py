"""The products that a file has only variants of, made from what those variants say."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

from app.platform.calendar import Calendar
from app.platform.database.transaction import Transaction
from app.platform.fields import Prior
from app.readers.grouping import Group
from app.records.products import margin_of
from app.retail.catalog.changes import Values
from app.retail.catalog.schemas import ProductIn
from app.retail.catalog.writing import stored_products

_MONEY = {"unit_margin", "unit_price", "unit_cost"}
_SHARED = ("category", "salvage_value", "made_to_order", "space", "like")
_LONGEST_NAME = 1000


def with_their_products(
    tx: Transaction, rows: Mapping[int, ProductIn], groups: Mapping[str, Group]
) -> list[tuple[int, ProductIn]]:
    """The rows by position, and a row for each product that they lack, at its first variant's position.

    A stored product is renewed only if it is one of `groups`: a `variant_of` cell merely refers to it.
    """
    families: dict[str, list[int]] = {}
    for position, row in rows.items():
        if row.variant_of:
            families.setdefault(row.variant_of, []).append(position)
    own_rows, found = {row.sku: position for position, row in rows.items()}, dict(rows)
    stored = stored_products(tx, {*families, *(rows[at].sku for own in families.values() for at in own)})
    added = []
    for sku, positions in families.items():
        if sku not in groups and (sku in own_rows or sku in stored):
            continue
        variants = [rows[position] for position in positions]
        fields = _summary(variants, groups.get(sku, Group(None, ())), tx.calendar)
        if sku not in stored:
            earlier = [stored[one.sku] for one in variants if one.sku in stored]
            fields = _as_stored(earlier, fields, tx.calendar)
        if (at := own_rows.get(sku)) is None:
            added.append((positions[0], ProductIn.model_construct(sku=sku, **fields)))
        else:
            given = rows[at].model_fields_set
            given = given | _MONEY if given & _MONEY else given
            found[at] = rows[at].model_copy(update={n: v for n, v in fields.items() if n not in given})
        for position in positions:
            found[position] = _without_dates(rows[position])
    return [*found.items(), *added]


def _summary(variants: Sequence[ProductIn], group: Group, calendar: Calendar) -> dict[str, Any]:
    """The fields that some variant gives."""

    def given(name: str) -> list[Any]:
        return [value for one in variants if (value := getattr(one, name)) is not None]

    fields = {name: values[0] for name in _SHARED if (values := given(name))}
    if name := _name(given("name"), group):
        fields["name"] = name
    for name, widest in (("available_from", min), ("available_until", max)):
        if faulty := [text for text in given(name) if not _is_day(text, calendar)]:
            fields[name] = faulty[0]  # For validation to refuse: it does not look at a variant's dates.
        elif len(days := given(name)) == len(variants):
            fields[name] = widest(days, key=calendar.parse_day)
    if statuses := given("active"):
        fields["active"] = any(statuses) or len(statuses) < len(variants)
    if (attributes := given("attributes")) and (
        shared := {k: v for k, v in attributes[0].items() if all(one.get(k) == v for one in attributes)}
    ):
        fields["attributes"] = shared
    priced = [one for one in variants if one.model_fields_set & _MONEY]
    if priced := [one for one in priced if _margin(one) is not None] or priced:
        priced.sort(key=lambda one: (_margin(one) or 0, one.unit_price or 0))
        fields |= priced[(len(priced) - 1) // 2].model_dump(include=_MONEY, exclude_unset=True)
    return fields


def _is_day(text: str, calendar: Calendar) -> bool:
    try:
        return bool(calendar.parse_day(text))
    except ValueError:
        return False


def _margin(row: ProductIn) -> float | None:
    return margin_of(
        {"given_margin": row.unit_margin, "unit_price": row.unit_price, "unit_cost": row.unit_cost}
    )


def _name(names: Sequence[str], group: Group) -> str:
    """The words that all the names start with, and the options that they do not mention."""
    shared = takewhile(lambda words: len(set(words)) == 1, zip(*map(str.split, names), strict=False))
    title = group.title or " ".join(words[0] for words in shared).rstrip(" -–,/(:")
    options = [option for option in group.options if f" {option} " not in f" {title} ".replace(",", " ")]
    return ", ".join([title, *options])[:_LONGEST_NAME] if title else ""


def _as_stored(variants: Sequence[Values], fields: dict[str, Any], calendar: Calendar) -> dict[str, Any]:
    """`fields`, completed from the stored SKUs: two columns are enough to rename or merge them."""
    if not variants:
        return fields
    earlier = _summary(list(map(_as_posted, variants)), Group(None, ()), calendar)
    if len(variants) == 1 and variants[0]["prior_shape"]:
        earlier["prior"] = Prior.of(variants[0]["prior_shape"], variants[0]["prior_rate"])
    return {n: v for n, v in earlier.items() if not (n in _MONEY and fields.keys() & _MONEY)} | fields


def _as_posted(stored: Values) -> ProductIn:
    fields = stored | {"unit_margin": stored["given_margin"], "like": stored["like_sku"]}
    fields |= {name: str(stored[name]) for name in ("available_from", "available_until") if stored[name]}
    given: Values = {name: fields[name] for name in ProductIn.model_fields if fields.get(name) is not None}
    return ProductIn.model_construct(**given)


def _without_dates(variant: ProductIn) -> ProductIn:
    """A variant less its dates. They went to the product, which lasts from the earliest to the latest."""
    if variant.available_from or variant.available_until:
        return variant.model_copy(update={"available_from": None, "available_until": None})
    return variant
