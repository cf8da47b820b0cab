from sqlalchemy import JSON, BigInteger, Boolean, Column, ForeignKey, Integer, LargeBinary, Table, Text

from app.platform.database.schema import metadata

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
    # [[week, product ids, whether it is reported]], for the job's last step to commit.
    Column("commitments", JSON, nullable=False),
    # See `app.decisions.plans.packing`.
    Column("recommendation", LargeBinary),
)
