"""The ledger's two large tables have no foreign keys: checking them would take longer than the load.

Nothing is deleted while they refer to it, which the catalog lock makes safe to check.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    SmallInteger,
    Table,
    Text,
)

from app.platform.database.schema import Timestamp, metadata

WHOLE_WEEK = 7
"""The `day` of a weekly total. A daily row has 0 to 6, counted from the week's first day."""


def _sale_columns(*, superseded: bool) -> list[Column[Any]]:
    return [
        Column("store_id", Integer, primary_key=True),
        Column("week", Date, primary_key=True),
        Column("product_id", Integer, primary_key=True, index=True),
        Column("day", SmallInteger, primary_key=True),
        # The product's category when the row was first posted.
        Column("category_id", Integer, nullable=False),
        # NULL, in a revision, records that the import removed the row.
        Column("units", Double, nullable=superseded),
        Column("days_on_shelf", Double),
        Column("promoted", Boolean, nullable=False),
        # The day that named the week, if a date did: a second date betrays a daily feed.
        Column("named_day", SmallInteger),
        Column("import_id", Integer, nullable=False, primary_key=superseded),
    ]


sales = Table("sales", metadata, *_sale_columns(superseded=False), sqlite_with_rowid=False)

# Every version of a row but the one in force.
sales_revisions = Table("sales_revisions", metadata, *_sale_columns(superseded=True), sqlite_with_rowid=False)

imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    # `sales` or `products`. Only sales have weeks.
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    # How a file was read.
    Column("file", JSON(none_as_null=True)),
    Column("posted_at", Timestamp, nullable=False),
    Column("posted_by", Text, nullable=False),
    Column("first_week", Date),
    Column("last_week", Date),
    Column("created", Integer, nullable=False),
    Column("updated", Integer, nullable=False),
    Column("unchanged", Integer, nullable=False),
    Column("removed", Integer, nullable=False),
    Column("undone_at", Timestamp),
    Column("undone_by", Text),
    sqlite_autoincrement=True,
)

import_stores = Table(
    "import_stores",
    metadata,
    Column("import_id", ForeignKey("imports.id"), primary_key=True),
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
)

# One row for each store, category and week that has sales.
reports = Table(
    "reports",
    metadata,
    Column("store_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("category_id", Integer, primary_key=True),
    # What a post said: false between chunks, true once closed by hand.
    Column("complete", Boolean),
    # The latest daily row that no weekly total hides.
    Column("last_day", SmallInteger),
    Column("version", BigInteger, nullable=False),
    Index(None, "category_id", "week"),
)
