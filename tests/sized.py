"""A shop where A, B and C come in S and M, and D in one size, with counts and shipments set by hand."""

from datetime import date

from sqlalchemy import insert, select

from app.ledger.shelf_facts import load_facts
from app.ledger.stock_notices import stock_notices
from app.ledger.store_stock import follow_shipments, load_store_stocks
from app.records.shelves import find_shelf
from app.records.stock_tables import shipments
from app.records.tables import products
from tests.shop import Shelf, Shop, ok, week

EVE = week(0, 6)
UNITS = ["A-S", "A-M", "B-S", "B-M", "C-S", "C-M", "D"]


class SizedShop(Shop):
    def __init__(self, client, **season):
        super().__init__(client, {"A": 8, "B": 7, "C": 6, "D": 5}, **season)
        self.products(*({"sku": sku, "variant_of": sku[0], "size": sku[2]} for sku in UNITS[:-1]))

    def shelf(self, store="Lisbon", **settings):
        created = super().shelf(store, **{"slots": 4} | settings)
        return SizedShelf(self.client, {"id": created.id, "store": created.store})

    def count_warehouse(self, day, units, name="Depot"):
        rows = [{"warehouse": name, "sku": sku, "date": day, "on_hand": n} for sku, n in units.items()]
        return ok(self.client.post("/v1/stock", json={"stock": rows}))

    def undo(self, posted):
        return ok(self.client.post(f"/v1/imports/{posted['import_id']}/undo"))


class SizedShelf(Shelf):
    def count(self, day, units, replace=False, **more):
        rows = [
            {"store": self.store, "sku": sku, "date": day, "on_hand": n} | more for sku, n in units.items()
        ]
        return ok(self.client.post("/v1/stock", json={"stock": rows}, params={"replace": replace}))

    def sold(self, number, units):
        return self.sell(number, **units)

    def ship(self, number, sku, units, leaves=None):
        """Store a shipment that arrives in that week, whatever a plan would send."""
        with self.client.app.state.database.writing() as tx:
            shelf, day = find_shelf(tx, self.id), date.fromisoformat(week(number))
            row = {"shelf_id": self.id, "store_id": shelf.store_id, "category_id": shelf.category_id}
            row |= {"warehouse_id": 1, "week": day, "ship_by": date.fromisoformat(leaves or week(number))}
            row |= {"product_id": tx.scalar(select(products.c.id).filter_by(sku=sku)), "units": units}
            tx.execute(insert(shipments).values(**row, is_released=True))
            follow_shipments(tx, {self.id: day})

    def sizes(self, **query):
        items = ok(self.client.get(f"{self.path}/sizes", params=query))["items"]
        return {size["sku"]: size for product in items for size in product["sizes"]}

    def on_hand(self, number=None):
        sizes = self.sizes(**{"current_week": week(number)} if number else {})
        return {sku: size["on_hand"] for sku, size in sizes.items() if size["on_hand"]}

    def stock(self):
        with self.client.app.state.database.reading() as tx:
            return load_store_stocks(tx, [load_facts(tx, find_shelf(tx, self.id))])[0]

    def notices(self):
        """Those about stock, by code."""
        with self.client.app.state.database.reading() as tx:
            return {one.code: one for one in stock_notices(tx, load_facts(tx, find_shelf(tx, self.id)))}
