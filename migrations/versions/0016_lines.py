"""Transaction lines, rows left out for a fault, remembered mappings, and stores that an undo removes."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    for table, name in (
        ("sales", "is_summed"),
        ("sales_revisions", "is_summed"),
        ("stores", "is_provisional"),
    ):
        op.add_column(table, sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("imports", sa.Column("digest", sa.BigInteger))
    op.create_index(op.f("ix_imports_digest"), "imports", ["digest"])
    op.create_table(
        "sale_lines",
        sa.Column("store_id", sa.Integer, primary_key=True),
        sa.Column("week", sa.Date, primary_key=True),
        sa.Column("import_id", sa.Integer, sa.ForeignKey("imports.id"), primary_key=True, index=True),
        sa.Column("identity", sa.SmallInteger, nullable=False),
        sa.Column("mode", sa.SmallInteger, nullable=False),
        sa.Column("layout", sa.SmallInteger, nullable=False),
        sa.Column("entries", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "sales_gaps",
        sa.Column("store_id", sa.Integer, primary_key=True),
        sa.Column("week", sa.Date, primary_key=True),
        sa.Column(
            "product_id", sa.Integer, sa.ForeignKey("products.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("day", sa.SmallInteger, primary_key=True),
        sa.Column("import_id", sa.Integer, primary_key=True, index=True),
        sa.Column("category_id", sa.Integer, nullable=False),
        sa.Column("is_open", sa.Boolean, nullable=False),
    )
    op.create_table(
        "mappings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("owner", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("headers", sa.JSON, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("is_confirmed", sa.Boolean, nullable=False),
        sa.Column("import_id", sa.Integer, index=True),
        sa.Column("saved_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("saved_by", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )
