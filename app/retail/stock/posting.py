"""Post counts: validate, compare with those stored, and store the difference."""

import numpy as np

from app.ledger.shipping import lock_supply
from app.ledger.stock import changes_in, settle_stock
from app.ledger.stock_rows import load_sheets, place_of_warehouse, stores_among, warehouses_among
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidRows
from app.records.stock_tables import full_counts, stock_counts
from app.records.stores import lock_stores
from app.records.warehouses import claim_warehouses, new_warehouse_warnings, require_warehouses, warehouse_ids
from app.retail.sales.posting import check_request
from app.retail.sales.validation import Faults
from app.retail.shipments.service import cut_to_supply
from app.retail.shipments.shortfalls import short_skus, shortfall_warnings
from app.retail.stock.changes import changes_to
from app.retail.stock.notices import NO_COUNTS, count_warnings
from app.retail.stock.recording import record_counts
from app.retail.stock.schemas import StockPosted, StockPostOptions
from app.retail.stock.validation import Checked, StockColumns, checked_counts


def post_stock(
    tx: Transaction, columns: StockColumns, options: StockPostOptions, source: str = "JSON"
) -> StockPosted:
    """`source` names the import in its list: "JSON", or a file's name."""
    check_request(tx, len(columns), replace=options.replace, skip_invalid=options.skip_invalid)
    if any(name is not None for name in columns.warehouse):
        require_warehouses(tx)
    tx.share_catalog()
    checked = checked_counts(tx, columns, faults := Faults(len(columns)))
    if faults.found and not options.skip_invalid:
        raise InvalidRows("stock", faults.found)
    new_warehouses, posted = _claim_places(tx, checked), checked.rows
    stored, full = (load_sheets(tx, table, posted) for table in (stock_counts, full_counts))
    changes, import_id = changes_to(stored, full, posted, options.replace), None
    warnings = new_warehouse_warnings(tx, new_warehouses) + count_warnings(tx, posted, checked.repeats)
    if len(posted):
        import_id = record_counts(tx, source, posted, changes)
        settle_stock(tx, changes_in(changes.written))
        if len(at_warehouses := posted[posted["place_id"] < 0]):
            category_ids = np.unique(at_warehouses["category_id"]).tolist()
            if short_skus(tx, category_ids):
                # Any store's shipments may have to be cut.
                tx.lock_catalog()
                warnings += [*cut_to_supply(tx, category_ids), *shortfall_warnings(tx, category_ids)]
    elif not len(columns):
        warnings.append(NO_COUNTS)
    tx.discarded = options.dry_run
    return StockPosted(
        created=changes.created,
        updated=changes.updated,
        unchanged=changes.unchanged,
        removed=changes.removed,
        skipped=int(np.count_nonzero(~faults.good)),
        import_id=None if options.dry_run else import_id,
        dry_run=options.dry_run,
        new_warehouses=new_warehouses,
        notices=warnings,
        faults=sorted(faults.found),
    )


def _claim_places(tx: Transaction, checked: Checked) -> list[str]:
    """Lock the rows' places, and put the warehouses' ids in the rows. Returns the names of the new ones."""
    places, which = np.unique(checked.rows["place_id"], return_inverse=True)
    lock_stores(tx, stores_among(places.tolist()))
    names = {place_of_warehouse(n): checked.warehouses[n - 1] for n in warehouses_among(places.tolist())}
    if not warehouse_ids(tx).keys() >= set(names.values()):
        # Writers that are under way could draw on a new warehouse without holding its lock.
        tx.lock_catalog()
    if names:
        lock_supply(tx)
    ids, created = claim_warehouses(tx, names.values())
    claimed = [place_of_warehouse(ids[names[one]]) if one in names else one for one in places.tolist()]
    checked.rows["place_id"] = np.array(claimed, dtype=np.int32)[which]
    return created
