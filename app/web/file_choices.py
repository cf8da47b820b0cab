"""What the upload form calls a file's fields and reading options."""

from collections.abc import Sequence
from typing import NamedTuple

from app.readers.vocabulary import Subject, fold, header_ranks

FIELD_LABELS = {
    "sku": "SKU",
    "units": "Units sold",
    "date": "Day",
    "days_on_shelf": "Days on the shelf",
    "promoted": "On promotion",
    "type": "Type of entry",
    "order": "Order number",
    "receipt": "Receipt number",
    "line": "Line number",
    "returned": "Units returned",
    "amount": "Amount, negative for refunds",
    "unit_of_measure": "Unit of measure",
    "per_pack": "Units in a pack",
    "units_cancelled": "Units cancelled, to subtract",
    "tax": "Tax that repeats a line",
    "source_id": "ID in your own system",
    "markdown_price": "Marked-down price",
    "location": "Store or warehouse",
    "incoming_date": "Incoming on",
    "unit_margin": "Margin a unit",
    "unit_price": "Price",
    "unit_cost": "Cost",
    "available_from": "On sale from",
    "available_until": "Last day on sale",
    "space": "Slots it takes",
    "like": "Sells like (SKU)",
    "variant_of": "Variant of (SKU)",
    "prior_mean": "Usual weekly sales",
    "prior_variance": "Usual sales: variance",
    "prior_shape": "Usual sales: shape",
    "prior_rate": "Usual sales: rate",
}
MAIN_FIELDS: dict[Subject, tuple[str, ...]] = {
    "sales": ("sku", "units", "store", "week", "date"),
    "stock": ("sku", "on_hand", "store", "warehouse", "location", "date"),
    "products": ("sku", "name", "category", "unit_margin", "unit_price", "unit_cost"),
}

CALENDARS = {
    "iso": "Monday (ISO weeks)",
    "nrf": "Sunday (NRF 4-5-4)",
    "walmart": "Saturday (Walmart)",
} | {day.lower(): day for day in ("Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")}


class Option(NamedTuple):
    label: str
    choices: dict[str, str] | None = None
    kind: str = "text"
    hint: str = ""


OPTIONS = {
    "store": Option("Store of the whole file", hint="If its rows name none."),
    "warehouse": Option("Warehouse of the whole file", hint="If its rows name no place, or it is new."),
    "category": Option("Category of the whole file", hint="If its rows name none."),
    "week": Option("Week of the whole file", kind="date", hint="Any day of that week."),
    "date": Option("Day of the whole file", kind="date"),
    "till": Option("Till of the whole file", hint="If each till has a file of its own."),
    "existing": Option(
        "Sales that are stored already", {"add": "add these to them", "replace": "replace them"}
    ),
    "mapping": Option("Remembered mapping", hint="A name to save these choices under, or to take them from."),
    "year": Option("Year of its week numbers", kind="number"),
    "sheet": Option("Sheet"),
    "header_row": Option("Header row", kind="number", hint="0 if there is none."),
    "date_order": Option("Dates", {"dmy": "day first", "mdy": "month first", "ymd": "year first"}),
    "grain": Option("A date stands for", {"day": "that day", "week": "its whole week"}),
    "timezone": Option(
        "The shop's time zone", hint="Such as Europe/Lisbon, if the file's times are in another."
    ),
    "file_timezone": Option("The file's time zone", hint="Such as UTC, if its times name none."),
    "decimal_mark": Option("Decimal mark", {"point": "point", "comma": "comma"}),
    "separator": Option("Separator", {name: name for name in ("comma", "semicolon", "tab", "pipe")}),
    "encoding": Option("Encoding", hint="Such as cp1252 or shift_jis."),
    "calendar": Option("The file's weeks start on", CALENDARS),
    "sales_sign": Option("Sales are", {"positive": "positive", "negative": "negative"}),
    "sale_type": Option("Types that are sales", kind="list", hint="With commas between them."),
    "refund_type": Option("Types that are refunds", kind="list", hint="With commas between them."),
    "sale_status": Option("Statuses that count", kind="list", hint="With commas between them."),
    "void_status": Option("Statuses that do not count", kind="list", hint="With commas between them."),
    "bundles": Option("Of a bundle, count", {"parts": "its parts", "whole": "the bundle", "both": "both"}),
    "tax_rate": Option("Tax in the prices", hint="In percent, such as 19."),
    "margin_as": Option("Margins are", {"money": "money", "percent": "percent", "fraction": "fractions"}),
    "group_by": Option(
        "Group sizes by", kind="list", hint="Columns that sizes share, such as Style, Colour."
    ),
    "size": Option("Column of sizes"),
    "attributes": Option("Columns to keep", kind="list", hint="Such as Colour, Size. Type * for all."),
}


def field_label(field: str) -> str:
    return FIELD_LABELS.get(field) or field.replace("_", " ").capitalize()


def mistaken_for(subject: Subject, headers: Sequence[str]) -> Subject | None:
    """The other kind of file, where the headers are plainly its."""

    def has(kind: Subject, *fields: str) -> bool:
        known = {key for field in fields for rank in header_ranks(kind)[field] for key, _ in rank}
        return not known.isdisjoint(map(fold, headers))

    has_units, has_time = has("sales", "units"), has("sales", "week", "date")
    only_of_stock = {key for key, _ in header_ranks("stock")["on_hand"][0]}
    if subject == "stock":
        return "sales" if has("sales", "week") and not has("stock", "on_hand") else None
    if subject == "sales" and not has_units and not only_of_stock.isdisjoint(map(fold, headers)):
        return "stock"
    if subject == "products":
        return "sales" if has_units and has_time else None
    return "products" if has("products", "unit_margin", "unit_cost") and not (has_units or has_time) else None
