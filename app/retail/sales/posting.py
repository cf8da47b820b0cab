"""Post sales: validate, compare with the ledger, store, and update the beliefs."""

from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import update

from app.ledger.gaps import load_gaps, record_gaps
from app.ledger.line_sums import LineSums
from app.ledger.lines import Identity, Journal, Lines, Mode, load_journal, store_journal
from app.ledger.rows import Rows, in_order, joined, keys, load_rows, only, store_weeks
from app.platform.database.bulk import batches
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, InvalidRows, RowFault
from app.platform.notices import Notice, notice
from app.readers.report import too_many_rows
from app.records.stores import claim_stores, new_store_warnings, store_ids
from app.records.tables import stores
from app.retail.sales.changes import Changes, changes_to, omitted, second_dates
from app.retail.sales.dates import date_warnings, ending_warnings
from app.retail.sales.left_out import Unread, faulty_rows, gaps_among
from app.retail.sales.lines import deleted_lines, line_changes, lines_of, mode_of, reconciled
from app.retail.sales.merging import Merged, merge, second_date
from app.retail.sales.notices import NO_ROWS, change_warnings, history_warnings, shelf_warnings
from app.retail.sales.overlaps import (
    gap_warnings,
    line_warnings,
    repeat_warnings,
    replacement_warnings,
    staying_warnings,
)
from app.retail.sales.recording import open_sales_import, places_of, settle, store_changes
from app.retail.sales.reposting import earlier_posts, without_earlier_posts
from app.retail.sales.schemas import PostOptions, SalesPosted
from app.retail.sales.validation import Faults, SalesColumns, checked_rows
from core.arrays import Ints


@dataclass(frozen=True)
class Origin:
    """Where posted rows came from."""

    name: str = "JSON"
    """What the list of imports shows."""
    digest: int | None = None
    """The same for every post of one file or body."""
    unread: Unread | None = None
    """None unless it is a file."""


@dataclass
class _Post:
    """A request's valid rows, beside the stored ones. Its stores are locked."""

    scope: Ints
    stored: Rows
    rows: Rows
    """One for each cell that it names, in order of key."""
    faulty: Rows
    lines: Lines | None
    identity: Identity
    earlier_posts: list[int]
    """The imports of the same file or body."""
    new_stores: list[str]
    warnings: list[Notice] = field(default_factory=list)


def post_sales(
    tx: Transaction, columns: SalesColumns, options: PostOptions, origin: Origin | None = None
) -> SalesPosted:
    origin = origin or Origin()
    check_request(tx, len(columns), replace=options.replace, skip_invalid=options.skip_invalid)
    if options.replace and options.existing == "add":
        detail = "Rows cannot both replace the stored ones and be added to them. Choose one of the two."
        raise InvalidInput.at("existing", notice("replace_with_add", detail))
    tx.share_catalog()
    post = _checked(tx, columns, options, origin, faults := Faults(len(columns)))
    changes, import_id = Changes.none(post.stored), None
    if len(post.rows):
        import_id = open_sales_import(tx, origin.name, post.scope, origin.digest)
        if post.lines is None:
            changes = _plain_changes(tx, post, options, origin)
        else:
            changes = _line_changes(tx, post, post.lines, import_id, mode_of(options), origin)
        _store(tx, post, changes, import_id, options)
    elif not len(columns):
        post.warnings.append(NO_ROWS)
    tx.discarded = options.dry_run
    return SalesPosted(
        created=changes.created,
        updated=len(changes.superseded),
        unchanged=changes.unchanged,
        removed=len(changes.removed),
        skipped=int(np.count_nonzero(~faults.good)),
        import_id=None if options.dry_run else import_id,
        dry_run=options.dry_run,
        new_stores=post.new_stores,
        notices=new_store_warnings(tx, post.new_stores) + post.warnings,
        faults=sorted(faults.found),
    )


def check_request(tx: Transaction, rows: int, *, replace: bool, skip_invalid: bool) -> None:
    if rows > tx.settings.max_rows:
        raise too_many_rows(tx.settings.max_rows, "them")
    if replace and skip_invalid:
        detail = "With replace, a skipped row would erase the stored one. Use one of the two."
        raise InvalidInput.at("skip_invalid", notice("replace_with_skip", detail))


def _checked(
    tx: Transaction, columns: SalesColumns, options: PostOptions, origin: Origin, faults: Faults
) -> _Post:
    entries, names = checked_rows(tx, columns, faults)
    tx.caller.require_stores(names)
    merged = merge(entries, faults, tx.calendar)
    if faults.found and not options.skip_invalid:
        raise InvalidRows("sales", faults.found)
    faulty = faulty_rows(tx, entries, faults.good, names, origin.unread)
    ids, new_stores = _claim_stores(tx, names, merged.rows, faulty)
    for rows in (merged.rows, entries, faulty):
        rows["store_id"] = ids[rows["store_id"]]
    faulty = faulty[faulty["store_id"] > 0]
    scope = np.union1d(store_weeks(merged.rows), store_weeks(faulty))
    stored = load_rows(tx, scope)
    posted = _without_second_dates(tx, merged, stored, scope, faults)
    if faults.found and not options.skip_invalid:
        raise InvalidRows("sales", faults.found)
    lines, identity = lines_of(entries, columns, faults.good, mode_of(options))
    earlier, their_weeks = earlier_posts(tx, origin.digest, scope)
    if len(others := np.setdiff1d(their_weeks, scope)):
        stored = load_rows(tx, scope := np.union1d(scope, others))
    return _Post(scope, stored, in_order(posted, scope), faulty, lines, identity, earlier, new_stores)


def _claim_stores(tx: Transaction, names: list[str], rows: Rows, faulty: Rows) -> tuple[Ints, list[str]]:
    """Lock the rows' stores. Returns an id for each of `names`, and those that are new.

    A faulty row creates no store: such an id is 0, and so is the one after the last.
    """
    used, mentioned = ({names[at] for at in np.unique(one["store_id"]).tolist()} for one in (rows, faulty))
    allowed = mentioned if tx.caller.stores is None else mentioned & tx.caller.stores
    ids, created = claim_stores(tx, used | store_ids(tx, allowed - used).keys())
    for batch in batches(created):
        tx.execute(update(stores).where(stores.c.name.in_(batch)).values(is_provisional=True))
    return np.array([*(ids.get(name, 0) for name in names), 0]), created


def _plain_changes(tx: Transaction, post: _Post, options: PostOptions, origin: Origin) -> Changes:
    stored, rows, scope = post.stored, post.rows, post.scope
    removed, restored = np.zeros(len(stored), dtype=bool), rows[:0]
    if post.earlier_posts:
        removed, restored = without_earlier_posts(
            tx, post.earlier_posts, stored, joined(rows, post.faulty), scope
        )
    if options.replace:
        removed |= (left_out := omitted(stored, rows, scope))
        restored = restored[~np.isin(keys(restored, scope), keys(stored[left_out], scope))]
    changes = changes_to(
        stored, in_order(joined(rows, restored), scope) if len(restored) else rows, scope, removed
    )
    if mode_of(options) == Mode.USUAL:
        post.warnings += replacement_warnings(tx, changes, scope, post.earlier_posts)
    # A program posts a few rows at a time, and knows it. A person's file is meant to be the whole week.
    is_whole = options.complete is not False and not (options.replace or options.skip_invalid)
    if is_whole and (origin.unread is not None or options.dry_run):
        post.warnings += staying_warnings(
            tx, only(stored, ~np.isin(stored["import_id"], post.earlier_posts)), rows, scope
        )
    return changes


def _line_changes(
    tx: Transaction, post: _Post, lines: Lines, import_id: int, mode: Mode, origin: Origin
) -> Changes:
    lines, repeats = reconciled(lines)
    earlier = load_journal(tx, post.scope)

    def summed(lines: Lines) -> tuple[Journal, LineSums]:
        own = Journal.of(lines, post.scope, import_id, post.identity, mode, origin.digest)
        return own, LineSums(tx, post.scope, post.stored, earlier + own)

    own, sums = summed(lines)
    if (
        post.identity == Identity.TIME
        and mode == Mode.USUAL
        and len(deleted := deleted_lines(sums, import_id))
    ):
        own, sums = summed(joined(lines, deleted))
    store_journal(tx, own)
    changes = line_changes(post.stored, post.rows, sums, replace=mode == Mode.REPLACE_ALL)
    is_loose = mode == Mode.ADD and post.identity != Identity.RECEIPT
    post.warnings += repeat_warnings(
        repeats, is_loose and not len(changes.written) and bool(post.rows["units"].any())
    )
    if mode == Mode.USUAL:
        post.warnings += replacement_warnings(tx, changes, post.scope, post.earlier_posts, sums, import_id)
    if mode != Mode.REPLACE_ALL:
        post.warnings += line_warnings(tx, sums, import_id, is_first_post=not post.earlier_posts)
    return changes


def _store(tx: Transaction, post: _Post, changes: Changes, import_id: int, options: PostOptions) -> None:
    scope, places = post.scope, places_of(post.rows, post.scope)
    gaps = gaps_among(post.faulty, post.stored, post.rows, scope, are_lines=post.lines is not None)
    given = post.rows
    if post.earlier_posts and len(standing := load_gaps(tx, scope)):
        # A row that the file's first reading could not read may be no sale at all in this one.
        given = joined(given, standing[np.isin(standing["import_id"], post.earlier_posts)])
    record_gaps(tx, import_id, scope, gaps, given, "category_id" if options.replace else "product_id")
    store_changes(tx, import_id, scope, changes)
    refreshed = settle(tx, scope, changes.after, places, options.complete, import_id=import_id)
    post.warnings += change_warnings(changes) + gap_warnings(tx, gaps)
    post.warnings += shelf_warnings(refreshed) + history_warnings(refreshed, places)
    post.warnings += date_warnings(tx, refreshed, changes.after, scope)
    if options.complete is None:
        post.warnings += ending_warnings(tx, refreshed, post.rows)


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
