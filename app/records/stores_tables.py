from sqlalchemy import Column, Integer, Table, Text

from app.platform.database.schema import metadata

stores = Table(
    "stores",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("cluster", Text),
    sqlite_autoincrement=True,
)
