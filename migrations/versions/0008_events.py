"""The history of commitments, and the events."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_SKUS = {
    "postgresql": "(SELECT coalesce(json_agg(p.sku ORDER BY listed.place), '[]') "
    "FROM json_array_elements_text(a.product_ids) WITH ORDINALITY AS listed (id, place) "
    "JOIN products p ON p.id = CAST(listed.id AS integer))",
    "sqlite": "(SELECT json_group_array((SELECT sku FROM products p WHERE p.id = listed.value)) "
    "FROM json_each(a.product_ids) AS listed)",
}


def upgrade() -> None:
    op.create_table(
        "commitment_history",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("shelf_id", sa.Integer, nullable=False),
        sa.Column("season", sa.Text, nullable=False),
        sa.Column("store_id", sa.Integer, sa.ForeignKey("stores.id", ondelete="CASCADE"), nullable=False),
        sa.Column("category_id", sa.Integer, nullable=False),
        sa.Column("week", sa.Date, nullable=False),
        sa.Column("skus", sa.JSON(none_as_null=True)),
        sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("changed_by", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Index(None, "store_id", "week"),
        sqlite_autoincrement=True,
    )
    op.execute(
        "INSERT INTO commitment_history "
        "(shelf_id, season, store_id, category_id, week, skus, changed_at, changed_by) "
        f"SELECT s.id, seasons.code, s.store_id, s.category_id, a.week, {_SKUS[op.get_bind().dialect.name]}, "
        "a.committed_at, a.committed_by "
        "FROM assortments a JOIN shelves s ON s.id = a.shelf_id JOIN seasons ON seasons.id = s.season_id "
        "ORDER BY a.committed_at, s.id, a.week"
    )
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("data", sa.JSON, nullable=False),
        sa.Column("week", sa.Date),
        sa.Column("audience", sa.BigInteger, nullable=False),
        sa.Column("is_expired", sa.Boolean, nullable=False),
        sa.Index(None, "is_expired", "id"),
    )
    op.create_table(
        "event_stores",
        sa.Column("event_id", sa.BigInteger, primary_key=True),
        sa.Column("store_id", sa.Integer, primary_key=True),
        sa.Index(None, "store_id", "event_id"),
    )
