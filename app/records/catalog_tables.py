from sqlalchemy import JSON, BigInteger, Column, Date, Double, ForeignKey, Integer, Table, Text

from app.platform.database.schema import metadata

categories = Table(
    "categories",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    # Renewed whenever one of its products changes.
    Column("version", BigInteger, nullable=False),
    sqlite_autoincrement=True,
)

products = Table(
    "products",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("sku", Text, nullable=False, unique=True),
    Column("category_id", ForeignKey("categories.id"), nullable=False, index=True),
    Column("name", Text),
    # NULL while the margin follows price and cost.
    Column("given_margin", Double),
    Column("unit_price", Double),
    Column("unit_cost", Double),
    Column("attributes", JSON, nullable=False),
    Column("prior_shape", Double),
    Column("prior_rate", Double),
    Column("available_from", Date),
    Column("available_until", Date),
    Column("space", Double, nullable=False),
    Column("like_sku", Text),
    sqlite_autoincrement=True,
)

# Where a moved product's older sales and commitments are to be found.
former_categories = Table(
    "former_categories",
    metadata,
    Column("category_id", ForeignKey("categories.id"), primary_key=True),
    Column("product_id", ForeignKey("products.id", ondelete="CASCADE"), primary_key=True),
)

# What each import that still stands replaced.
product_revisions = Table(
    "product_revisions",
    metadata,
    Column("import_id", ForeignKey("imports.id"), primary_key=True),
    Column("product_id", ForeignKey("products.id", ondelete="CASCADE"), primary_key=True, index=True),
    # The product's columns, with its category by name. NULL if the import created it.
    Column("replaced", JSON(none_as_null=True)),
)
