"""Loading a file of till lines, beside the release 0.1.0, which adds them up and keeps no identity.

    git worktree add ../release fddd75e
    python -m benchmarks.till_lines ../release

Each version gets the same files through POST /v1/sales, in a process and a SQLite database of its own. Time
is CPU time, the least of the rounds. Memory is the growth of the peak resident size, which includes the
client's copy of the file. `overlap` is a second export: the last tenth of the first, and as many new lines.
"""

import argparse
import json
import os
import random
import resource
import subprocess
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

SKUS = [f"P{number:04}" for number in range(1000)]
STORES, SECONDS = 20, 13 * 7 * 86_400
FILES = ("first", "overlap")


def write_files(folder: Path, count: int) -> dict[str, int]:
    """A quarter of a year in 20 stores, with 2.5 lines a receipt. Returns each file's net units."""
    rng, lines, units, receipt = random.Random(0), list[str](), list[int](), 100_000
    weights = [1 / (rank + 20) for rank in range(len(SKUS))]
    skus = rng.choices(SKUS, weights, k=count + count // 10 + 4)
    while len(lines) < count + count // 10:
        moment = datetime(2026, 3, 2) + timedelta(seconds=SECONDS * len(lines) // count)
        receipt, sign = receipt + 1, -1 if rng.random() < 0.04 else 1
        start = f"Store {rng.randrange(STORES)},{moment:%Y-%m-%d,%H:%M:%S},{rng.randint(1, 3)},{receipt}"
        for number in range(1, rng.randint(2, 5)):
            units.append(sign * rng.choice((1, 1, 1, 2)))
            lines.append(f"{start},{number},{skus[len(lines)]},{units[-1]},Customer {receipt % 9973}\n")
    header = "Store,Date,Time,Till,Receipt Number,Line,SKU,Qty,Customer\n"
    for name, part in zip(FILES, (lines[:count], lines[count - count // 10 :]), strict=True):
        (folder / f"{name}.csv").write_text(header + "".join(part))
    return {"first": sum(units[:count]), "overlap": sum(units)}


def load(folder: Path) -> None:
    """Prints seconds, megabytes and stored units after each file, for the version in the working folder."""
    from fastapi.testclient import TestClient
    from sqlalchemy import text

    from app.main import create_app

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    with TestClient(create_app(), "http://127.0.0.1", client=("127.0.0.1", 50000)) as client:
        products = [{"sku": sku, "category": f"C{n % 10}", "unit_margin": 1} for n, sku in enumerate(SKUS)]
        client.post("/v1/products", json={"products": products}).raise_for_status()
        results, megabytes = {}, peak()
        for name in FILES:
            start = time.process_time()
            client.post("/v1/sales", content=(folder / f"{name}.csv").read_bytes()).raise_for_status()
            seconds = time.process_time() - start
            with client.app.state.database.reading() as tx:  # type: ignore[attr-defined]
                results[name] = seconds, peak() - megabytes, tx.scalar(text("SELECT sum(units) FROM sales"))
    print(json.dumps(results))


def measure(source: Path, folder: Path) -> dict[str, list[float]]:
    with TemporaryDirectory() as scratch:
        settings = {"NEXTSHELF_DATABASE_URL": f"sqlite:///{scratch}/lines.db", "PYTHONPATH": str(source)}
        command = [sys.executable, "-P", __file__, "--load", str(folder)]
        done = subprocess.run(
            command, cwd=source, env=os.environ | settings, stdout=subprocess.PIPE, check=True
        )
    return json.loads(done.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("release", type=Path, help="a folder with the source of 0.1.0")
    parser.add_argument("--lines", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--load", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.load:
        return load(arguments.release)
    sources = arguments.release.resolve(), Path(__file__).resolve().parent.parent
    print(f"{'lines':>10} {'file':8}{'size':>9}{'release':>20}{'now':>20}{'time ÷ release':>16}  total")
    for count in arguments.lines:
        with TemporaryDirectory() as name:
            totals = write_files(folder := Path(name), count)
            rounds = [[measure(source, folder) for source in sources] for _ in range(arguments.rounds)]
            for file in FILES:
                old, new = (min(run[file] for run in runs) for runs in zip(*rounds, strict=True))
                size = (folder / f"{file}.csv").stat().st_size / 1e6
                figures = "".join(
                    f"{seconds:9.2f} s{megabytes:6.0f} MB" for seconds, megabytes, _ in (old, new)
                )
                verdict = "right" if new[2] == totals[file] else "WRONG"
                print(f"{count:10,} {file:8}{size:6.0f} MB{figures}{new[0] / old[0]:15.2f}×  {verdict}")
    return None


if __name__ == "__main__":
    main()
