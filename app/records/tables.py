"""The tables of products, shelves and sales, and the way to the whole schema."""

from importlib import import_module
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from app.platform.database.schema import Timestamp, metadata

categories = Table(
    "categories",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    # Renewed whenever one of its products changes.
    Column("version", BigInteger, nullable=False),
    # The same, but for edits of prices, costs and margins that move no belief.
    Column("range_version", BigInteger),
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
    # Set for a variant, which shares its product's category. No foreign key: a copy goes in order of id.
    Column("parent_id", Integer, index=True),
    Column("size", Text),
    Column("pack_size", Integer),
    Column("display_minimum", Integer),
    Column("salvage_value", Double),
    Column("made_to_order", Boolean, nullable=False, server_default=false()),
    # As the adaptive model takes them: see `app.records.products.modelled`.
    Column("modelled_price", Double),
    Column("modelled_margin", Double),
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


stores = Table(
    "stores",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("cluster", Text),
    Column("opens", Date),
    Column("closes", Date),
    # Bit 0 is Monday.
    Column("closed_days", SmallInteger, nullable=False, server_default="0"),
    # True while only sales have named it: it then goes when they are undone.
    Column("is_provisional", Boolean, nullable=False, server_default=false()),
    sqlite_autoincrement=True,
)

# How tills spell a store, and what it was called before.
other_store_names = Table(
    "other_store_names",
    metadata,
    Column("name", Text, primary_key=True),
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), nullable=False, index=True),
)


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
    Column("preset", Text, nullable=False, server_default="paper"),
    Column("schedule", Text, nullable=False, server_default="shelf"),
    Column("min_weeks", Integer, nullable=False, server_default="1"),
    # A number, or "auto".
    Column("change_cost", JSON, nullable=False, server_default="0"),
    # The chain's current week is at least this one, counted from 0.
    Column("earliest_current_week", Integer, nullable=False, server_default="0"),
    sqlite_autoincrement=True,
)

# For each store of a season on the chain's schedule, the weeks that it has closed.
store_weeks_closed = Table(
    "store_weeks_closed",
    metadata,
    Column("season_id", ForeignKey("seasons.id", ondelete="CASCADE"), primary_key=True),
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
    # A character a week: see `app.records.seasons.WeekMark`.
    Column("marks", Text, nullable=False),
)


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
    # NULL where the season's apply.
    Column("min_weeks", Integer),
    Column("change_cost", JSON(none_as_null=True)),
    # The chain's current week when the shelf was created, counted from 0.
    Column("joined_week", Integer, nullable=False, server_default="0"),
    UniqueConstraint("store_id", "category_id", "season_id"),
    Index(None, "season_id", "category_id"),
    sqlite_autoincrement=True,
)


# What a shelf said before SKUs that it named became variants: see `app.retail.catalog.merging`.
merged_mentions = Table(
    "merged_mentions",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    # A column of `shelves`, or the first day of a committed week.
    Column("subject", Text, primary_key=True),
    Column("original", JSON, nullable=False),
    Column("merged", JSON, nullable=False),
)


# A row holds either `pairs`, or `share` and `attributes`.
substitutions = Table(
    "substitutions",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    # An array of `app.records.substitution.PAIR`: a dense shelf has half a million.
    Column("pairs", LargeBinary),
    Column("share", Double),
    Column("attributes", JSON(none_as_null=True)),
)


# A season without rules has no row.
season_rules = Table(
    "season_rules",
    metadata,
    Column("season_id", ForeignKey("seasons.id", ondelete="CASCADE"), primary_key=True),
    # See `app.records.season_rules.StoredRules`.
    Column("rules", JSON, nullable=False),
    Column("version", BigInteger, nullable=False),
)


assortments = Table(
    "assortments",
    metadata,
    Column("shelf_id", ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
    Column("week", Date, primary_key=True),
    Column("product_ids", JSON, nullable=False),
    Column("committed_at", Timestamp, nullable=False),
    Column("committed_by", Text, nullable=False),
    # An array of `app.ledger.forecasts.FORECAST`. NULL if none were made.
    Column("forecasts", LargeBinary),
)

# It outlasts shelves, seasons and products, and so holds the season's code and the SKUs.
commitment_history = Table(
    "commitment_history",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("shelf_id", Integer, nullable=False),
    Column("season", Text, nullable=False),
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), nullable=False),
    Column("category_id", Integer, nullable=False),
    Column("week", Date, nullable=False),
    # NULL where the week was taken back.
    Column("skus", JSON(none_as_null=True)),
    Column("changed_at", Timestamp, nullable=False),
    Column("changed_by", Text, nullable=False),
    Column("reason", Text),
    Index(None, "store_id", "week"),
    sqlite_autoincrement=True,
)

events = Table(
    "events",
    metadata,
    # See `app.records.events.emitting`.
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("time", Timestamp, nullable=False),
    Column("type", Text, nullable=False),
    Column("data", JSON, nullable=False),
    # Part of the data, kept apart because it moves with the calendar.
    Column("week", Date),
    # A digest of its stores' ids.
    Column("audience", BigInteger, nullable=False),
    Column("is_expired", Boolean, nullable=False),
    Index(None, "is_expired", "id"),
)

# No foreign keys: their checks could wait for a lock while every other writer waits for this one.
event_stores = Table(
    "event_stores",
    metadata,
    Column("event_id", BigInteger, primary_key=True),
    Column("store_id", Integer, primary_key=True),
    Index(None, "store_id", "event_id"),
)


# The ledger's two large tables have no foreign keys: checking them would take longer than the load.
# Nothing is deleted while they refer to it, which the catalog lock makes safe to check.
WHOLE_WEEK = 7
"""The `day` of a weekly total. A daily row has 0 to 6, counted from the week's first day."""


def _sale_columns(*, superseded: bool) -> list[Column[Any]]:
    return [
        Column("store_id", Integer, primary_key=True),
        Column("week", Date, primary_key=True),
        Column("product_id", Integer, primary_key=True, index=True),
        Column("day", SmallInteger, primary_key=True),
        # The product's category when the row was first posted.
        Column("category_id", Integer, nullable=False),
        # NULL, in a revision, records that the import removed the row.
        Column("units", Double, nullable=superseded),
        Column("days_on_shelf", Double),
        Column("promoted", Boolean, nullable=False),
        # The day that named the week, if a date did: a second date betrays a daily feed.
        Column("named_day", SmallInteger),
        Column("import_id", Integer, nullable=False, primary_key=superseded),
        # What `units` is net of, so the two add up to the gross sales.
        Column("returned", Double, nullable=False, server_default="0"),
        # Whether it follows from `sale_lines`, and was not posted as it is.
        Column("is_summed", Boolean, nullable=False, server_default=false()),
    ]


sales = Table("sales", metadata, *_sale_columns(superseded=False), sqlite_with_rowid=False)

# Every version of a row but the one in force.
sales_revisions = Table("sales_revisions", metadata, *_sale_columns(superseded=True), sqlite_with_rowid=False)

imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    # `sales`, `stock` or `products`. Products have no weeks.
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    # How a file was read.
    Column("file", JSON(none_as_null=True)),
    Column("posted_at", Timestamp, nullable=False),
    Column("posted_by", Text, nullable=False),
    Column("first_week", Date),
    Column("last_week", Date),
    Column("created", Integer, nullable=False),
    Column("updated", Integer, nullable=False),
    Column("unchanged", Integer, nullable=False),
    Column("removed", Integer, nullable=False),
    Column("undone_at", Timestamp),
    Column("undone_by", Text),
    # A hash of the file or body of sales, by which it is known when it comes again.
    Column("digest", BigInteger, index=True),
    sqlite_autoincrement=True,
)

# The transaction lines of the imports that stand. See `app.ledger.lines` for the columns after the key.
sale_lines = Table(
    "sale_lines",
    metadata,
    Column("store_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("import_id", ForeignKey("imports.id"), primary_key=True, index=True),
    Column("identity", SmallInteger, nullable=False),
    Column("mode", SmallInteger, nullable=False),
    Column("layout", SmallInteger, nullable=False),
    Column("entries", LargeBinary, nullable=False),
)

# Each import that left out a row for a fault, or gave it later. The latest says whether the gap is open.
sales_gaps = Table(
    "sales_gaps",
    metadata,
    Column("store_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("product_id", ForeignKey("products.id", ondelete="CASCADE"), primary_key=True),
    Column("day", SmallInteger, primary_key=True),
    Column("import_id", Integer, primary_key=True, index=True),
    Column("category_id", Integer, nullable=False),
    Column("is_open", Boolean, nullable=False),
)

# How files were read. A change is a new row, so that undoing its import brings back the one before.
mappings = Table(
    "mappings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    # The name of a key that is confined to some stores. NULL for the whole chain's.
    Column("owner", Text),
    Column("name", Text),
    Column("headers", JSON, nullable=False),
    Column("options", JSON, nullable=False),
    Column("is_confirmed", Boolean, nullable=False),
    Column("import_id", Integer, index=True),
    Column("saved_at", Timestamp, nullable=False),
    Column("saved_by", Text, nullable=False),
    sqlite_autoincrement=True,
)

import_stores = Table(
    "import_stores",
    metadata,
    Column("import_id", ForeignKey("imports.id"), primary_key=True),
    Column("store_id", ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
)

# One row for each store, category and week that has sales.
reports = Table(
    "reports",
    metadata,
    Column("store_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("category_id", Integer, primary_key=True),
    # What a post said: false between chunks, true once closed by hand.
    Column("complete", Boolean),
    # The latest daily row that no weekly total hides.
    Column("last_day", SmallInteger),
    Column("version", BigInteger, nullable=False),
    # The days that have a daily row. Bit 0 is the week's first.
    Column("days", SmallInteger, nullable=False, server_default="0"),
    Column("row_count", Integer, nullable=False, server_default="0"),
    Index(None, "category_id", "week"),
)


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
    # The store's open days without any row, where those count as unknown. Bit 0 is the week's first.
    Column("missing_days", SmallInteger, nullable=False, server_default="0"),
    # The ids of the products that were due on the shelf and had 0 days on it, as 32-bit numbers.
    Column("absent", LargeBinary),
)


# A record of what a plan said: it lasts as long as the job, whatever becomes of the shelf.
planned_shelves = Table(
    "planned_shelves",
    metadata,
    Column("plan_id", ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("shelf_id", Integer, primary_key=True),
    Column("store", Text, nullable=False),
    Column("category", Text, nullable=False),
    # What the shelf was decided from.
    Column("shelf_version", BigInteger, nullable=False),
    Column("category_version", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
    Column("detail", Text),
    Column("has_warnings", Boolean, nullable=False),
    Column("learns_alone", Boolean, nullable=False),
    # Each week as `app.decisions.plans.deciding.Outcome` has it, for the job's last step to commit.
    Column("commitments", JSON, nullable=False),
    # See `app.decisions.plans.deciding`.
    Column("recommendation", LargeBinary),
    # The notice that `detail` is from.
    Column("cause", JSON(none_as_null=True)),
)


idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("status", Integer, nullable=False),
    Column("headers", JSON, nullable=False),
    Column("body", LargeBinary, nullable=False),
    # False while the request waits for its job, and may yet give another reply.
    Column("final", Boolean, nullable=False),
    Column("created_at", Timestamp, nullable=False, index=True),
)


# What an import that still stands said of a week's closure, and what stood before it, for an undo.
closures = Table(
    "closures",
    metadata,
    Column("store_id", Integer, primary_key=True),
    Column("week", Date, primary_key=True),
    Column("category_id", Integer, primary_key=True),
    Column("import_id", Integer, primary_key=True, index=True),
    # Both as `reports.complete`.
    Column("earlier", Boolean),
    Column("said", Boolean),
)


def all_tables() -> MetaData:
    """The whole schema that the code expects, with the tables of keys and jobs."""
    for module in (
        "app.platform.access.keys",
        "app.platform.jobs.tables",
        "app.records.fits",
        "app.records.listings",
        "app.records.stock_tables",
    ):
        import_module(module)
    return metadata
