"""The nightly job of docs/erp/api.md, run as it is printed against a real service."""

import csv
import json
import os
import re
import subprocess
import sys

import httpx2
import pytest

from tests.processes import ROOT, Service
from tests.shop import Shop, week

(SCRIPT,) = re.findall(
    r"## The nightly job.*?```python\n(.*?)```", (ROOT / "docs/erp/api.md").read_text("utf-8"), re.DOTALL
)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_nightly_job_from_exports_to_orders(database_url, tmp_path):
    def run(night):
        variables = os.environ | {"URL": service.url, "KEY": "none-yet", "no_proxy": "*"}
        command = [sys.executable, "-c", SCRIPT, "SS26", night]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    def changed():
        return sorted(
            (one["store"], one["week"]) for one in json.loads((tmp_path / "changed.json").read_text())
        )

    with Service(database_url) as service, httpx2.Client(base_url=service.url, trust_env=False) as client:
        shop = Shop(client, {"A": 8, "B": 7}, schedule="chain")
        for store in ("Lisbon", "Porto"):
            shop.shelf(store, slots=1, policy="greedy")
        (tmp_path / "products.csv").write_text("sku,category,unit_margin\nA,Tops,8\n")
        (tmp_path / "sales.csv").write_text("store,sku,week,units\nLisbon,C,2026-W10,90\n")
        counts = "".join(f"Depot,{sku},{week(1, 6)},500\n" for sku in "ABC")
        (tmp_path / "stock.csv").write_text(f"warehouse,sku,date,on_hand\n{counts}")
        assert "There is no product 'C'" in run("night").stderr

        (tmp_path / "products.csv").write_text("sku,category,unit_margin\nC,Tops,6\n")
        assert "There is no product 'C'" in run("night").stderr
        done = run("night-b")
        assert done.returncode == 0 and "plan_stores_late" in done.stdout, done.stderr
        orders = csv.DictReader((tmp_path / "orders.csv").read_text("utf-8-sig").splitlines())
        assert [(row["store"], row["week"], row["sku"], row["change"]) for row in orders] == [
            ("Lisbon", week(2), "C", "add"),
            ("Porto", week(2), "A", "add"),
        ]
        picking = csv.DictReader((tmp_path / "picking.csv").read_text("utf-8-sig").splitlines())
        assert [(row["warehouse"], row["ship_by"], row["store"], row["sku"]) for row in picking] == [
            ("Depot", week(2), "Lisbon", "C"),
            ("Depot", week(2), "Porto", "A"),
        ]
        assert changed() == [("Lisbon", week(2)), ("Porto", week(2))]
        assert (run("night-b").returncode, changed()) == (0, [])
