import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.platform.database.cache import Cache, bytes_of
from app.platform.remembering import remembering
from app.records.labels import Label
from tests.processes import wait_until

MEGABYTE = 1_000_000


def megabyte():
    return np.zeros(MEGABYTE, np.uint8)


def kept(cache, keys):
    def missing():
        raise LookupError

    found = []
    for key in keys:
        try:
            cache.get("kind", key, missing)
        except LookupError:
            continue
        found.append(key)
    return found


def test_the_least_recently_used_leave_when_the_bytes_run_out_but_never_the_newest():
    cache = Cache(3.5 * MEGABYTE)
    for key in "abcad":
        cache.get("kind", key, megabyte)
    assert kept(cache, "abcd") == ["a", "c", "d"]
    cache.get("kind", "e", lambda: [megabyte() for _ in range(4)])
    assert kept(cache, "abcde") == ["e"]


def test_a_value_that_is_filled_later_counts_with_what_it_holds():
    cache = Cache(3.5 * MEGABYTE)
    for key in "abcdef":
        cache.get("kind", key, dict)["rows"] = megabyte()
    assert kept(cache, "abcdef") == ["c", "d", "e", "f"]


def test_a_callers_own_weights_bound_a_kind_too():
    cache = Cache()
    for key in ("aa", "bb", "cc", "far too long"):
        cache.get("kind", key, key.upper, 5, len)
    assert kept(cache, ["aa", "bb", "cc", "far too long"]) == ["bb", "cc"]


def test_a_slot_keeps_its_last_two_versions():
    cache, keys = Cache(), [("shoes", 1), *(("tops", version) for version in range(5))]
    for key in keys:
        cache.get("kind", key, list, slot=key[0])
    assert kept(cache, keys) == [("shoes", 1), ("tops", 3), ("tops", 4)]


def test_callers_that_ask_together_share_one_computation():
    cache, asking, computed = Cache(), set(), []

    class Key:
        def __hash__(self):
            asking.add(threading.get_ident())
            return 0

    def compute():
        computed.append(object())
        wait_until(lambda: len(asking) == 4)
        assert cache.get("kind", "another", lambda: "not held up") == "not held up"
        return computed[-1]

    key = Key()
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: cache.get("kind", key, compute), range(4)))
    assert values == computed * 4


def test_the_estimate_is_near_what_was_allocated_and_counts_shared_parts_once():
    tracemalloc.start()
    shared = megabyte()
    value = {id: (Label(f"SKU {id}", f"Product {id}"), np.zeros(50), shared) for id in range(1000, 3000)}
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert bytes_of(value) == pytest.approx(allocated, rel=0.2)


def test_a_long_text_is_not_remembered():
    asked = []
    length = remembering(8)(lambda text: asked.append(text) or len(text))
    assert [length(text) for text in ("short", "x" * 101) * 2] == [5, 101] * 2
    assert list(map(len, asked)) == [5, 101, 101]


def test_a_version_that_outgrew_the_one_before_it_counts_in_full_from_the_next_miss():
    cache = Cache(3.5 * MEGABYTE)
    cache.get("kind", "small", list, slot="tops")
    cache.get("kind", "large", lambda: [megabyte() for _ in range(3)], slot="tops")
    cache.get("kind", "other", megabyte, slot="shoes")
    assert kept(cache, ["small", "large", "other"]) == ["other"]
