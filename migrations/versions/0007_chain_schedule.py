"""The chain's schedule, stores' dates and names, and the settings that keep a shelf still."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_OF_THE_REPORT = (
    "FROM sales WHERE sales.store_id = reports.store_id AND sales.week = reports.week "
    "AND sales.category_id = reports.category_id"
)


def upgrade() -> None:
    columns: list[tuple[str, sa.Column[Any]]] = [
        ("stores", sa.Column("opens", sa.Date)),
        ("stores", sa.Column("closes", sa.Date)),
        ("stores", sa.Column("closed_days", sa.SmallInteger, nullable=False, server_default="0")),
        ("seasons", sa.Column("preset", sa.Text, nullable=False, server_default="paper")),
        ("seasons", sa.Column("schedule", sa.Text, nullable=False, server_default="shelf")),
        ("seasons", sa.Column("min_weeks", sa.Integer, nullable=False, server_default="1")),
        ("seasons", sa.Column("change_cost", sa.JSON, nullable=False, server_default="0")),
        ("seasons", sa.Column("earliest_current_week", sa.Integer, nullable=False, server_default="0")),
        ("shelves", sa.Column("min_weeks", sa.Integer)),
        ("shelves", sa.Column("change_cost", sa.JSON(none_as_null=True))),
        ("shelves", sa.Column("joined_week", sa.Integer, nullable=False, server_default="0")),
        ("reports", sa.Column("days", sa.SmallInteger, nullable=False, server_default="0")),
        ("reports", sa.Column("row_count", sa.Integer, nullable=False, server_default="0")),
        ("observations", sa.Column("missing_days", sa.SmallInteger, nullable=False, server_default="0")),
    ]
    for table, column in columns:
        op.add_column(table, column)
    op.execute(
        f"UPDATE reports SET row_count = (SELECT count(*) {_OF_THE_REPORT}), "
        f"days = (SELECT coalesce(sum(DISTINCT 1 << sales.day), 0) {_OF_THE_REPORT} AND sales.day < 7)"
    )
    op.create_table(
        "other_store_names",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column(
            "store_id", sa.Integer, sa.ForeignKey("stores.id", ondelete="CASCADE"), nullable=False, index=True
        ),
    )
    op.create_table(
        "store_weeks_closed",
        sa.Column("season_id", sa.Integer, sa.ForeignKey("seasons.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("store_id", sa.Integer, sa.ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("marks", sa.Text, nullable=False),
    )
