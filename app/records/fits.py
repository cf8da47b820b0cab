"""The adaptive model's fits, which every process shares. A lost one is only fitted again."""

from sqlalchemy import Column, Date, ForeignKey, LargeBinary, Table, Text

from app.platform.database.schema import metadata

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
