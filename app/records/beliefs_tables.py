from sqlalchemy import Boolean, Column, Date, ForeignKey, LargeBinary, Table

from app.platform.database.schema import metadata

# What each week taught a shelf. A belief is its prior plus these, so products never shown take no room.
observations = Table(
    "observations",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    Column("week", Date, primary_key=True),
    # False where the week holds only sales that a moved product brought along.
    Column("is_reported", Boolean, nullable=False),
    Column("is_open", Boolean, nullable=False),
    # An array of `app.ledger.reading.ENTRY`.
    Column("entries", LargeBinary, nullable=False),
)
