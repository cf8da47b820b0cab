from sqlalchemy import JSON, Column, Date, Integer, Table, Text

from app.platform.database.schema import metadata

seasons = Table(
    "seasons",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("code", Text, nullable=False, unique=True),
    Column("first_week", Date, nullable=False),
    Column("weeks", Integer, nullable=False),
    Column("pooling", Text, nullable=False),
    Column("demand_model", Text, nullable=False),
    Column("week_factors", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)
