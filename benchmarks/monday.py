"""Five Monday mornings on PostgreSQL, with two API processes and two workers, beside an idle service.

python -m benchmarks.monday [--stores 30] [--categories 10] [--mondays 5] [--pace 1.5]

The season has the retail preset, a counted warehouse and counted stores. Each Monday, the warehouse and then
one store after another post their counts and sales, a price is edited every two seconds, and 20 people read
and commit. Once four fifths of the stores are in, a plan starts, and the Monday ends when it has committed.
Then the same reads are sent to the idle service, one at a time. They are sent twice: the first time some
must learn from the latest changes, as on the Monday, and the second time all is cached. Memory is resident
size, as Linux reports it.
"""

import argparse
import json
import random
import re
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date, timedelta
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import func, select

from app.learning.shelf import list_beliefs
from app.ledger.refresh import rebuild_shelves
from app.platform.database.engine import Database
from app.platform.paging import Paging
from app.platform.settings import Settings
from app.records import tables
from app.records.shelves import find_shelves
from app.records.stock_tables import shipments
from app.retail.shipments.shortfalls import supply_of
from benchmarks.plans import working
from benchmarks.served_chain import CANDIDATES, FIRST_WEEK, Chain, served_chain, sku_of, store_of
from tests.postgres import PostgresServer
from tests.processes import Process, Service

FULL_SCALE, PEOPLE, TILL_CONNECTIONS = 1000, 20, 4
THINKING_SECONDS, PRICE_SECONDS, HEALTH_SECONDS = 3.0, 2.0, 0.1
UNITS_BOUGHT_A_STORE, SHELVES_REPLAYED = 25, 20
READS = {
    "recommendation": "/v1/shelves/{shelf}/recommendation",
    "beliefs": "/v1/shelves/{shelf}/beliefs?limit=50",
    "assortments": "/v1/shelves/{shelf}/assortments",
    "shipments": "/v1/shipments?store={store}&limit=100",
    "sales": "/v1/sales?store={store}&limit=100",
}
HEALTH = "/healthz"


class Sent(NamedTuple):
    kind: str
    service: int
    path: str
    status: int
    seconds: float


@dataclass
class Clients:
    """Sends requests to either service, and keeps what became of each."""

    urls: Sequence[str]
    key: str | None
    log: list[Sent] = field(default_factory=list)

    def send(self, kind: str, service: int, method: str, path: str, body: Any = None) -> Any:
        """A request that is refused for the moment is sent again, as `Retry-After` asks."""
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {self.key}"}
        encoded, service = None if body is None else json.dumps(body), service % len(self.urls)
        while True:
            with closing(HTTPConnection(self.urls[service].removeprefix("http://"))) as connection:
                start = time.perf_counter()
                connection.request(method, path, encoded, headers)
                reply = connection.getresponse()
                content = reply.read()
            self.log.append(Sent(kind, service, path, reply.status, time.perf_counter() - start))
            if reply.status != 503:
                return json.loads(content) if reply.status < 300 else None
            time.sleep(int(reply.headers["Retry-After"]))


class World:
    """What the stores really hold and sell. Arrays are [store, category, product]."""

    def __init__(self, chain: Chain, database: Database) -> None:
        self.chain, self.database, self._rng = chain, database, np.random.default_rng(1)
        self.stock = np.zeros((chain.stores, chain.categories, CANDIDATES), dtype=np.int64)
        self.sold, self._shown = np.zeros_like(self.stock), np.zeros(self.stock.shape, dtype=bool)
        self.bought = np.full(self.stock.shape[1:], UNITS_BOUGHT_A_STORE * chain.stores)
        self.units_posted = Counter[tuple[str, date]]()
        with database.reading() as tx:
            skus = tx.all(select(tables.products.c.id, tables.products.c.sku))
        self.places = {id: tuple(map(int, sku.split("-"))) for id, sku in skus}

    def shipped(self, *conditions: Any) -> np.ndarray:
        sent, units = shipments.c, np.zeros_like(self.stock)
        with self.database.reading() as tx:
            for shelf, product, n in tx.all(
                select(sent.shelf_id, sent.product_id, sent.units).where(*conditions)
            ):
                units[(shelf - 1) // self.chain.categories, *self.places[product]] += n
        return units

    def trade(self, week: date) -> list[tuple[Any, Any]]:
        """Each store's sales of the week, and its counts on the Sunday."""
        self.stock += self.shipped(shipments.c.week == week)
        self._shown[:] = False
        with self.database.reading() as tx:
            for row in tx.all(select(tables.assortments).filter_by(week=week)):
                for product in row.product_ids:
                    self._shown[(row.shelf_id - 1) // self.chain.categories, *self.places[product]] = True
        sold = np.minimum(self.stock, self._rng.poisson(self.chain.rates * self._shown))
        self.stock, self.sold = self.stock - sold, self.sold + sold
        posts = []
        for number in range(self.chain.stores):
            store = {"store": store_of(number)}
            self.units_posted[store_of(number), week] = int(sold[number].sum())
            sales = rows_of(sold[number], self._shown[number], "units", store | {"week": str(week)})
            held = self._shown[number] | (self.stock[number] > 0)
            counts = rows_of(self.stock[number], held, "on_hand", store | {"date": str(week + timedelta(6))})
            posts.append(({"sales": sales}, {"stock": counts}))
        return posts

    def warehouse_count(self, day: date) -> Any:
        left = self.bought - self.shipped(shipments.c.ship_by <= day).sum(axis=0)
        self.counted = day, left
        return {
            "stock": rows_of(left, self.bought > 0, "on_hand", {"warehouse": "Central", "date": str(day)})
        }


def rows_of(amounts: np.ndarray, listed: np.ndarray, name: str, rest: dict[str, str]) -> list[Any]:
    return [rest | {"sku": sku_of(*at), name: int(amounts[*at])} for at in np.argwhere(listed).tolist()]


class Monday:
    def __init__(self, world: World, clients: Clients, week: date, pace: float) -> None:
        self._chain, self._clients, self._week, self._pace = world.chain, clients, week, pace
        self._posts, self._count = world.trade(week), world.warehouse_count(week + timedelta(6))
        self._arrivals: Iterator[int] = iter(range(len(self._posts)))
        self._over, self._mostly_in = threading.Event(), threading.Event()

    def play(self) -> None:
        with ThreadPoolExecutor(PEOPLE + TILL_CONNECTIONS + 3) as pool:
            try:
                self._start = time.monotonic()
                others = [pool.submit(self._work, person) for person in range(PEOPLE)]
                others += [pool.submit(self._edit_prices), pool.submit(self._probe)]
                self._clients.send("warehouse count", 0, "POST", "/v1/stock?replace=true", self._count)
                tills = [pool.submit(self._post_stores) for _ in range(TILL_CONNECTIONS)]
                self._mostly_in.wait()
                plan(self._clients, self._chain)
                for till in tills:
                    till.result()
            finally:
                self._over.set()
            for other in others:
                other.result()

    def _post_stores(self) -> None:
        try:
            for store in self._arrivals:
                if self._over.wait(max(self._start + store / self._pace - time.monotonic(), 0)):
                    return
                sales, counts = self._posts[store]
                self._clients.send("store's sales", store, "POST", "/v1/sales", sales)
                self._clients.send("store's counts", store, "POST", "/v1/stock?replace=true", counts)
                if store >= 0.8 * len(self._posts):
                    self._mostly_in.set()
        finally:
            self._mostly_in.set()

    def _edit_prices(self) -> None:
        draw = random.Random(str(self._week))
        while not self._over.wait(PRICE_SECONDS):
            at = draw.randrange(self._chain.categories), draw.randrange(CANDIDATES)
            product = {
                "sku": sku_of(*at),
                "unit_margin": round(self._chain.margins[at] * draw.uniform(0.9, 1.1), 2),
            }
            self._clients.send("price edit", at[1], "POST", "/v1/products", {"products": [product]})

    def _probe(self) -> None:
        for turn in count():
            if self._over.wait(HEALTH_SECONDS):
                return
            self._clients.send(HEALTH, turn, "GET", HEALTH)

    def _work(self, person: int) -> None:
        """Someone opens a shelf and looks around. Then they accept its recommendation, or drop a product."""
        draw, send = random.Random(f"{self._week} {person}"), self._clients.send
        while True:
            shelf = draw.randrange(self._chain.stores * self._chain.categories)
            names = {"shelf": shelf + 1, "store": store_of(shelf // self._chain.categories).replace(" ", "+")}
            seen = {}
            for kind in draw.sample(list(READS), len(READS)):
                if self._over.wait(draw.expovariate(1 / THINKING_SECONDS)):
                    return
                seen[kind] = send(kind, person, "GET", READS[kind].format(**names))
            if (advice := seen["recommendation"]) and draw.random() < 0.3:
                path, skus = f"/v1/shelves/{shelf + 1}/assortments/{advice['week']}", advice["items"][1:]
                send("override", person, "PUT", path, {"skus": [item["sku"] for item in skus]})
            else:
                send("commit", person, "POST", f"/v1/shelves/{shelf + 1}/recommendation/commit")


def plan(clients: Clients, chain: Chain) -> None:
    job = clients.send("plan", 0, "POST", "/v1/seasons/S/plans?wait=600", {"commit": True})
    while job and job["status"] in ("queued", "running"):
        job = clients.send("plan", 0, "GET", f"/v1/jobs/{job['id']}?wait=600")
    if not job or not job["result"] or job["result"]["planned"] != chain.stores * chain.categories:
        raise RuntimeError(f"The plan went wrong: {job}")


def open_season(world: World, clients: Clients) -> None:
    for week in range(-4, 0):
        world.chain.post("/v1/sales", {"sales": world.chain.sales(range(week, week + 1))})
    world.chain.post("/v1/stock?replace=true", world.warehouse_count(FIRST_WEEK - timedelta(1)))
    plan(clients, world.chain)


def when_idle(clients: Clients, reads: Sequence[Sent]) -> list[Sent]:
    idle = Clients(clients.urls, clients.key)
    for one in reads:
        idle.send(one.kind, one.service, "GET", one.path)
    return idle.log


def replayed(world: World, clients: Clients) -> dict[str, bool]:
    """The service's figures, against the stores' own and against learning the whole ledger afresh."""
    chain, sales = world.chain, tables.sales.c
    sample = random.Random(0).sample(range(1, chain.stores * chain.categories + 1), SHELVES_REPLAYED)
    by_week = select(tables.stores.c.name, sales.week, func.sum(sales.units)).group_by(
        tables.stores.c.name, sales.week
    )
    by_week = by_week.join_from(tables.sales, tables.stores, tables.stores.c.id == sales.store_id)
    free, beliefs_agree, units_agree = np.zeros_like(world.bought), True, True
    with world.database.writing() as tx:
        tx.discarded = True
        totals = {(store, week): n for store, week, n in tx.all(by_week.where(sales.week >= FIRST_WEEK))}
        for category_id in tx.scalars(select(tables.categories.c.id)):
            supply, units = supply_of(tx, category_id)
            (warehouse,) = supply.values()
            for id, n in zip(units.ids.tolist(), warehouse.free(warehouse.ship_by(0)).tolist(), strict=True):
                free[world.places[id]] = n
        rebuild_shelves(tx, find_shelves(tx))
        for shelf in sample:
            afresh = list_beliefs(tx, shelf, Paging(limit=CANDIDATES)).items
            sold = world.sold[divmod(shelf - 1, chain.categories)]
            for service in range(len(clients.urls)):
                served = clients.send("", service, "GET", f"/v1/shelves/{shelf}/beliefs?limit={CANDIDATES}")[
                    "items"
                ]
                units_agree &= [one["units_sold"] for one in served] == sold.tolist()
                beliefs_agree &= np.allclose(
                    [(one["shape"], one["rate"]) for one in served],
                    [(one.shape, one.rate) for one in afresh],
                    1e-9,
                )
    day, counted = world.counted
    left = counted - world.shipped(shipments.c.ship_by > day).sum(axis=0)
    is_covered = left.min() >= 0 and (world.shipped().sum(axis=0) <= world.bought).all()
    return {
        "totals": totals == dict(world.units_posted) and units_agree,
        "beliefs": beliefs_agree,
        "warehouse balance": bool((free == left).all() and is_covered),
    }


def megabytes(process: Process) -> float:
    status = Path(f"/proc/{process.process.pid}/status").read_text()
    return int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) / 1024


def show_times(busy: Sequence[Sent], *idle: Sequence[Sent]) -> None:
    def percentiles(log: Sequence[Sent], kinds: Collection[str]) -> list[float]:
        times = [1000 * one.seconds for one in log if one.kind in kinds]
        return np.percentile(times, [50, 99]).tolist() if times else []

    print(f"{'milliseconds':23}{'Monday':>16}{'idle':>16}{'idle, all cached':>23}")
    print(f"{'count':>23}{'median':>8}{'p99':>8}" + f"{'median':>8}{'p99':>8}{'ratio':>7}" * len(idle))
    rows = {"all reads": [*READS]} | {
        kind: [kind] for kind in (*READS, HEALTH, *sorted(one.kind for one in busy))
    }
    for name, kinds in rows.items():
        if number := sum(one.kind in kinds for one in busy):
            median, p99 = percentiles(busy, kinds)
            alone = filter(None, (percentiles(log, kinds) for log in idle))
            beside = "".join(f"{middle:8.1f}{high:8.1f}{p99 / high:6.1f}x" for middle, high in alone)
            print(f"{name:16}{number:7,}{median:8.1f}{p99:8.1f}{beside}")


def run(stores: int, categories: int, mondays: int, pace: float) -> bool:
    """Whether nothing failed and the replay agrees."""
    with ExitStack() as stack:
        server = stack.enter_context(PostgresServer(durable=True))
        chain = stack.enter_context(served_chain(server, stores, categories, prior=None, preset="retail"))
        services = [chain.service, stack.enter_context(Service(chain.database_url, "--no-worker"))]
        workers = [stack.enter_context(working(chain)) for _ in range(2)]
        database = stack.enter_context(closing(Database(Settings(database_url=chain.database_url))))
        world, clients = World(chain, database), Clients([one.url for one in services], chain.key)
        open_season(world, clients)
        busy, idle, cached = list[Sent](), list[Sent](), list[Sent]()
        sizes = defaultdict[Process, list[float]](list)
        for number in range(mondays):
            monday, start = (
                Monday(world, clients, FIRST_WEEK + timedelta(weeks=number), pace),
                time.monotonic(),
            )
            clients.log.clear()
            monday.play()
            print(f"Monday {number + 1} took {time.monotonic() - start:.0f} s", flush=True)
            busy += clients.log
            reads = [one for one in clients.log if one.kind in (*READS, HEALTH)]
            idle += when_idle(clients, reads)
            cached += when_idle(clients, reads)
            for process in *services, *workers:
                # A worker that has had no part of a plan yet has loaded nothing to compare with.
                if process in services or "plan-part" in process.log:
                    sizes[process].append(megabytes(process))
        agreement = replayed(world, clients)
    show_times(busy, idle, cached)
    statuses = Counter(one.status for one in busy + idle + cached)
    print("Statuses:", ", ".join(f"{n:,} of {status}" for status, n in sorted(statuses.items())))
    print(
        "Equal to a replay:",
        ", ".join(f"{name} {'yes' if is_so else 'NO'}" for name, is_so in agreement.items()),
    )
    for name, process in zip(("API 1", "API 2", "worker 1", "worker 2"), (*services, *workers), strict=True):
        if own := sizes[process]:
            cells = "".join(f"{size:6.0f}" for size in own).rjust(6 * mondays)
            print(f"{name:9}{cells} MB after each Monday, {own[-1] / own[0] - 1:+.0%}")
    return statuses.keys() <= {200, 201, 202, 503} and all(agreement.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--stores", type=int, default=30, help=f"the full scale is {FULL_SCALE}")
    parser.add_argument("--categories", type=int, default=10)
    parser.add_argument("--mondays", type=int, default=5)
    parser.add_argument("--pace", type=float, default=1.5, help="the stores that arrive in a second")
    options = parser.parse_args()
    # Leaving through the `with` blocks ends the services, the workers and PostgreSQL.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    scale = options.stores * options.categories / (FULL_SCALE * 10)
    print(f"{options.stores:,} stores x {options.categories} categories, {scale:.1%} of the full scale")
    sys.exit(not run(options.stores, options.categories, options.mondays, options.pace))


if __name__ == "__main__":
    main()
