"""Files go through the same validation as JSON. They are read before the write begins, so it stays short."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from app.files.grouping import with_their_products
from app.files.mappings import MappedFile, MappedOptions
from app.files.upload import UNNAMED, Upload, digest_of, validated
from app.platform.calendar import Calendar
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput, InvalidRows, RowFault, explain
from app.platform.fields import Name
from app.platform.notices import Notice, notice
from app.platform.phrases import listed
from app.platform.validation import uniform_columns
from app.readers.options import FileOptions, Limits, ProductFileOptions, SalesFileOptions
from app.readers.products import ProductsFile, read_products
from app.readers.report import FileReport
from app.readers.sales import read_sales
from app.readers.table import ColumnEntries, Entries
from app.records.products import all_skus
from app.records.stores import other_names, store_names
from app.retail.catalog.posting import post_products
from app.retail.catalog.schemas import ProductIn, ProductsIn, ProductsPosted
from app.retail.catalog.writing import stored_products
from app.retail.imports.service import attach_file_report
from app.retail.sales.posting import Origin, post_sales
from app.retail.sales.schemas import PostOptions, SalesIn, SalesPosted, SalesRow
from app.retail.sales.validation import Faults, SalesColumns, checked_rows
from app.retail.stock.schemas import StockPosted


class SalesOptions(SalesFileOptions, MappedOptions, PostOptions):
    """The query of POST /v1/sales."""

    till: Name | None = Field(default=None, description="Files: the till of a file that names none.")


class ProductsOptions(ProductFileOptions, MappedOptions):
    """The query of POST /v1/products."""

    dry_run: bool = Field(default=False, description="Say what would change, and store nothing.")


class SalesImported(SalesPosted):
    file: FileReport | None = Field(default=None, description="Null for JSON.")
    first_rows: list[dict[str, Any]] = Field(default=[], exclude=True)


class ProductsImported(ProductsPosted):
    file: FileReport | None = Field(default=None, description="Null for JSON.")
    first_rows: list[dict[str, Any]] = Field(default=[], exclude=True)
    sizes_by_product: dict[str, int] = Field(default={}, exclude=True)


_ALSO_FOR_JSON = {"complete", "replace", "existing", "dry_run", "skip_invalid"}
# The upload page shows these as they were understood.
_FIRST_ROWS = 3


def take_sales(context: Context, upload: Upload, options: SalesOptions) -> SalesImported:
    if not upload.is_json():
        return import_sales(context, upload.path, options, upload.name)
    refuse_file_options(options)
    columns = _posted_sales(upload.json(context.database.settings.max_rows))
    origin = Origin(digest=digest_of(upload.path))
    return context.write(lambda tx: SalesImported(**dict(post_sales(tx, columns, options, origin))))


def _posted_sales(body: Any) -> SalesColumns:
    rows = body["sales"] if type(body) is dict and body.keys() == {"sales"} else None
    if columns := uniform_columns(SalesRow, rows):
        return SalesColumns.given(columns, len(columns["sku"]))
    return SalesColumns.of(validated(SalesIn, body).sales)


def take_products(context: Context, upload: Upload, options: ProductsOptions) -> ProductsImported:
    if not upload.is_json():
        return import_products(context, upload.path, options, upload.name)
    refuse_file_options(options)
    products = upload.parsed(ProductsIn, context.database.settings.max_rows).products
    flags = options.model_dump(include=_ALSO_FOR_JSON)
    return context.write(lambda tx: ProductsImported(**dict(post_products(tx, products, **flags))))


def refuse_file_options(options: FileOptions) -> None:
    for name in options.model_dump(exclude_defaults=True, exclude=_ALSO_FOR_JSON):
        detail = f"?{name}= is for files, and this body is JSON. Leave it out."
        raise InvalidInput.at(name, notice("option_needs_file", detail, name=name))


def import_sales(
    context: Context,
    path: Path,
    options: SalesOptions,
    name: str = UNNAMED,
    *,
    is_confirmed: bool = False,
    first: Callable[[Transaction], None] | None = None,
) -> SalesImported:
    """`name` is what the list of imports shows. `first` is called in the transaction that stores the rows."""

    def read(options: SalesOptions) -> Callable[[Transaction], SalesImported]:
        limits = Limits.of(context.database.settings)
        found = read_sales(path, options, *context.read(known_names), limits, as_lines=True)
        columns = _with_till(SalesColumns(**found.columns), options.till)
        if found.is_doomed:
            found.settle(context.read(_faults_of, columns))
        # One file may well serve for two stores or weeks.
        placement = options.store, options.week, options.date, options.year, options.till, found.report.sheet
        origin = Origin(name, digest_of(path, placement), found.left_out)

        def store(tx: Transaction) -> SalesImported:
            if first:
                first(tx)
            return SalesImported(**store_columns(tx, found, lambda: post_sales(tx, columns, options, origin)))

        return store

    return MappedFile(context, "sales", path, options, is_confirmed).load(read)


def _with_till(columns: SalesColumns, till: str | None) -> SalesColumns:
    if till is None:
        return columns
    named = columns.till or [None] * len(columns)
    return replace(columns, till=[own or till for own in named])


def known_names(tx: Transaction) -> tuple[Calendar, set[str], set[str]]:
    names = set(store_names(tx))
    return (
        tx.calendar,
        set(all_skus(tx)),
        names | {other for other, own in other_names(tx).items() if own in names},
    )


def _faults_of(tx: Transaction, columns: SalesColumns) -> list[RowFault]:
    checked_rows(tx, columns, faults := Faults(len(columns)))
    return faults.found


def store_columns(
    tx: Transaction, found: ColumnEntries, post: Callable[[], SalesPosted | StockPosted]
) -> dict[str, Any]:
    """The fields of the reply to `post`, whose faults are given their rows in the file."""
    try:
        posted = post()
    except InvalidRows as invalid:
        found.settle(invalid.row_faults)
        raise
    found.settle(posted.faults)
    if posted.import_id:
        attach_file_report(tx, posted.import_id, found.report)
    cancelled = found.columns.get("cancelled")
    kept = (
        row
        for row, at in enumerate(found.indices)
        if not (found.table.faulty[at] or (cancelled and cancelled[row]))
    )
    shown = list(islice(kept, _FIRST_ROWS))
    first_rows = [{name: values[row] for name, values in found.columns.items()} for row in shown]
    return _reply(posted, found) | {"first_rows": first_rows}


def _reply(posted: SalesPosted | StockPosted | ProductsPosted, found: Entries) -> dict[str, Any]:
    notices = found.report.notices + posted.notices
    return dict(posted, file=found.report, skipped=found.invalid_rows, notices=notices)


def import_products(
    context: Context, path: Path, options: ProductsOptions, name: str = UNNAMED, *, is_confirmed: bool = False
) -> ProductsImported:
    context.caller.require_chain()

    def read(options: ProductsOptions) -> Callable[[Transaction], ProductsImported]:
        known, limits = set(context.read(all_skus)), Limits.of(context.database.settings)
        found = read_products(path, options, known, limits, lambda skus: context.read(_stored_prices, skus))
        valid, faults = _validated(found.products())
        return lambda tx: _store_products(tx, found, valid, faults, options.dry_run, name)

    return MappedFile(context, "products", path, options, is_confirmed).load(read)


def _stored_prices(tx: Transaction, skus: Collection[str]) -> dict[str, float | None]:
    return {sku: values["unit_price"] for sku, values in stored_products(tx, skus).items()}


def _validated(rows: Iterable[dict[str, Any]]) -> tuple[dict[int, ProductIn], list[RowFault]]:
    products, faults = {}, []
    for position, row in enumerate(rows):
        try:
            products[position] = ProductIn.model_validate(row)
        except ValidationError as invalid:
            for error in invalid.errors():
                field = "/".join(map(str, error["loc"][:2]))
                faults.append(RowFault(position, field, explain(field, error)))
    return products, faults


def _store_products(
    tx: Transaction,
    found: ProductsFile,
    valid: dict[int, ProductIn],
    faults: list[RowFault],
    dry_run: bool,
    name: str,
) -> ProductsImported:
    tx.lock_catalog()
    rows = with_their_products(tx, valid, found.groups)
    positions, products = [position for position, _ in rows], [product for _, product in rows]
    _keep_other_attributes(tx, products)
    # Faults are gathered rather than raised; a refusal by `settle` then takes the write back.
    posted = post_products(tx, products, name, dry_run=dry_run, skip_invalid=True)
    found.settle(faults + [fault._replace(position=positions[fault.position]) for fault in posted.faults])
    if "available_until" in found.fields:
        posted.notices += _ends_that_stay(tx, products)
    if posted.import_id:
        attach_file_report(tx, posted.import_id, found.report)
    left_out = {fault.position for fault in posted.faults}
    kept = [product for position, product in enumerate(products) if position not in left_out]
    return ProductsImported(
        **_reply(posted, found),
        first_rows=list(map(dict, kept[:_FIRST_ROWS])),
        sizes_by_product=Counter(one.variant_of for one in kept if one.variant_of and one.size),
    )


def _ends_that_stay(tx: Transaction, products: Iterable[ProductIn]) -> list[Notice]:
    """An empty cell keeps the stored value, which is seldom meant where someone has emptied an end date."""
    blank = [one.sku for one in products if not one.available_until and one.active is None]
    stored = stored_products(tx, blank).items()
    if not (skus := sorted(sku for sku, one in stored if one["available_until"] and not one["variant_of"])):
        return []
    detail = f"An empty cell changes nothing, so these keep their last day on sale: {listed(skus)}. "
    detail += "To clear it, post `available_until` as null in JSON."
    return [notice("end_date_stays", detail, skus=skus, count=len(skus))]


def _keep_other_attributes(tx: Transaction, products: list[ProductIn]) -> None:
    """In a file each attribute is a column, and a column that is left out keeps its values."""
    stored = stored_products(tx, {product.sku for product in products if product.attributes})
    for product in products:
        if product.attributes and product.sku in stored:
            product.attributes = stored[product.sku]["attributes"] | product.attributes
