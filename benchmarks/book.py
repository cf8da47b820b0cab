"""Downloading a week's book of orders, beside planning the shelves that it holds.

python -m benchmarks.book [--stores 1000] [--categories 10]

All goes over HTTP to one service with one worker on PostgreSQL, just after a week's sales. A plan is timed
from its request to its result, and a download to its last byte. JSON pages are parsed, too.
"""

import argparse
import io
import json
import time
import zipfile
from datetime import timedelta

from benchmarks.plans import WEEKS_BEFORE, plan, seconds, take_back, working
from benchmarks.served_chain import CANDIDATES, FIRST_WEEK, LEAD_TIME, SLOTS, Chain, served_chain
from tests.postgres import PostgresServer

BOOK = f"/v1/assortments?season=S&week={FIRST_WEEK + timedelta(weeks=WEEKS_BEFORE + LEAD_TIME)}"


def time_planning(chain: Chain) -> tuple[float, float]:
    """Seconds without and with committing. The week is left committed."""
    chain.commit(range(WEEKS_BEFORE + LEAD_TIME))
    for week in range(WEEKS_BEFORE):
        chain.post("/v1/sales", {"sales": chain.sales(range(week, week + 1))})
    # The worker's first job also pays for its imports.
    chain.post("/v1/seasons/S/plans?wait=600", {"stores": ["Store 0000"], "categories": ["Category 0"]})
    take_back(chain)
    proposing = seconds(lambda: plan(chain, commit=False))
    take_back(chain)
    return proposing, seconds(lambda: plan(chain, commit=True))


def time_file(chain: Chain, format: str) -> tuple[float, int]:
    """Seconds, and rows."""
    start = time.perf_counter()
    content = chain.send("GET", f"{BOOK}&format={format}")
    took = time.perf_counter() - start
    if format == "csv":
        return took, content.count(b"\n") - 1
    with zipfile.ZipFile(io.BytesIO(content)) as workbook:
        return took, workbook.read("xl/worksheets/sheet1.xml").count(b"</row>") - 1


def time_pages(chain: Chain, limit: int) -> tuple[float, int]:
    """Seconds, and rows."""
    start, url, rows = time.perf_counter(), f"{BOOK}&limit={limit}", 0
    while url:
        page = json.loads(chain.send("GET", url[url.index("/v1/") :]))
        url, rows = page["next"], rows + len(page["items"])
    return time.perf_counter() - start, rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=1000)
    parser.add_argument("--categories", type=int, default=10)
    options = parser.parse_args()
    print(f"{options.stores * options.categories:,} shelves, {CANDIDATES} candidates, {SLOTS} slots")
    with (
        PostgresServer(durable=True) as server,
        served_chain(server, options.stores, options.categories) as chain,
        working(chain),
    ):
        proposing, committing = time_planning(chain)
        downloads = {f"book as {format}": time_file(chain, format) for format in ("csv", "xlsx")}
        downloads |= {f"book as JSON, {n:,} a page": time_pages(chain, n) for n in (10_000, 1000)}
    print(f"{'plan':30}{proposing:6.1f} s\n{'plan and commit':30}{committing:6.1f} s")
    for name, (took, rows) in downloads.items():
        print(f"{name:30}{took:6.1f} s for {rows:,} rows: {took / proposing:.2f} of the plan's time")
    if len({rows for _, rows in downloads.values()}) > 1:
        raise RuntimeError("The downloads differ in their number of rows.")


if __name__ == "__main__":
    main()
