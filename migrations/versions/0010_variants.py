"""Variants of products, and what shelves said before a SKU became one."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    columns: list[sa.Column[Any]] = [
        sa.Column("parent_id", sa.Integer),
        sa.Column("size", sa.Text),
        sa.Column("pack_size", sa.Integer),
        sa.Column("display_minimum", sa.Integer),
        sa.Column("salvage_value", sa.Double),
        sa.Column("made_to_order", sa.Boolean, nullable=False, server_default=sa.false()),
    ]
    for column in columns:
        op.add_column("products", column)
    op.create_index(op.f("ix_products_parent_id"), "products", ["parent_id"])
    op.create_table(
        "merged_mentions",
        sa.Column("shelf_id", sa.Integer, sa.ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("original", sa.JSON, nullable=False),
        sa.Column("merged", sa.JSON, nullable=False),
    )
