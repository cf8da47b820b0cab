"""What the system that lists the products last said of each, beyond the product's own fields."""

from sqlalchemy import Column, Date, ForeignKey, Table, Text

from app.platform.database.schema import metadata

# An undo leaves these rows alone: the dates count only while `available_until` equals `withdrawn_until`.
listings = Table(
    "listings",
    metadata,
    Column("product_id", ForeignKey("products.id", ondelete="CASCADE"), primary_key=True),
    Column("source_id", Text, index=True),
    # The `available_until` that took the product off sale, and the one that it had before.
    Column("withdrawn_until", Date),
    Column("earlier_until", Date),
)
