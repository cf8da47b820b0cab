"""Stock counts and warehouses."""

from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "counted_store_unknown": "There is no store {store!r}. {matches:meant:Add it on the Set-up page.}",
    "place_has_counts": "{place!r} has stock counts. Undo their uploads first, on the Upload page.",
    "counts_overlap": "The stores have different counts of {sku!r} on {day:day}.",
}
