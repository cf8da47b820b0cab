"""When a stored SKU becomes a variant, or stops being one, commitments, settings and rules follow it.

Each is rewritten to name products, and `merged_mentions` keeps what it said before. While nobody has changed
it since, the next rewrite starts from that original, so that parting two SKUs takes their merging back.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import bindparam, delete, exists, insert, select, update

from app.ledger.commitments import assortments_holding
from app.ledger.committing import Commitment, store_commitments
from app.ledger.shelf_facts import load_many_facts
from app.platform.database.bulk import batches
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.notices import Notice, notice
from app.platform.phrases import counted
from app.records.products import touch_categories, with_variants
from app.records.shelves import find_shelves
from app.records.tables import assortments, former_categories, merged_mentions, products, sales, shelves
from app.records.tables import sales_revisions as revisions
from app.retail.catalog.mentions import MERGERS, skus_in
from app.retail.catalog.season_mentions import rewrite_season_rules

_SHELVES_AT_A_TIME = 200
_Key = tuple[int, str]


def share_former_categories(tx: Transaction, product_ids: Collection[int]) -> None:
    """A product has been wherever its variants have, as their sales are stored under those categories."""
    former, own = former_categories.c, former_categories.alias().c
    is_known = exists().where(own.product_id == products.c.parent_id, own.category_id == former.category_id)
    query = select(former.category_id, products.c.parent_id).join_from(products, former_categories).distinct()
    for batch in batches(product_ids):
        lacking = query.where(products.c.parent_id.in_(batch), ~is_known)
        tx.execute(insert(former_categories).from_select(["category_id", "product_id"], lacking))


def forget_former_categories(tx: Transaction, lent: Collection[tuple[int, int]]) -> None:
    """Of these (product, category), drop those that only a variant which has now left had brought."""
    former = former_categories.c
    for product, category in lent:
        family = with_variants(tx, [product])
        traces = [
            exists().where(table.c.product_id.in_(ids), table.c.category_id == category)
            for table, ids in ((sales, family), (revisions, family), (former_categories, family - {product}))
        ]
        if any(tx.first(select(*traces))):
            continue
        if all(row.category_id != category for row in assortments_holding(tx, [product])):
            touch_categories(tx, [], [product])
            tx.execute(
                delete(former_categories).filter_by(product_id=product).where(former.category_id == category)
            )


def former_categories_of(tx: Transaction, ids: Collection[int]) -> list[Any]:
    query = select(former_categories.c.product_id, former_categories.c.category_id)
    return [row for b in batches(ids) for row in tx.all(query.where(former_categories.c.product_id.in_(b)))]


def rewrite_mentions(tx: Transaction, changed_ids: Collection[int]) -> list[Notice]:
    """After these SKUs have joined or left a product. The caller holds the catalog's lock."""
    query = select(products.c.id, products.c.sku, products.c.parent_id, products.c.category_id)
    rows, changed = {row.id: row for row in tx.all(query)}, set(changed_ids)
    category_ids = {rows[id].category_id for id in changed}
    category_ids.update(row.category_id for row in former_categories_of(tx, changed))
    shelf_ids = tx.scalars(select(shelves.c.id).where(shelves.c.category_id.in_(category_ids)))
    rewriter = _Rewriter(tx, rows, changed)
    for batch in batches(sorted(shelf_ids), _SHELVES_AT_A_TIME):
        rewriter.rewrite(batch)
    rewriter.rewrite_seasons()
    if not (rewriter.weeks or rewriter.settings):
        return []
    detail = f"{counted(rewriter.weeks, 'committed week')} and {counted(rewriter.settings, 'setting')} "
    detail += "(candidates, usual sales or rules) followed the SKUs that joined or left a product."
    return [notice("mentions_followed", detail, weeks=rewriter.weeks, settings=rewriter.settings)]


class _Rewriter:
    def __init__(self, tx: Transaction, rows: Mapping[int, Any], changed: set[int]) -> None:
        self._tx, self.weeks, self.settings = tx, 0, 0
        variants = [row for row in rows.values() if row.parent_id]
        # Commitments hold ids and settings hold SKUs, so these take either.
        self._products: dict[Any, Any] = {row.id: row.parent_id for row in variants}
        self._products |= {row.sku: rows[row.parent_id].sku for row in variants}
        self._changed = {*changed, *(rows[id].sku for id in changed)}
        self._known: set[Any] = {*rows, *(row.sku for row in rows.values())}
        self._earlier: dict[_Key, Any] = {}
        self._notes: dict[_Key, tuple[Any, Any]] = {}

    def rewrite(self, shelf_ids: Sequence[int]) -> None:
        earlier = self._tx.all(select(merged_mentions).where(merged_mentions.c.shelf_id.in_(shelf_ids)))
        self._earlier, self._notes = {(row.shelf_id, row.subject): row for row in earlier}, {}
        self._rewrite_settings(shelf_ids)
        self._rewrite_commitments(shelf_ids)
        self._store_notes()

    def rewrite_seasons(self) -> None:
        self.settings += rewrite_season_rules(self._tx, self._products, self._known)

    def _rewrite_settings(self, shelf_ids: Sequence[int]) -> None:
        for shelf in find_shelves(self._tx, shelves.c.id.in_(shelf_ids)):
            columns = {
                name: merged
                for name in MERGERS
                if (current := getattr(shelf, name)) and (merged := self._merged((shelf.id, name), current))
            }
            if columns:
                self._tx.execute(
                    update(shelves).filter_by(id=shelf.id).values(**columns, version=new_version())
                )
                self.settings += len(columns)

    def _rewrite_commitments(self, shelf_ids: Sequence[int]) -> None:
        weeks: dict[int, list[Any]] = {}
        for row in self._tx.all(select(assortments).where(assortments.c.shelf_id.in_(shelf_ids))):
            if merged := self._merged((row.shelf_id, row.week.isoformat()), row.product_ids):
                weeks.setdefault(row.shelf_id, []).append((row.week, merged))
        commitments = [
            Commitment(facts, facts.shelf.season.number_of(week), facts.catalog.positions(ids))
            for facts in load_many_facts(self._tx, find_shelves(self._tx, shelves.c.id.in_(list(weeks))))
            for week, ids in weeks[facts.shelf.id]
        ]
        store_commitments(self._tx, commitments, "A SKU joined or left a product.")
        self.weeks += len(commitments)

    def _merged(self, key: _Key, current: Any) -> Any:
        """The value to store in place of `current`, or None if that stays."""
        subject, original = key[1], current
        if (earlier := self._earlier.get(key)) and earlier.merged == current:
            # A SKU that was deleted since can no longer say which product it stood for.
            deleted = skus_in(subject, earlier.original) - self._known
            original = earlier.original if deleted <= skus_in(subject, current) else current
        if self._changed.isdisjoint(skus_in(subject, original)):
            return None
        if subject in MERGERS:
            merged = MERGERS[subject](original, self._products)
        else:
            merged = list(dict.fromkeys(self._products.get(id, id) for id in original))
        self._notes[key] = original, merged
        return None if merged == current else merged

    def _store_notes(self) -> None:
        notes = merged_mentions.c
        if outdated := [{"shelf": id, "about": about} for id, about in self._notes.keys() & self._earlier]:
            is_it = (notes.shelf_id == bindparam("shelf")) & (notes.subject == bindparam("about"))
            self._tx.execute(delete(merged_mentions).where(is_it), outdated)
        if rows := [
            {"shelf_id": id, "subject": subject, "original": original, "merged": merged}
            for (id, subject), (original, merged) in self._notes.items()
            if original != merged
        ]:
            self._tx.execute(insert(merged_mentions), rows)
