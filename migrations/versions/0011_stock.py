"""Warehouses and stock counts."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "warehouses",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "store_warehouses",
        sa.Column("store_id", sa.Integer, sa.ForeignKey("stores.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("warehouse_id", sa.Integer, sa.ForeignKey("warehouses.id"), nullable=False),
    )
    op.create_table(
        "import_warehouses",
        sa.Column("import_id", sa.Integer, sa.ForeignKey("imports.id"), primary_key=True),
        sa.Column(
            "warehouse_id", sa.Integer, sa.ForeignKey("warehouses.id", ondelete="CASCADE"), primary_key=True
        ),
    )
    for name in ("stock_counts", "stock_revisions"):
        op.create_table(
            name,
            sa.Column("place_id", sa.Integer, primary_key=True),
            sa.Column("category_id", sa.Integer, primary_key=True),
            sa.Column("day", sa.Date, primary_key=True),
            sa.Column("product_id", sa.Integer, primary_key=True, index=True),
            sa.Column("on_hand", sa.Double, nullable=False),
            sa.Column("incoming", sa.Double),
            sa.Column("incoming_day", sa.Date),
            sa.Column("import_id", sa.Integer, nullable=False, primary_key=name == "stock_revisions"),
            sqlite_with_rowid=False,
        )
    op.create_table(
        "full_counts",
        sa.Column("place_id", sa.Integer, primary_key=True),
        sa.Column("category_id", sa.Integer, primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("import_id", sa.Integer, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tracked_places",
        sa.Column("category_id", sa.Integer, primary_key=True),
        sa.Column("place_id", sa.Integer, primary_key=True, index=True),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("version", sa.BigInteger, nullable=False),
    )
