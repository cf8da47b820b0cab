"""Shipments."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "shipments",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        *(
            sa.Column(name, sa.Integer, nullable=False)
            for name in ("shelf_id", "store_id", "category_id", "warehouse_id")
        ),
        sa.Column("week", sa.Date, nullable=False),
        sa.Column("ship_by", sa.Date, nullable=False),
        sa.Column("product_id", sa.Integer, nullable=False),
        sa.Column("units", sa.Integer, nullable=False),
        sa.Column("is_released", sa.Boolean, nullable=False),
        sa.Index(None, "store_id", "category_id", "week"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "outflows",
        sa.Column("category_id", sa.Integer, primary_key=True),
        sa.Column("warehouse_id", sa.Integer, primary_key=True),
        sa.Column("ship_by", sa.Date, primary_key=True),
        sa.Column("entries", sa.LargeBinary, nullable=False),
    )
