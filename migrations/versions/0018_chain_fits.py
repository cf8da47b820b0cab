"""The adaptive model's fits, and the price and margin that it takes each product to have."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.create_table(
        "chain_fits",
        sa.Column(
            "category_id", sa.Integer, sa.ForeignKey("categories.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("first_week", sa.Date, primary_key=True),
        sa.Column("schedule", sa.Text, primary_key=True),
        sa.Column("sales_stamp", sa.Text, nullable=False),
        sa.Column("products_stamp", sa.Text, nullable=False),
        sa.Column("arrays", sa.LargeBinary, nullable=False),
    )
    op.add_column("categories", sa.Column("range_version", sa.BigInteger))
    op.add_column("products", sa.Column("modelled_price", sa.Double))
    op.add_column("products", sa.Column("modelled_margin", sa.Double))
    op.execute(
        "UPDATE products SET modelled_price = unit_price, "
        "modelled_margin = COALESCE(given_margin, unit_price - unit_cost)"
    )
