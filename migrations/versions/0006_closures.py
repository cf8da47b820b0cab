"""What imports said of weeks' closure, the causes of failures, and a request to read history again."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "closures",
        sa.Column("store_id", sa.Integer, primary_key=True),
        sa.Column("week", sa.Date, primary_key=True),
        sa.Column("category_id", sa.Integer, primary_key=True),
        sa.Column("import_id", sa.Integer, primary_key=True, index=True),
        sa.Column("earlier", sa.Boolean),
        sa.Column("said", sa.Boolean),
    )
    for table in ("jobs", "planned_shelves"):
        op.add_column(table, sa.Column("cause", sa.JSON(none_as_null=True)))
    op.execute(
        "INSERT INTO configuration (name, value) SELECT 'histories_outdated', 'yes' "
        "WHERE EXISTS (SELECT 1 FROM shelves WHERE history_weeks > 0)"
    )
