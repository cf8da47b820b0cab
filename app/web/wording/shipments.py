"""Supply and shipments."""

from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "too_little_stock": (
        "Too few products can be supplied in the week of {week:day}, so slots stay empty. "
        "If there is more stock, upload its counts."
    ),
    "shipments_cut": (
        "A warehouse holds less than was planned, so the shipments lost {units:counted:unit} of "
        "{skus:listed}. If it has more after all, upload the right count, and commit those weeks again."
    ),
    "place_has_shipments": "{place!r} has shipments, which would be lost.",
    "shipment_unknown": "That shipment no longer exists. Its week may have been changed.",
}
