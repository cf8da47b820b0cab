"""A version of each category's week over all stores."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.create_table(
        "week_versions",
        sa.Column("category_id", sa.Integer, primary_key=True),
        sa.Column("week", sa.Date, primary_key=True),
        sa.Column("version", sa.BigInteger, nullable=False),
    )
    op.execute(
        "INSERT INTO week_versions (category_id, week, version) "
        "SELECT category_id, week, MAX(version) FROM reports GROUP BY category_id, week"
    )
