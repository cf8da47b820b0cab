"""A small seeded chain with one scarce buy in sizes, driven over HTTP alone."""

import random
from collections import Counter

from tests.faults.chain import items
from tests.shop import ok, week

SIZES, PRODUCTS = ("S", "M", "L"), [f"P{n}" for n in range(7)]
VARIANTS = [f"{product}-{size}" for product in PRODUCTS for size in SIZES]
PACKED, PACK = "P1", 3
EVE = week(0, 6)


class SuppliedChain:
    """With two warehouses, the first store draws on North alone."""

    def __init__(self, client, seed, stores=3, warehouses=("North",), season=None, **shelf):
        self.client, self.draw = client, random.Random(seed)
        self.stores = [f"S{n}" for n in range(stores)]
        products = [
            {"sku": sku, "category": "Tops", "unit_margin": round(self.draw.uniform(3, 9), 2)}
            | {"attributes": {"colour": "red" if n % 2 else "blue"}}
            for n, sku in enumerate(PRODUCTS)
        ]
        sizes = [
            {"sku": f"{sku}-{size}", "variant_of": sku, "size": size}
            | ({"pack_size": PACK} if sku == PACKED else {})
            for sku in PRODUCTS
            for size in SIZES
        ]
        self.post("/v1/products", products=products + sizes)
        self.post("/v1/seasons", code="SS26", first_week=week(1), weeks=6, **season or {})
        settings = {"season": "SS26", "category": "Tops", "slots": 3, "lead_time": 1}
        settings |= {"prior": {"mean": 6, "variance": 18}} | shelf
        self.ids = [self.post("/v1/shelves", store=store, **settings)["id"] for store in self.stores]
        self.paths = [f"/v1/shelves/{id}" for id in self.ids]
        self.bought = Counter(
            {(place, sku): self.draw.choice([0, 2, 5, 9, 20]) for place in warehouses for sku in VARIANTS}
        )
        self.count_warehouses(self.bought, EVE)
        self.count_stores(Counter(), EVE)
        if len(warehouses) > 1:
            self.post("/v1/stores", stores=[{"store": "S0", "warehouse": "North"}])

    def post(self, path, **body):
        return ok(self.client.post(path, json=body))

    def count_warehouses(self, units, day):
        rows = [{"warehouse": place, "sku": sku, "on_hand": units[place, sku]} for place, sku in self.bought]
        return self.post("/v1/stock", stock=[row | {"date": day} for row in rows])

    def count_stores(self, units, day):
        rows = [{"store": s, "sku": sku, "on_hand": units[s, sku]} for s in self.stores for sku in VARIANTS]
        return self.post("/v1/stock", stock=[row | {"date": day} for row in rows])

    def sell(self, number, units):
        """`units` is by store and SKU."""
        rows = [{"store": store, "sku": sku, "units": count} for (store, sku), count in units.items()]
        return self.post("/v1/sales", sales=[row | {"week": week(number)} for row in rows])

    def plan(self):
        job = self.post("/v1/seasons/SS26/plans?wait=90", commit=True)
        assert job["status"] == "succeeded", job
        return job["result"]

    def shipments(self, query=""):
        return items(self.client, f"/v1/shipments?season=SS26&limit=10000{query}")

    def book(self):
        """The (store, week, product) that are committed."""
        rows = items(self.client, "/v1/assortments?season=SS26&limit=10000")
        return {(row["store"], row["week"], row["sku"]) for row in rows if row["change"] != "drop"}

    def orders(self):
        """All that is committed, without the ids."""
        return self.book(), total(self.shipments(), "store", "week", "ship_by", "warehouse", "sku")

    def assert_promises_can_be_kept(self):
        rows = self.shipments()
        assert not total(rows, "warehouse", "sku") - self.bought
        for row in rows:
            assert row["units"] > 0 and row["units"] % (PACK if row["product"] == PACKED else 1) == 0, row
            assert row["store"] != "S0" or row["warehouse"] == "North", row
        return rows


def total(shipments, *fields):
    units = Counter()
    for row in shipments:
        units[tuple(row[field] for field in fields)] += row["units"]
    return units
