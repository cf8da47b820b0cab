"""What each shelf's stock was, week by week."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "stock_weeks",
        sa.Column("shelf_id", sa.Integer, sa.ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("week", sa.Integer, primary_key=True),
        sa.Column("closing", sa.LargeBinary, nullable=False),
        sa.Column("opening", sa.LargeBinary),
        sa.Column("summary", sa.LargeBinary, nullable=False),
        sa.Column("in_stock", sa.LargeBinary),
        sa.Column("sold_out", sa.LargeBinary, nullable=False),
        sa.Column("oversold", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "stock_stamps",
        sa.Column("shelf_id", sa.Integer, sa.ForeignKey("shelves.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("newest_id", sa.Integer, nullable=False),
        sa.Column("stamp", sa.BigInteger, nullable=False),
    )
    op.add_column("observations", sa.Column("absent", sa.LargeBinary))
