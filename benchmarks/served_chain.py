"""A real `nextshelf serve` on its own PostgreSQL database, holding a generated chain."""

import json
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, timedelta
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import create_engine, make_url

from app.ledger.committing import Commitment, store_commitments
from app.ledger.shelf_facts import load_many_facts
from app.opening import open_database
from app.platform.access.keys import create_key
from app.platform.settings import Settings
from app.records.shelves import find_shelves
from tests.postgres import PostgresServer
from tests.processes import Service

CANDIDATES, SLOTS, WEEKS, LEAD_TIME = 720, 30, 24, 2
FIRST_WEEK = date(2026, 3, 2)
PRIOR = {"mean": 10, "variance": 50}


class Chain:
    """Shelf n + 1 is category n % categories of store n // categories."""

    def __init__(
        self,
        database_url: str,
        service: Service,
        key: str | None,
        stores: int,
        categories: int,
        source: Path | None,
    ) -> None:
        self.service, self.source = service, source
        self.database_url, self.stores, self.categories = database_url, stores, categories
        self._address = service.url.removeprefix("http://")
        self._connection, self.key = HTTPConnection(self._address), key
        self._rng = np.random.default_rng(0)
        self.rates = self._rng.gamma(2, 5, (categories, CANDIDATES))

    def send(
        self, method: str, path: str, body: bytes | None = None, kind: str = "application/json"
    ) -> bytes:
        headers = {"Content-Type": kind} | ({"Authorization": f"Bearer {self.key}"} if self.key else {})
        self._connection.request(method, path, body, headers)
        reply = self._connection.getresponse()
        content = reply.read()
        if reply.status >= 300:
            raise RuntimeError(f"{method} {path}: {content[:500]!r}")
        return content

    def post(self, path: str, body: Any) -> Any:
        encoded = json.dumps(body).encode()
        self.reconnect()
        return json.loads(self.send("POST", path, encoded))

    def reconnect(self) -> None:
        """The service closes a connection that has been idle."""
        self._connection.close()
        self._connection.connect()

    def set_up(self, prior: Any = PRIOR, **season: Any) -> None:
        self.margins = self._rng.uniform(2, 8, self.rates.shape).round(2)
        products = [
            {"sku": sku_of(category, product), "category": f"Category {category}", "unit_margin": margin}
            for (category, product), margin in np.ndenumerate(self.margins)
        ]
        self.post("/v1/products", {"products": products})
        self.post("/v1/seasons", {"code": "S", "first_week": str(FIRST_WEEK), "weeks": WEEKS, **season})
        shelves = {
            "season": "S",
            "stores": [store_of(store) for store in range(self.stores)],
            "categories": [f"Category {category}" for category in range(self.categories)],
            "slots": SLOTS,
            "lead_time": LEAD_TIME,
            "prior": prior,
        }
        self.post("/v1/shelves/bulk", shelves)

    def commit(self, weeks: range) -> None:
        """Every shelf's assortment for these weeks, counted from 0."""
        database = open_database(Settings(database_url=self.database_url))
        with closing(database), database.writing() as tx:
            many_facts = enumerate(load_many_facts(tx, find_shelves(tx)))
            store_commitments(tx, [Commitment(one, w, _shown(n, w)) for n, one in many_facts for w in weeks])

    def sales(self, weeks: range, shelves: range | None = None, shown: int = SLOTS) -> list[dict[str, Any]]:
        rows = []
        for week in weeks:
            day = str(FIRST_WEEK + timedelta(weeks=week))
            for shelf in shelves or range(self.stores * self.categories):
                (store, category), products = divmod(shelf, self.categories), _shown(shelf, week, shown)
                sold = zip(
                    products.tolist(),
                    self._rng.poisson(self.rates[category, products]).tolist(),
                    strict=True,
                )
                rows += [
                    {"store": store_of(store), "sku": sku_of(category, s), "week": day, "units": n}
                    for s, n in sold
                ]
        return rows


def store_of(number: int) -> str:
    return f"Store {number:04}"


def sku_of(category: int, product: int) -> str:
    return f"{category:02}-{product:03}"


def _shown(shelf: int, week: int, count: int = SLOTS) -> np.ndarray:
    """Six products change each week."""
    return (37 * shelf + 7 * (np.arange(count) + week * SLOTS // 5)) % CANDIDATES


@contextmanager
def served_chain(
    server: PostgresServer, stores: int, categories: int, source: Path | None = None, **season: Any
) -> Iterator[Chain]:
    """Another version, from its `source`, makes its own tables and takes no key."""
    name, engine = f"chain_{uuid.uuid4().hex}", create_engine(server.url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    engine.dispose()
    database_url = make_url(server.url).set(database=name).render_as_string()
    key = None
    if source is None:
        with (
            closing(open_database(Settings(database_url=database_url))) as database,
            database.writing() as tx,
        ):
            key = create_key(tx, "benchmark", "admin", None)
    with Service(database_url, "--no-worker", source=source) as service:
        chain = Chain(database_url, service, key, stores, categories, source)
        chain.set_up(**season)
        yield chain
