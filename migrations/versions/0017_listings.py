"""What the system that lists the products last said of each: its own ID, and that it is off sale."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "listings",
        sa.Column(
            "product_id", sa.Integer, sa.ForeignKey("products.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("source_id", sa.Text),
        sa.Column("withdrawn_until", sa.Date),
        sa.Column("earlier_until", sa.Date),
    )
    op.create_index("ix_listings_source_id", "listings", ["source_id"])
