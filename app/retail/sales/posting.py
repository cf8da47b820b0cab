"""Post sales: validate, compare with the ledger, store, and update the beliefs."""

import numpy as np

from app.ledger.rows import Rows, keys, load_rows, store_weeks
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, InvalidRows, RowFault
from app.platform.notices import notice
from app.readers.report import too_many_rows
from app.records.stores import claim_stores, new_store_warnings
from app.retail.sales.changes import changes_to, second_dates
from app.retail.sales.dates import date_warnings
from app.retail.sales.merging import Merged, merge, second_date
from app.retail.sales.notices import NO_ROWS, change_warnings, history_warnings, shelf_warnings
from app.retail.sales.recording import places_of, record_import, settle
from app.retail.sales.schemas import PostOptions, SalesPosted
from app.retail.sales.validation import Faults, SalesColumns, checked_rows
from core.arrays import Ints


def post_sales(
    tx: Transaction, columns: SalesColumns, options: PostOptions, source: str = "JSON"
) -> SalesPosted:
    """`source` names the import in its list: "JSON", or a file's name."""
    check_request(tx, len(columns), replace=options.replace, skip_invalid=options.skip_invalid)
    tx.share_catalog()
    faults = Faults(len(columns))
    entries, store_names = checked_rows(tx, columns, faults)
    tx.caller.require_stores(store_names)
    merged = merge(entries, faults, tx.calendar)
    if faults.found and not options.skip_invalid:
        raise InvalidRows("sales", faults.found)
    new_stores = _assign_stores(tx, merged.rows, store_names)
    scope = np.unique(store_weeks(merged.rows))
    stored = load_rows(tx, scope)
    posted = _without_second_dates(tx, merged, stored, scope, faults)
    if faults.found and not options.skip_invalid:
        raise InvalidRows("sales", faults.found)
    changes = changes_to(
        stored, posted[np.argsort(keys(posted, scope), kind="stable")], scope, options.replace
    )
    warnings, import_id = new_store_warnings(tx, new_stores) + change_warnings(changes), None
    if len(posted):
        import_id, places = record_import(tx, source, scope, changes), places_of(posted, scope)
        refreshed = settle(tx, scope, changes.after, places, options.complete, import_id=import_id)
        warnings += shelf_warnings(refreshed) + history_warnings(refreshed, places)
        warnings += date_warnings(tx, refreshed, changes.after, scope)
    elif not len(columns):
        warnings.append(NO_ROWS)
    tx.discarded = options.dry_run
    return SalesPosted(
        created=changes.created,
        updated=len(changes.superseded),
        unchanged=changes.unchanged,
        removed=len(changes.removed),
        skipped=int(np.count_nonzero(~faults.good)),
        import_id=None if options.dry_run else import_id,
        dry_run=options.dry_run,
        new_stores=new_stores,
        notices=warnings,
        faults=sorted(faults.found),
    )


def check_request(tx: Transaction, rows: int, *, replace: bool, skip_invalid: bool) -> None:
    if rows > tx.settings.max_rows:
        raise too_many_rows(tx.settings.max_rows, "them")
    if replace and skip_invalid:
        detail = "With replace, a skipped row would erase the stored one. Use one of the two."
        raise InvalidInput.at("skip_invalid", notice("replace_with_skip", detail))


def _assign_stores(tx: Transaction, rows: Rows, names: list[str]) -> list[str]:
    """Lock the rows' stores, and put their ids in the rows. Returns the names of those that are new."""
    used, which = np.unique(rows["store_id"], return_inverse=True)
    used_names = [names[position] for position in used.tolist()]
    ids, created = claim_stores(tx, used_names)
    rows["store_id"] = np.array([ids[name] for name in used_names], dtype=np.int32)[which]
    return created


def _without_second_dates(tx: Transaction, merged: Merged, stored: Rows, scope: Ints, faults: Faults) -> Rows:
    refused, first_days = second_dates(merged.rows, stored, scope)
    if not len(refused):
        return merged.rows
    causes = {
        row: second_date(tx.calendar, week, first_day, day)
        for row, first_day, (week, day) in zip(
            refused.tolist(),
            first_days.tolist(),
            merged.rows[refused][["week", "named_day"]].tolist(),
            strict=True,
        )
    }
    positions = np.flatnonzero(np.isin(merged.sources, refused))
    faults.found += [RowFault(at, "week", causes[merged.sources[at]]) for at in positions.tolist()]
    faults.good[positions] = False
    return np.delete(merged.rows, refused)
