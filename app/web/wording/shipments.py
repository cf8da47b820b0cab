"""Supply and shipments."""

from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "too_little_stock": (
        "Too few products can be supplied in the week of {week:day}, so slots stay empty. "
        "If there is more stock, upload its counts."
    ),
    "shipments_cut": (
        "A warehouse holds less than was planned, so the shipments lost {units:counted:unit} of "
        "{skus:listed}. If it has more after all, upload the right count, and work the units out "
        "again on the shelves' Stock tabs."
    ),
    "place_has_shipments": "{place!r} has shipments, which would be lost.",
    "stock_not_free": "Too few of {sku!r} are free: this store can have {most:counted:unit} at most. To send "
    "more, lower another store's first.",
    "shipment_counted_out": "The warehouse has been counted since this was due to leave on {ship_by:day}, so "
    "it is taken to have gone and cannot grow.",
    "shipment_unknown": "That shipment no longer exists. Its week may have been changed.",
}
