"""The tables of warehouses, stock counts and shipments."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from app.platform.database.schema import metadata

warehouses = Table(
    "warehouses",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    sqlite_autoincrement=True,
)

# A store without a row here draws on every warehouse.
store_warehouses = Table(
    "store_warehouses",
    metadata,
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
    Column("warehouse_id", ForeignKey("warehouses.id"), nullable=False),
)

import_warehouses = Table(
    "import_warehouses",
    metadata,
    Column("import_id", ForeignKey("imports.id"), primary_key=True),
    Column("warehouse_id", ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True),
)


def _sheet_columns() -> list[Column[Any]]:
    return [
        # A store's id, or a warehouse's negated. As with sales, there are no foreign keys.
        Column("place_id", Integer, primary_key=True),
        Column("category_id", Integer, primary_key=True),
        Column("day", Date, primary_key=True),
    ]


def _count_columns(*, superseded: bool) -> list[Column[Any]]:
    return [
        *_sheet_columns(),
        Column("product_id", Integer, primary_key=True, index=True),
        Column("on_hand", Double, nullable=False),
        Column("incoming", Double),
        Column("incoming_day", Date),
        Column("import_id", Integer, nullable=False, primary_key=superseded),
    ]


# Unlike a sale, a count is always stored under its product's present category.
stock_counts = Table("stock_counts", metadata, *_count_columns(superseded=False), sqlite_with_rowid=False)

# The versions that an undo could bring back.
stock_revisions = Table(
    "stock_revisions", metadata, *_count_columns(superseded=True), sqlite_with_rowid=False
)

# On these days a place had none of the category's SKUs that lack a count.
full_counts = Table(
    "full_counts",
    metadata,
    *_sheet_columns(),
    Column("import_id", Integer, primary_key=True),
    sqlite_with_rowid=False,
)

# One row for each place and category that has counts.
tracked_places = Table(
    "tracked_places",
    metadata,
    Column("category_id", Integer, primary_key=True),
    Column("place_id", Integer, primary_key=True, index=True),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    # Renewed whenever those counts change.
    Column("version", BigInteger, nullable=False),
)


# What a warehouse sends a shelf for one week. A released shipment outlasts its shelf.
shipments = Table(
    "shipments",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("shelf_id", Integer, nullable=False),
    Column("store_id", Integer, nullable=False),
    Column("category_id", Integer, nullable=False),
    Column("warehouse_id", Integer, nullable=False),
    # It arrives on the first day of this week.
    Column("week", Date, nullable=False),
    Column("ship_by", Date, nullable=False),
    # The size, or the product if it has none.
    Column("product_id", Integer, nullable=False),
    Column("units", Integer, nullable=False),
    Column("is_released", Boolean, nullable=False),
    Index(None, "store_id", "category_id", "week"),
    sqlite_autoincrement=True,
)

# The shipments added up, so that a warehouse's free units take a few rows to read.
outflows = Table(
    "outflows",
    metadata,
    Column("category_id", Integer, primary_key=True),
    Column("warehouse_id", Integer, primary_key=True),
    Column("ship_by", Date, primary_key=True),
    # See `app.ledger.outflows`.
    Column("entries", LargeBinary, nullable=False),
)


# A shelf's stock in each week with sales or counts: see `app.ledger.stock_replay`. Units are named by the
# slots of `app.ledger.stock_layout`.
stock_weeks = Table(
    "stock_weeks",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    # Counted from the season's first. Week −1 holds what the season starts from.
    Column("week", Integer, primary_key=True),
    # Both are a packed `app.ledger.holdings.Holding`. `opening` is NULL where the last `closing` serves.
    Column("closing", LargeBinary, nullable=False),
    Column("opening", LargeBinary),
    # What the season's sales up to the week's end say of the size curve.
    Column("summary", LargeBinary, nullable=False),
    # A bit for each slot that was in stock all week. NULL in an untracked week.
    Column("in_stock", LargeBinary),
    # Pairs of a slot and its sales.
    Column("sold_out", LargeBinary, nullable=False),
    # The slots that sold more than the records allow, and those of products that sold without a size.
    Column("oversold", LargeBinary, nullable=False),
)

# The variants and season for which a shelf's `stock_weeks` hold. Without a row here they are not read.
stock_stamps = Table(
    "stock_stamps",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    Column("newest_id", Integer, nullable=False),
    Column("stamp", BigInteger, nullable=False),
)
