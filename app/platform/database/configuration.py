from sqlalchemy import Column, Table, Text

from app.platform.database.schema import metadata

configuration = Table(
    "configuration",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
