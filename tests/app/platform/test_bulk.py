from contextlib import closing

import numpy as np
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, MetaData, Table, insert, select

from app.platform.database.bulk import read_array
from app.platform.database.engine import Database

NUMBERS = Table(
    "numbers",
    MetaData(),
    Column("large", BigInteger),
    Column("small", Integer),
    Column("real", Double),
    Column("flag", Boolean),
)
ROW = np.dtype([("large", "i8"), ("small", "i1"), ("real", "f8"), ("flag", "?")])


def test_an_array_keeps_the_querys_values_and_order(settings):
    with closing(Database(settings)) as database, database.writing() as tx:
        NUMBERS.create(tx.connection)
        assert len(read_array(tx, select(NUMBERS), ROW)) == 0
        tx.execute(insert(NUMBERS).values([(2**62 + 1, -3, None, True), (-1, 7, 0.1, False)]))
        rows = read_array(tx, select(NUMBERS).order_by(NUMBERS.c.large), ROW)
    assert rows[["large", "small", "flag"]].tolist() == [(-1, 7, False), (2**62 + 1, -3, True)]
    assert rows["real"][0] == 0.1 and np.isnan(rows["real"][1])
