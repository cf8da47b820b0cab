"""Stock counts from a request's body, which go the way that `app.files.imports` gives sales."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import Field

from app.files.imports import known_names, refuse_file_options, store_columns
from app.files.mappings import MappedFile, MappedOptions
from app.files.upload import UNNAMED, Upload
from app.platform.database.engine import Context
from app.platform.database.transaction import Transaction
from app.platform.errors import RowFault
from app.readers.options import Limits, StockFileOptions
from app.readers.places import Places
from app.readers.report import FileReport
from app.readers.stock import StockFile, read_stock
from app.records.warehouses import require_warehouses, warehouse_ids
from app.retail.sales.validation import Faults
from app.retail.stock.posting import post_stock
from app.retail.stock.schemas import StockIn, StockPosted, StockPostOptions
from app.retail.stock.validation import StockColumns, checked_counts


class StockOptions(StockFileOptions, MappedOptions, StockPostOptions):
    """The query of POST /v1/stock."""


class StockImported(StockPosted):
    file: FileReport | None = Field(default=None, description="Null for JSON.")
    first_rows: list[dict[str, Any]] = Field(default=[], exclude=True)


def take_stock(context: Context, upload: Upload, options: StockOptions) -> StockImported:
    if not upload.is_json():
        return import_stock(context, upload.path, options, upload.name)
    refuse_file_options(options)
    columns = StockColumns.of(upload.parsed(StockIn, context.database.settings.max_rows).stock)
    return context.write(lambda tx: StockImported(**dict(post_stock(tx, columns, options))))


def import_stock(
    context: Context, path: Path, options: StockOptions, name: str = UNNAMED, *, is_confirmed: bool = False
) -> StockImported:
    """`name` is what the list of imports shows."""

    def read(options: StockOptions) -> Callable[[Transaction], StockImported]:
        found = read_stock(
            path, options, *context.read(_known, options), Limits.of(context.database.settings)
        )
        if found.is_doomed:
            found.settle(context.read(_faults_of, StockColumns(**found.columns)))
        return lambda tx: _store(tx, found, options, name)

    return MappedFile(context, "stock", path, options, is_confirmed).load(read)


def _known(tx: Transaction, options: StockOptions) -> tuple[set[str], Places]:
    if options.warehouse:
        require_warehouses(tx)
    _, skus, stores = known_names(tx)
    return skus, Places(stores, set(warehouse_ids(tx)) if tx.caller.stores is None else set())


def _faults_of(tx: Transaction, columns: StockColumns) -> list[RowFault]:
    checked_counts(tx, columns, faults := Faults(len(columns)))
    return faults.found


def _store(tx: Transaction, found: StockFile, options: StockOptions, name: str) -> StockImported:
    columns = StockColumns(**found.columns)
    return StockImported(**store_columns(tx, found, lambda: post_stock(tx, columns, options, name)))
