"""Whatever runs at once and whatever is killed, no more is promised than the warehouses have."""

import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle

import httpx2

from tests.faults.chain import connect
from tests.faults.stalling import stalled_at
from tests.processes import Service, Worker, wait_until
from tests.serving import serving
from tests.shop import week
from tests.supplied import EVE, PACK, PRODUCTS, VARIANTS, SuppliedChain

STALLING = "tests.faults.stalling"


class Colleague:
    """Each action picks its shelf and week at random, and returns the reply."""

    def __init__(self, client, chain, seed):
        self.client, self.chain, self.draw = client, chain, random.Random(seed)

    def _shelf(self):
        return self.draw.choice(self.chain.paths)

    def _week(self):
        return week(self.draw.randint(1, 3))

    def commit(self):
        return self.client.post(f"{self._shelf()}/recommendation/commit")

    def override(self):
        # From few products, so that everyone wants the same units.
        wanted = {"skus": self.draw.sample(PRODUCTS[:4], 3)}
        return self.client.put(f"{self._shelf()}/assortments/{self._week()}", json=wanted)

    def plan(self):
        return self.client.post("/v1/seasons/SS26/plans?wait=0", json={"commit": True})

    def take_back(self):
        return self.client.delete(f"{self._shelf()}/assortments/{self._week()}")

    def edit(self):
        planned = self.client.get("/v1/shipments?status=planned").json()["items"]
        row = self.draw.choice(planned or [{"id": 1}])
        return self.client.put(f"/v1/shipments/{row['id']}", json={"units": PACK * self.draw.randint(1, 3)})

    def release(self):
        return self.client.post("/v1/shipments/release", json={"season": "SS26", "week": week(1)})

    def import_and_undo(self):
        row = {"store": self.draw.choice(self.chain.stores), "sku": self.draw.choice(VARIANTS)}
        kind, rest = self.draw.choice(
            [("stock", {"date": EVE, "on_hand": 7}), ("sales", {"week": week(1), "units": 2})]
        )
        posted = self.client.post(f"/v1/{kind}", json={kind: [row | rest]})
        if not posted.is_success or not posted.json()["import_id"]:
            return posted
        self.override()
        return self.client.post(f"/v1/imports/{posted.json()['import_id']}/undo")

    def recount(self):
        """Too low, so that shipments are cut, and then as it was."""
        row = {"warehouse": "North", "sku": self.draw.choice(VARIANTS[:12]), "date": EVE}
        for units in (0, self.chain.bought["North", row["sku"]]):
            if not (
                posted := self.client.post("/v1/stock", json={"stock": [row | {"on_hand": units}]})
            ).is_success:
                break
        return posted

    ACTIONS = (commit, *[override] * 3, plan, take_back, edit, edit, release, import_and_undo, recount)


def test_colleagues_at_once_and_a_killed_service_never_promise_too_much(database_url):
    statuses, succeeded, done = [], set(), threading.Event()

    def work(seed):
        with connect(service) as own, suppress(httpx2.TransportError):
            colleague = Colleague(own, chain, seed)
            for action in cycle(colleague.draw.sample(Colleague.ACTIONS, len(Colleague.ACTIONS))):
                if done.is_set():
                    return
                statuses.append((reply := action(colleague)).status_code)
                if reply.is_success:
                    succeeded.add(action)

    def has_seen_enough():
        chain.assert_promises_can_be_kept()
        return any(one.done() for one in working) or (
            len(statuses) >= 60 and succeeded == set(Colleague.ACTIONS)
        )

    with Service(database_url) as service, connect(service) as client, ThreadPoolExecutor(6) as pool:
        chain = SuppliedChain(client, 0, stores=6, warehouses=("North", "South"))
        working = [pool.submit(work, seed) for seed in range(6)]
        try:
            wait_until(has_seen_enough)
        finally:
            service.kill()
            done.set()
    assert [one.result() for one in working] == [None] * 6
    assert set(statuses) <= {200, 201, 202, 204, 404, 409, 503}, Counter(statuses)
    with serving(database_url, worker=False) as chain.client:
        assert chain.assert_promises_can_be_kept()


def test_overrides_that_start_together_share_the_last_units(database_url):
    def override(path):
        barrier.wait()
        return client.put(f"{path}/assortments/{week(2)}", json={"skus": ["P0"]}).status_code

    with serving(database_url, worker=False) as client, ThreadPoolExecutor(8) as pool:
        chain, barrier = SuppliedChain(client, 1, stores=8), threading.Barrier(8)
        chain.bought = Counter(dict.fromkeys(chain.bought, 3))
        chain.count_warehouses(chain.bought, EVE)
        assert set(pool.map(override, chain.paths)) <= {200, 201}
        # Eight stores each need one of every size to show it, so all nine go.
        assert sum(row["units"] for row in chain.assert_promises_can_be_kept()) == 9


def test_a_worker_killed_while_it_ships_leaves_nothing_and_the_plan_ships_once(database_url):
    options = {"also_import": STALLING, "worker_timeout_seconds": 2}
    with Worker(database_url, **options) as worker, serving(database_url, worker=False) as client:
        chain = SuppliedChain(client, 2, stores=4)
        with stalled_at(database_url, "shipments") as wait_for_stall:
            plan = client.post("/v1/seasons/SS26/plans?wait=0", json={"commit": True}).headers["location"]
            wait_for_stall()
            worker.kill()
        assert chain.orders() == (set(), {})
        with serving(database_url, worker_timeout_seconds=2) as chain.client:
            assert client.get(f"{plan}?wait=90").json()["status"] == "succeeded"
            assert chain.assert_promises_can_be_kept()
            after_the_kill = chain.orders()
            for path in chain.paths:
                for number in (2, 1):
                    client.delete(f"{path}/assortments/{week(number)}").raise_for_status()
            chain.plan()
            assert chain.orders() == after_the_kill
