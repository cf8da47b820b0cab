"""Stock counts over HTTP, on days of March 2026."""

from datetime import date

from sqlalchemy import select

from app.ledger.stock import load_counts
from app.records.tables import categories, products
from tests.shop import ok

EVE = date(2026, 2, 28).toordinal()
"""Added to a day of March, it gives the ordinal."""


def count(place, sku, day, on_hand, **more):
    """A place whose name ends in `depot` is a warehouse."""
    field = "warehouse" if place.endswith("depot") else "store"
    return {field: place, "sku": sku, "date": f"2026-03-{day:02}", "on_hand": on_hand, **more}


def codes(reply):
    return [one["code"] for one in reply["notices"]]


class Stock:
    def __init__(self, shop):
        self.shop, self.client = shop, shop.client
        stores = [{"store": "Lisbon", "other_names": ["LIS"]}, {"store": "Porto"}]
        ok(self.client.post("/v1/stores", json={"stores": stores}))

    def send(self, *rows, headers=None, **options):
        return self.client.post("/v1/stock", json={"stock": rows}, params=options, headers=headers)

    def post(self, *rows, **options):
        return ok(self.send(*rows, **options))

    def upload(self, text, **options):
        return self.client.post("/v1/stock", content=text, params=options)

    def undo(self, posted):
        return ok(self.client.post(f"/v1/imports/{posted['import_id']}/undo"))

    def items(self, **filters):
        return ok(self.client.get("/v1/stock", params=filters))["items"]

    def latest(self, **filters):
        """{(place, sku): (day, on hand)}."""
        return {
            (one["store"] or one["warehouse"], one["sku"]): (int(one["date"][-2:]), one["on_hand"])
            for one in self.items(**filters)
        }

    def read(self, places, category="Tops", first=None, last=None):
        """The ledger's counts, and their rows as (place, sku, day, on hand)."""
        with self.client.app.state.database.reading() as tx:
            category_id = tx.scalar(select(categories.c.id).filter_by(name=category))
            found = load_counts(tx, places, category_id, first and EVE + first, last and EVE + last)
            skus = dict(map(tuple, tx.all(select(products.c.id, products.c.sku))))
        return found, [(at, skus[id], day - EVE, n) for at, id, day, n, *_ in found.rows.tolist()]
