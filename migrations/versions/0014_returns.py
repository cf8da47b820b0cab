"""Returns apart from sales, and a request to read again what the adaptive model learns from."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    for table in ("sales", "sales_revisions"):
        op.add_column(table, sa.Column("returned", sa.Double, nullable=False, server_default="0"))
        op.execute(f"UPDATE {table} SET returned = -units WHERE units < 0")
    op.execute(
        "INSERT INTO configuration (name, value) SELECT 'histories_outdated', 'yes' "
        "WHERE EXISTS (SELECT 1 FROM seasons WHERE demand_model = 'adaptive') "
        "AND NOT EXISTS (SELECT 1 FROM configuration WHERE name = 'histories_outdated')"
    )
