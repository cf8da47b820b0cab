"""The forecasts that were made when a week was committed. Earlier commitments have none."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("assortments", sa.Column("forecasts", sa.LargeBinary))
