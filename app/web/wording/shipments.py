"""Supply and shipments."""

from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "too_little_stock": (
        "Too few products can be supplied in the week of {week:day}, so slots stay empty. "
        "If there is more stock, upload its counts."
    ),
    "warehouse_short": (
        "A warehouse holds less than its shipments need of {skus:listed}. Check its counts. "
        "Releasing the shipments cuts them to what it holds."
    ),
    "place_has_shipments": "{place!r} has shipments, which would be lost.",
    "shipment_unknown": "That shipment no longer exists. Its week may have been changed.",
}
