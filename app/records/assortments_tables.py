from sqlalchemy import JSON, Column, Date, ForeignKey, Table, Text

from app.platform.database.schema import Timestamp, metadata

assortments = Table(
    "assortments",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    Column("week", Date, primary_key=True),
    Column("product_ids", JSON, nullable=False),
    Column("committed_at", Timestamp, nullable=False),
    Column("committed_by", Text, nullable=False),
)
