"""The chain's pages at 10,000 shelves, beside 100 shelves and beside listing the shelves through the API.

The season has the retail preset, a counted warehouse and counted stores. Its first weeks are committed by a
plan and have sold, and a second plan proposes the next. A large chain's page is answered at once and then
fills in its figures, so "until all is worked out" is how long its script keeps asking, one page after
another. Later pages use what earlier ones have worked out, as they do for a person.
"""

import argparse
import json
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from datetime import timedelta
from functools import partial
from http.client import HTTPConnection

from app.platform.database.engine import Database
from app.platform.settings import Settings
from benchmarks.monday import Clients, World, open_season
from benchmarks.plans import working
from benchmarks.served_chain import FIRST_WEEK, LEAD_TIME, Chain, served_chain, sku_of, store_of
from tests.postgres import PostgresServer

SMALL_STORES, STORES_A_POST = 10, 100
BASELINE = "GET /v1/shelves?limit=10000"
PRODUCT = sku_of(0, 0)
FILLED_IN = {
    "This week": "/",
    "Plan": "/plans/{plan}",
    "Range": "/range",
    "A product across stores": f"/range/product?sku={PRODUCT}",
    "Shelves": "/shelves",
    "Results": "/results",
}
OTHERS = {
    "Range, sorted and filtered": "/range?show=left_over&sort=cover&category=Category+0&store_page=50",
    "Shelves, last page": "/shelves?page=1000",
    "Shelves, searched": "/shelves?search=store+0007",
    "A shelf": "/shelves/1",
    "A shelf's stock": "/shelves/1/stock",
    "A shelf's settings": "/shelves/1/settings",
    "Products": "/products",
    "A product": f"/product?sku={PRODUCT}",
    "Set-up": "/setup",
    "Stores": "/stores",
    "A store": f"/store?name={store_of(0).replace(' ', '+')}",
    "Season rules": "/seasons/S/rules",
}


def seconds(call: Callable[[], object], before: Callable[[], object] = str, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def reach_mid_season(chain: Chain, weeks: int) -> int:
    """The id of the plan that proposes the week being decided."""
    with working(chain), closing(Database(Settings(database_url=chain.database_url))) as database:
        world = World(chain, database)
        open_season(world, Clients([chain.service.url], chain.key))
        for week in range(weeks):
            posts = world.trade(FIRST_WEEK + timedelta(weeks=week))
            for first in range(0, len(posts), STORES_A_POST):
                sales, counts = zip(*posts[first : first + STORES_A_POST], strict=True)
                chain.post("/v1/sales", {"sales": [row for one in sales for row in one["sales"]]})
                chain.post("/v1/stock", {"stock": [row for one in counts for row in one["stock"]]})
        job = chain.post("/v1/seasons/S/plans?wait=600", {})
        while job["status"] in ("queued", "running"):
            job = json.loads(chain.send("GET", f"/v1/jobs/{job['id']}?wait=600"))
    chain.reconnect()
    return int(job["id"])


def fill_in(chain: Chain, path: str) -> None:
    """As the page's script does, but without its pauses."""
    headers = {"Authorization": f"Bearer {chain.key}", "X-In-Background": "1"}
    with closing(HTTPConnection(chain.service.url.removeprefix("http://"))) as connection:
        while True:
            connection.request("GET", path, headers=headers)
            if b" data-running" not in connection.getresponse().read():
                return chain.reconnect()


def measure(chain: Chain, weeks: int) -> dict[str, float]:
    plan, get = reach_mid_season(chain, weeks), partial(chain.send, "GET")
    get("/products")
    found, pages = {}, {name: path.format(plan=plan) for name, path in FILLED_IN.items()}
    for name, path in pages.items():
        found[f"{name}: first view after new sales"] = seconds(partial(get, path), repeats=1)
        found[f"{name}: until all is worked out"] = seconds(partial(fill_in, chain, path), repeats=1)
        found[f"{name}: later views"] = seconds(partial(get, path))
    found |= {name: seconds(partial(get, path)) for name, path in OTHERS.items()}
    unseen = iter(range(1, chain.stores * chain.categories))

    def commit_a_shelf() -> None:
        chain.send("POST", f"/v1/shelves/{next(unseen)}/recommendation/commit")

    for name in ("This week", "Range", "Shelves"):
        fill_in(chain, pages[name])
        found[f"{name}: after a commit, worked out"] = seconds(
            partial(fill_in, chain, pages[name]), commit_a_shelf, repeats=3
        )
    return found | {BASELINE: seconds(partial(get, BASELINE.removeprefix("GET ")), repeats=3)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--categories", type=int, default=10)
    parser.add_argument("--weeks", type=int, default=2, choices=range(1, LEAD_TIME + 2), help="of sales")
    arguments = parser.parse_args()
    results = []
    with PostgresServer() as server:
        for stores in (SMALL_STORES, arguments.stores):
            with served_chain(server, stores, arguments.categories, prior=None, preset="retail") as chain:
                results.append(measure(chain, arguments.weeks))
    small, large = results
    sizes = [f"{stores * arguments.categories:,} shelves" for stores in (SMALL_STORES, arguments.stores)]
    print(f"{'':52}{sizes[0]:>16}{sizes[1]:>16}{'× the API list':>16}")
    for name, taken in large.items():
        print(f"{name:52}{small[name] * 1e3:13,.0f} ms{taken * 1e3:13,.0f} ms{taken / large[BASELINE]:16.2f}")


if __name__ == "__main__":
    main()
