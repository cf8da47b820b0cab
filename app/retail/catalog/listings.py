"""Follow the system that lists the products, as it takes them off sale, puts them back or renames them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta

from sqlalchemy import delete, insert, select

from app.platform import clock
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.records.listings import listings
from app.records.products import product_ids, variant_skus
from app.records.tables import products
from app.retail.catalog.changes import Values
from app.retail.catalog.schemas import ProductIn
from app.retail.catalog.writing import stored_products

_BLANK: Values = dict.fromkeys(["source_id", "withdrawn_until", "earlier_until"])


class Listings:
    """Amends the `changed` values of one post, by SKU. Call `store` once the products are written."""

    def __init__(self, tx: Transaction, posted: Sequence[ProductIn], changed: dict[str, Values]) -> None:
        self._tx, self._changed = tx, changed
        self._posted = {
            row.sku: row for row in posted if row.sku in changed and (row.source_id or row.active is not None)
        }
        query = select(products.c.sku, *(listings.c[name] for name in _BLANK)).join_from(listings, products)
        self._before = {
            sku: dict(zip(_BLANK, values, strict=True))
            for batch in batches(self._posted)
            for sku, *values in tx.all(query.where(products.c.sku.in_(batch)))
        }
        self._after = {sku: dict(self._before.get(sku, _BLANK)) for sku in self._posted}
        for sku, row in self._posted.items():
            self._after[sku]["source_id"] = row.source_id or self._after[sku]["source_id"]

    def apply_statuses(self) -> list[Notice]:
        """A product that is off sale ends with last week. One that is back gets the end that it had."""
        calendar = self._tx.calendar
        last_day = calendar.week_of(clock.today()) - timedelta(1)
        withdrawn, returned = [], []
        for sku, row in self._posted.items():
            values, listing = self._changed[sku], self._after[sku]
            first, last = values["available_from"], values["available_until"]
            if row.active is None or values["variant_of"]:
                continue
            if row.active and last and last == listing["withdrawn_until"] and not row.available_until:
                values["available_until"] = listing["earlier_until"]
                returned.append(sku)
            # A draft with a launch date is waiting for it.
            elif not row.active and not (last and last <= last_day) and not (first and first > last_day):
                listing |= {"withdrawn_until": last_day, "earlier_until": last}
                values["available_until"] = last_day
                withdrawn.append(sku)
        warnings = []
        if withdrawn:
            detail = f"These are drafts, archived or inactive, so no shelf is offered them after {last_day}: "
            detail += f"{listed(withdrawn)}. They return when they are listed as active."
            warnings.append(notice("products_withdrawn", detail, skus=withdrawn, count=len(withdrawn)))
        if returned:
            detail = f"These are active again, and back on offer: {listed(returned)}."
            warnings.append(notice("products_back_on_sale", detail, skus=returned, count=len(returned)))
        return warnings

    def follow_renames(self, stored: dict[str, Values]) -> list[Notice]:
        """An old SKU becomes another code of the new one that has its ID and its name, so its sales count."""
        new_skus = self._new_skus(stored)
        stored |= stored_products(self._tx, new_skus)
        has_variants, followed, doubtful = variant_skus(self._tx, new_skus), [], []
        has_variants |= {values["variant_of"]: [] for values in self._changed.values()}
        for old_sku, sku in new_skus.items():
            old, new = stored[old_sku], self._changed[sku]
            is_plain = not (old["variant_of"] or new["variant_of"] or old_sku in has_variants)
            if is_plain and new["name"] and new["name"] == old["name"]:
                self._changed[old_sku] = old | {"variant_of": sku, "category": new["category"]}
                followed.append(f"{old_sku} to {sku}")
            elif new["category"] == old["category"]:
                doubtful.append(f"{old_sku} to {sku}")
        warnings = []
        if followed:
            detail = f"These SKUs were renamed, as their ID and name show: {listed(followed)}. The old ones' "
            detail += "sales now count for the new. If they are different products, undo this import, and "
            detail += "send the file without its IDs."
            warnings.append(notice("skus_renamed", detail, renames=followed, count=len(followed)))
        if doubtful:
            detail = (
                f"These SKUs may have been renamed, as they share an ID: {listed(doubtful)}. If so, send "
            )
            detail += "a file with each old one under sku, and the new one or its product under variant_of."
            warnings.append(notice("skus_may_be_renamed", detail, renames=doubtful, count=len(doubtful)))
        return warnings

    def _new_skus(self, stored: Mapping[str, Values]) -> dict[str, str]:
        """For each stored SKU that the post lacks, the new SKU that has its ID."""
        uses = Counter(row.source_id for row in self._posted.values())
        by_id = {
            row.source_id: sku
            for sku, row in self._posted.items()
            if row.source_id and sku not in stored and uses[row.source_id] == 1
        }
        query = select(listings.c.source_id, products.c.sku).join_from(listings, products)
        # After several renames the newest SKU stands for the earlier ones.
        newest = {
            source_id: sku
            for batch in batches(by_id)
            for source_id, sku in self._tx.all(
                query.where(listings.c.source_id.in_(batch)).order_by(products.c.id)
            )
        }
        return {sku: by_id[source_id] for source_id, sku in newest.items() if sku not in self._changed}

    def store(self) -> None:
        changed = [sku for sku, listing in self._after.items() if listing != self._before.get(sku, _BLANK)]
        for batch in batches(product_ids(self._tx, changed).items()):
            self._tx.execute(delete(listings).where(listings.c.product_id.in_([id for _, (id, _) in batch])))
            self._tx.execute(
                insert(listings), [self._after[sku] | {"product_id": id} for sku, (id, _) in batch]
            )
