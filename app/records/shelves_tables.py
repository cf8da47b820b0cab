from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from app.platform.database.schema import metadata

shelves = Table(
    "shelves",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("season_id", ForeignKey("seasons.id"), nullable=False),
    Column("store_id", ForeignKey("stores.id"), nullable=False),
    Column("category_id", ForeignKey("categories.id"), nullable=False),
    Column("slots", Integer, nullable=False),
    Column("lead_time", Integer, nullable=False),
    Column("policy", Text, nullable=False),
    Column("history_weeks", Integer, nullable=False),
    Column("prior_shape", Double),
    Column("prior_rate", Double),
    # SKUs, or NULL for the whole category.
    Column("candidates", JSON(none_as_null=True)),
    # {sku: [shape, rate]}
    Column("product_priors", JSON(none_as_null=True)),
    Column("rules", JSON(none_as_null=True)),
    # NULL without substitution, which can be too large to read with the shelf.
    Column("substitution_version", BigInteger),
    # The latest reported week that is not open.
    Column("reported_until", Date),
    # Renewed whenever its settings, observations or assortments change.
    Column("version", BigInteger, nullable=False),
    UniqueConstraint("store_id", "category_id", "season_id"),
    Index(None, "season_id", "category_id"),
    sqlite_autoincrement=True,
)
