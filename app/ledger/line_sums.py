"""Which posted lines count, and the ledger's rows that they add up to.

A cell is one row's place in the ledger: a store, a product, and a day or a week. Its value follows from the
imports that stand, so an undo is the same sum without one of them.

- A line replaces the earlier ones of its day, till and receipt that have its number, or else its product.
  A till or a number that only one of the two gives is no difference. A refund never replaces a sale.
- A cancelled line also takes back those that come later, as an older export may be posted after a newer one.
- A file that is posted again, however it is read, takes the place of its earlier post.
- Sales that are told apart in different ways cannot be compared. So a plain row replaces its cell's
  lines. Lines replace a plain row or lines of another `Identity`, unless they were posted to be added.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from app.ledger.lines import Identity, Journal, Mode, rows_at
from app.ledger.rows import (
    Rows,
    in_order,
    joined,
    keys,
    least_returned,
    load_rows,
    matches,
    starts_of,
    store_weeks,
)
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.records.tables import imports, products, sales_revisions
from core.arrays import Bools, Ints

Hashes = NDArray[np.uint64]
_FOREVER = 1 << 31
_ODD = np.uint64(0x9E3779B97F4A7C15)


class LineSums:
    """The ledger of `scope` as the standing imports make it. `current` is what is stored there now."""

    def __init__(self, tx: Transaction, scope: Ints, current: Rows, journal: Journal) -> None:
        self.scope, self.lines = scope, journal.lines
        self.cells = keys(self.lines, scope)
        self.imports = self.lines["import_id"].astype(np.int64)
        self.identities = journal.by_line([batch.identity for batch in journal.batches]).astype(np.int8)
        self._modes = journal.by_line([batch.mode for batch in journal.batches]).astype(np.int8)
        latest = {(one.store_week, one.digest): one.import_id for one in journal.batches if one.digest}
        self._outdated = journal.by_line(
            [latest.get((one.store_week, one.digest or 0), 0) > one.import_id for one in journal.batches]
        ).astype(bool)
        # Added without an identity, they neither replace nor are replaced by other lines.
        self._loose = (self._modes == Mode.ADD) & (self.identities != Identity.RECEIPT)
        self._plain = _plain_versions(tx, scope, current, latest)
        self._order = np.argsort(self.cells, kind="stable")
        self.counted, self._keeps_plain = self._since_each_cell_began()
        self.counted &= ~self._outdated & _products_exist(tx, self.lines["product_id"])
        self.blocked = np.zeros(len(self.lines), dtype=bool)
        """The lines that an earlier import has cancelled."""
        if len({batch.store_week for batch in journal.batches}) < len(journal.batches):
            self._drop_replaced()
        self.counted &= ~self.lines["cancelled"]

    @cached_property
    def rows(self) -> Rows:
        """In order of key. A sum is credited to the latest import that has a line in its cell."""
        plain = self._plain[self._keeps_plain & ~np.isnan(self._plain["units"])]
        order = self._order[self.counted[self._order]]
        if not len(order):
            return plain
        lines, starts = self.lines, starts_of(self.cells[order])
        sums, cells = rows_at(lines, order[starts]), self.cells[order[starts]]
        sums["units"] = np.add.reduceat(lines["units"][order], starts)
        sums["returned"] = np.add.reduceat(least_returned(lines)[order], starts)
        sums["days_on_shelf"] = np.fmax.reduceat(lines["days_on_shelf"][order], starts)
        sums["promoted"] = np.logical_or.reduceat(lines["promoted"][order], starts)
        sums["import_id"] = self.imports[
            self._order[self.cells[self._order].searchsorted(cells, "right") - 1]
        ]
        sums["is_summed"] = True
        under, at = matches(keys(plain, self.scope), cells)
        for name, combine in _COMBINED.items():
            sums[name][at] = combine(sums[name][at], plain[name][under])
        for name in ("units", "returned"):
            sums[name] = sums[name].round(6) + 0.0
        sums["days_on_shelf"][(sums["days_on_shelf"] == 0) & (sums["units"] > 0)] = np.nan
        if under.all():
            return sums
        return in_order(joined(plain.compress(~under), sums), self.scope)

    def started_over(self, import_id: int) -> Ints:
        """The cells in which that import's lines took the place of all that came before."""
        return self._beginnings[0][self._beginnings[1] == import_id]

    @cached_property
    def receipts(self) -> Hashes:
        """For each line, its day, receipt and direction."""
        is_refund = (self.lines["units"] < 0) & (self.identities == Identity.RECEIPT)
        return mixed(mixed(self.days, self.lines["receipt"]), is_refund & (self.lines["receipt"] > 0))

    @cached_property
    def days(self) -> Hashes:
        return (self.cells >> 34 << 3 | self.cells & 7).astype(np.uint64)

    def latest_with(self, key: Hashes, ranks: Ints, among: Bools) -> Ints:
        """For each line, the highest rank of those `among` that share its key and may share its till."""
        tills, found = self.lines["till"], np.zeros(len(key), dtype=np.int64)
        named = tills > 0
        for givers, takers, keyed in (
            (among, slice(None), mixed(key, tills)),
            (among & ~named, named, key),
            (among & named, ~named, key),
        ):
            if givers.any() and len(wanted := keyed[takers]):
                found[takers] = np.maximum(found[takers], _highest(keyed[givers], ranks[givers], wanted))
        return found

    def _since_each_cell_began(self) -> tuple[Bools, Bools]:
        """The lines and the plain rows that nothing has replaced as a whole cell."""
        plain_cells, floors = keys(self._plain, self.scope), np.zeros(len(self.lines), dtype=np.int64)
        has_plain, at = matches(self.cells[self._order], plain_cells)
        floors[self._order[has_plain]] = self._plain["import_id"][at]
        modes, order = self._modes, self._order
        deciding = (self.imports > floors) & ~self._loose & (~self._outdated | (modes == Mode.REPLACE_ALL))
        order = order[deciding[order]]
        cells, modes, identities = self.cells[order], modes[order], self.identities[order]
        is_other = (np.diff(cells, prepend=-1) != 0) | (np.diff(identities, prepend=-1) != 0)
        begins = (is_other & (modes != Mode.ADD)) | (modes == Mode.REPLACE_ALL)
        begins |= (modes == Mode.REPLACE_NAMED) & (identities == Identity.TIME)
        cells, first_imports = cells[begins], self.imports[order[begins]]
        is_last = np.diff(cells, append=-1) != 0
        self._beginnings = cells, first_imports = cells[is_last], first_imports[is_last]
        has_begun, at = matches(self.cells[self._order], cells)
        floors[self._order[has_begun]] = first_imports[at] - 1
        return self.imports > floors, ~matches(plain_cells, cells)[0]

    def _drop_replaced(self) -> None:
        cancelled, told_apart = self.lines["cancelled"], ~self._loose
        # A cancelled line has no units to say whether it was a sale or a refund, so it stands for both.
        as_refunds = np.where(
            cancelled, mixed(mixed(self.days, self.lines["receipt"]), cancelled), self.receipts
        )
        directions = [self.receipts, as_refunds] if cancelled.any() else [self.receipts]
        whole = (self._modes == Mode.REPLACE_NAMED) & (self.lines["receipt"] > 0)
        if whole.any():
            for receipts in directions:
                self.counted &= self._loose | (
                    self.latest_with(receipts, self.imports, whole) <= self.imports
                )
        ranks = np.where(cancelled & self.counted, _FOREVER, self.imports)
        latest = np.zeros(len(ranks), dtype=np.int64)
        # What a file replaced by its first reading comes back, unless it was told to replace.
        replacing = told_apart & (~self._outdated | (self._modes >= Mode.REPLACE_NAMED))
        for receipts in directions:
            for givers, takers, items in self._ways_to_match():
                if (givers := givers & replacing).any() and takers.any():
                    found = self.latest_with(mixed(receipts, items), ranks, givers)
                    latest[takers] = np.maximum(latest, found)[takers]
        replaced = told_apart & ~cancelled & (latest > self.imports)
        self.blocked = replaced & self.counted & (latest == _FOREVER)
        self.counted &= ~replaced

    def _ways_to_match(self) -> Iterator[tuple[Bools, Bools, NDArray[np.integer]]]:
        """Lines that replace, lines that they can replace, and what two of one receipt must share."""
        numbered = self.lines["line"] > 0
        yield numbered, numbered, self.lines["line"]
        yield ~numbered, np.ones_like(numbered), self.lines["product_id"]
        yield numbered, ~numbered, self.lines["product_id"]


_COMBINED = {"units": np.add, "returned": np.add, "days_on_shelf": np.fmax, "promoted": np.logical_or}


def mixed(hashes: Hashes, values: NDArray[np.generic]) -> Hashes:
    """A hash of both."""
    hashes = (hashes + np.uint64(1)) * _ODD
    hashes ^= hashes >> np.uint64(32)
    return hashes * _ODD + values.astype(np.uint64)


def _highest(given: Hashes, ranks: Ints, wanted: Hashes) -> Ints:
    """For each of `wanted`, the highest rank that is given with it, or 0."""
    distinct, which = np.unique(np.concatenate([given, wanted]), return_inverse=True)
    highest = np.zeros(len(distinct), dtype=np.int64)
    np.maximum.at(highest, which[: len(given)], ranks)
    return highest[which[len(given) :]]


def _plain_versions(
    tx: Transaction, scope: Ints, current: Rows, reposted: dict[tuple[int, int], int]
) -> Rows:
    """For each cell, the latest row or removal that was posted as such, by an import that stands.

    `reposted` has the latest post as lines of each file, by store-week and digest.
    """
    undone = select(imports.c.id).where(imports.c.undone_at.is_not(None))
    versions = sales_revisions.c
    earlier = load_rows(
        tx, scope, versions.import_id.not_in(undone), ~versions.is_summed, table=sales_revisions
    )
    rows = joined(current.compress(~current["is_summed"]), earlier)
    query = select(imports.c.id, imports.c.digest).where(imports.c.undone_at.is_(None))
    for batch in batches({digest for _, digest in reposted} if len(rows) else ()):
        for import_id, digest in tx.all(query.where(imports.c.digest.in_(batch))):
            # What it was told to remove stays removed.
            if (its := (rows["import_id"] == import_id) & ~np.isnan(rows["units"])).any():
                places = [
                    place for (place, one), last in reposted.items() if one == digest and last > import_id
                ]
                rows = rows[~(its & np.isin(store_weeks(rows), places))]
    rows = rows[np.lexsort((-rows["import_id"], keys(rows, scope)))]
    return rows[starts_of(keys(rows, scope))]


def _products_exist(tx: Transaction, ids: NDArray[np.integer]) -> Bools:
    """A product whose only lines were cancelled has no row, so it can have been deleted."""
    query, named = select(products.c.id), np.unique(ids).tolist()
    return np.isin(
        ids, [id for batch in batches(named) for id in tx.scalars(query.where(products.c.id.in_(batch)))]
    )
