"""Rename a store, or merge two that are one. The former name then stays as another name of it."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
from pydantic import ConfigDict, Field
from sqlalchemy import delete, exists, insert, select, update

from app.ledger.line_sums import LineSums
from app.ledger.lines import Journal, load_journal, store_journal
from app.ledger.refresh import rebuild_shelves
from app.ledger.reports import load_reports
from app.ledger.rows import (
    Rows,
    add_rows,
    keys,
    load_rows,
    matches,
    scope_of,
    store_weeks,
    stores_in,
    weeks_in,
)
from app.ledger.week_versions import renew_weeks_of_stores
from app.platform.access.keys import api_keys
from app.platform.database.schema import new_version
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput
from app.platform.fields import Input, Name
from app.platform.jobs.tables import job_stores, jobs
from app.platform.notices import Notice, Warned, notice
from app.platform.phrases import counted, listed
from app.records.events.stores import announce_store
from app.records.season_rules import repoint_store
from app.records.shelves import find_shelves
from app.records.stores import find_store, own_name, store_ids
from app.records.tables import (
    WHOLE_WEEK,
    closures,
    import_stores,
    other_store_names,
    planned_shelves,
    products,
    reports,
    sale_lines,
    sales,
    sales_gaps,
    sales_revisions,
    shelves,
    stores,
)
from app.retail.sales.changes import Changes, changes_to, same_sales
from app.retail.sales.recording import open_sales_import, settle, store_changes
from app.retail.shelves.service import delete_shelf
from app.retail.shipments.following import merge_shipments
from app.retail.stock.merging import merge_counts
from app.retail.stores.service import name_taken
from core.arrays import Ints


class RenameIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"store": "Kiosk", "to": "Station kiosk"}]})

    store: Name
    to: Name


class MergeIn(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"store": "Oporto", "into": "Porto"}]})

    store: Name = Field(description="The one that ceases to be a store of its own.")
    into: Name
    overlap: Literal["refuse", "add", "keep"] = Field(
        "refuse",
        description="Where both sold a product in one week, or counted it on one day: `add` the two, "
        "or `keep` those of `into`.",
    )


class StoreRenamed(Warned):
    store: str
    former_name: str


def rename_store(tx: Transaction, change: RenameIn) -> StoreRenamed:
    """Keys and jobs that name the store follow it."""
    tx.caller.require_chain()
    tx.lock_catalog()
    store_id, old, new = find_store(tx, change.store), own_name(tx, change.store), change.to
    if store_ids(tx, [new]).get(new, store_id) != store_id:
        raise InvalidInput.at("to", name_taken(new))
    if new != old:
        tx.execute(delete(other_store_names).where(other_store_names.c.name == new))
        tx.execute(update(stores).where(stores.c.id == store_id).values(name=new))
        tx.execute(insert(other_store_names).values(name=old, store_id=store_id))
        tx.execute(update(shelves).where(shelves.c.store_id == store_id).values(version=new_version()))
        _rename_in_jobs(tx, old, new)
        announce_store(tx, store_id, new, old)
        for column in (api_keys.c.stores, jobs.c.caller_stores):
            table = column.table
            for id, names in tx.all(select(table.c.id, column).where(column.is_not(None))):
                if old in names:
                    renamed = sorted({new if name == old else name for name in names})
                    tx.execute(update(table).where(table.c.id == id).values({column: renamed}))
    return StoreRenamed(store=new, former_name=old, notices=[])


def merge_stores(tx: Transaction, change: MergeIn) -> StoreRenamed:
    tx.caller.require_chain()
    tx.lock_catalog()
    source, target = find_store(tx, change.store), find_store(tx, change.into)
    old, new = own_name(tx, change.store), own_name(tx, change.into)
    if source == target:
        raise InvalidInput.at(
            "into", notice("merge_with_itself", f"{old!r} and {new!r} are one store already.")
        )
    notices = [*_merge_shelves(tx, source, target), *_merge_sales(tx, source, target, change)]
    merge_shipments(tx, source, target)
    notices += merge_counts(tx, source, target, change.overlap)
    rebuild_shelves(tx, find_shelves(tx, shelves.c.store_id == target))
    tx.execute(
        update(other_store_names).where(other_store_names.c.store_id == source).values(store_id=target)
    )
    repoint_store(tx, source, target)
    announce_store(tx, target, new, old, source)
    tx.execute(delete(stores).where(stores.c.id == source))
    tx.execute(insert(other_store_names).values(name=old, store_id=target))
    _rename_in_jobs(tx, old, new)
    confined = select(api_keys.c.name, api_keys.c.stores).where(api_keys.c.revoked_at.is_(None))
    if lost := sorted(name for name, own in tx.all(confined) if own and old in own and new not in own):
        detail = (
            f"These keys were confined to {old!r}, and may not see {new!r}: {listed(lost)}. Create new ones."
        )
        notices.append(notice("keys_left_behind", detail, keys=lost, count=len(lost)))
    return StoreRenamed(store=new, former_name=old, notices=notices)


def _rename_in_jobs(tx: Transaction, old: str, new: str) -> None:
    with_both = select(job_stores.c.job_id).where(job_stores.c.store == new)
    tx.execute(delete(job_stores).where(job_stores.c.store == old, job_stores.c.job_id.in_(with_both)))
    tx.execute(update(job_stores).where(job_stores.c.store == old).values(store=new))
    tx.execute(update(planned_shelves).where(planned_shelves.c.store == old).values(store=new))


def _merge_shelves(tx: Transaction, source: int, target: int) -> list[Notice]:
    """Where both stores have a shelf for a season and category, the target's stays."""
    taken = {(one.season_id, one.category_id) for one in find_shelves(tx, shelves.c.store_id == target)}
    own = find_shelves(tx, shelves.c.store_id == source)
    twins = [one for one in own if (one.season_id, one.category_id) in taken]
    for shelf in twins:
        delete_shelf(tx, shelf.id)
    tx.execute(
        update(shelves).where(shelves.c.store_id == source).values(store_id=target, version=new_version())
    )
    if not twins:
        return []
    names = [f"{one.category} in {one.season.code}" for one in twins]
    detail = (
        f"Both stores had these shelves, so {twins[0].store!r} lost its own, with their commitments: "
        f"{listed(names)}."
    )
    return [notice("shelves_merged_away", detail, shelves=names, count=len(names))]


def _merge_sales(tx: Transaction, source: int, target: int, change: MergeIn) -> list[Notice]:
    """Rows move with their versions. Those that meet a version of the target's arrive as a new import."""
    weeks = {
        week
        for table in (sales, sales_revisions, sale_lines, sales_gaps)
        for week in tx.scalars(select(table.c.week).where(table.c.store_id == source).distinct())
    }
    origin, scope = (scope_of((store, week) for week in weeks) for store in (source, target))
    rows, versions = (load_rows(tx, origin, table=table) for table in (sales, sales_revisions))
    theirs, their_versions = (load_rows(tx, scope, table=table) for table in (sales, sales_revisions))
    said = {
        (target, *place[1:]): one.complete
        for place, one in load_reports(tx, origin).items()
        if one.complete is not None
    }
    renew_weeks_of_stores(tx, [source])
    for table in (sales, sales_revisions, reports, closures):
        tx.execute(delete(table).where(table.c.store_id == source))
    rows["store_id"] = versions["store_id"] = target
    dropped = keys(theirs if change.overlap == "keep" else theirs[:0], scope) >> 3
    has_lines = _move_lines(tx, origin, scope, dropped)
    _move_gaps(tx, source, target)
    rows, overlapping = _without_overlap(tx, rows, theirs, scope, change)
    known = keys(np.concatenate([theirs, their_versions]), scope)
    meets = np.isin(keys(rows, scope), known)
    add_rows(tx, sales, rows[~meets])
    version_keys = keys(versions, scope)
    add_rows(
        tx, sales_revisions, versions[~np.isin(version_keys, known) & ~np.isin(version_keys >> 3, dropped)]
    )
    with_both = select(import_stores.c.import_id).where(import_stores.c.store_id == target)
    moving = import_stores.c.store_id == source, import_stores.c.import_id.not_in(with_both)
    tx.execute(update(import_stores).where(*moving).values(store_id=target))
    rows["is_summed"] = False
    present = load_rows(tx, scope)
    changes = changes_to(present, rows[meets], scope)
    if has_lines:
        changes = _held_against_lines(tx, changes, present, scope)
    if meets.any() or len(changes.written) or changes.struck is not None:
        store_changes(tx, open_sales_import(tx, "Merge", scope), scope, changes)
    settled = load_reports(tx, scope)
    settle(
        tx,
        scope,
        load_rows(tx, scope),
        restored={place: said[place] for place in said.keys() - settled.keys()},
    )
    if not overlapping:
        return []
    how = "were added up" if change.overlap == "add" else f"are those of {change.into!r} alone"
    detail = f"Both stores had sales for {counted(overlapping, 'product-week')}, which {how}."
    return [notice("sales_overlapped", detail, count=overlapping)]


def _move_lines(tx: Transaction, origin: Ints, scope: Ints, dropped: Ints) -> bool:
    """But for those of the product-weeks `dropped`. Returns whether the target has any in `scope` now."""
    own, theirs = load_journal(tx, origin), load_journal(tx, scope)
    if not own.batches:
        return bool(theirs.batches)
    (source,), (target,) = stores_in(origin), stores_in(scope)
    own.lines["store_id"] = target
    lines = np.concatenate([theirs.lines, own.lines[~np.isin(keys(own.lines, scope) >> 3, dropped)]])
    batches = {
        (one.import_id, place): one._replace(store_week=place)
        for one in theirs.batches + own.batches
        for place in [target << 32 | one.store_week & 0xFFFFFFFF]
    }
    sizes = Counter(zip(lines["import_id"].tolist(), store_weeks(lines).tolist(), strict=True))
    both = sale_lines.c.store_id.in_([source, target]), sale_lines.c.week.in_(weeks_in(scope))
    tx.execute(delete(sale_lines).where(*both))
    lines = lines[np.lexsort((lines["week"], lines["import_id"]))]
    store_journal(tx, Journal([batches[key]._replace(size=sizes[key]) for key in sorted(batches)], lines))
    return True


def _move_gaps(tx: Transaction, source: int, target: int) -> None:
    theirs = sales_gaps.alias()
    same = (theirs.c[name] == sales_gaps.c[name] for name in ("week", "product_id", "day", "import_id"))
    own = sales_gaps.c.store_id == source
    tx.execute(delete(sales_gaps).where(own, exists().where(theirs.c.store_id == target, *same)))
    tx.execute(update(sales_gaps).where(own).values(store_id=target))


def _held_against_lines(tx: Transaction, changes: Changes, present: Rows, scope: Ints) -> Changes:
    """The merged rows stay sums of lines where the two stores' lines add up to them.

    Elsewhere, as where both had one receipt number, they are stored as plain rows, which replace the lines.
    """
    sums, merged = LineSums(tx, scope, present, load_journal(tx, scope)).rows, changes.after
    cells, summed_cells = keys(merged, scope), keys(sums, scope)
    agrees, at = matches(cells, summed_cells)
    agrees[agrees] = same_sales(merged[agrees], sums[at])
    is_written = ~agrees | np.isin(cells, keys(changes.written, scope))
    merged["is_summed"] = agrees
    surplus = sums[~np.isin(summed_cells, cells)]
    return replace(
        changes,
        written=merged[is_written],
        superseded=present[np.isin(keys(present, scope), cells[is_written])],
        struck=surplus if len(surplus) else None,
    )


def _without_overlap(
    tx: Transaction, rows: Rows, theirs: Rows, scope: Ints, change: MergeIn
) -> tuple[Rows, int]:
    """The rows as the target is to have them, and how many product-weeks both stores had."""
    own_keys, their_keys = keys(rows, scope), keys(theirs, scope)
    shared = np.isin(own_keys >> 3, their_keys >> 3)
    count = len(np.unique(own_keys[shared] >> 3))
    if change.overlap == "keep":
        return rows[~shared], count
    # A week's total hides daily rows, so the two cannot be added.
    totals = (one[one & WHOLE_WEEK == WHOLE_WEEK] >> 3 for one in (own_keys, their_keys))
    is_mixed = np.not_equal(*(np.isin(own_keys >> 3, one) for one in totals))
    if (refused := rows[shared & is_mixed if change.overlap == "add" else shared]).size:
        week = date.fromordinal(refused[0]["week"])
        sku = tx.scalar(select(products.c.sku).where(products.c.id == int(refused[0]["product_id"])))
        detail = f"Both stores have sales of {sku!r} in the week of {week}"
        detail += (
            ', one by day and one as a total. Remove one with DELETE /v1/sales, or set `overlap` to "keep".'
            if change.overlap == "add"
            else '. Set `overlap` to "add" if they are different sales, or to "keep" if they are the same.'
        )
        raise Conflict(notice("sales_overlap", detail, sku=sku, week=week, count=count))
    found, at = matches(own_keys, their_keys)
    for name in ("units", "returned"):
        rows[name][found] = (rows[name][found] + theirs[name][at]).round(6)
    rows["promoted"][found] |= theirs["promoted"][at]
    rows["days_on_shelf"][found] = np.maximum(rows["days_on_shelf"][found], theirs["days_on_shelf"][at])
    return rows, count
