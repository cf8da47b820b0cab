from sqlalchemy import JSON, Column, Double, ForeignKey, LargeBinary, Table

from app.platform.database.schema import metadata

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
