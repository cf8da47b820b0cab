"""The adaptive model's fits, which every process shares, and the versions that say when one is outdated."""

from sqlalchemy import BigInteger, Column, Date, ForeignKey, Integer, LargeBinary, Table, Text

from app.platform.database.schema import metadata

# A lost fit is only made again.
chain_fits = Table(
    "chain_fits",
    metadata,
    Column("category_id", ForeignKey("categories.id", ondelete="CASCADE"), primary_key=True),
    # Seasons that start together, and read sales on the same schedule, have the same history.
    Column("first_week", Date, primary_key=True),
    Column("schedule", Text, primary_key=True),
    # Digests of what it was fitted from.
    Column("sales_stamp", Text, nullable=False),
    Column("products_stamp", Text, nullable=False),
    Column("arrays", LargeBinary, nullable=False),
)

# Renewed whenever any store's report of that week changes. A row outlasts the week's last report.
week_versions = Table(
    "week_versions",
    metadata,
    Column("category_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("version", BigInteger, nullable=False),
)
