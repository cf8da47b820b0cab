"""Rules for a season. Before any sales, A … E are worth 80, 70, 60, 50 and 40."""

import pytest

from app.decisions.plans import jobs
from app.records.season_rules import repoint_store
from app.records.stores import find_store
from app.retail.rules import season_checks
from tests.app.retail.coloured_shelves import colour, coloured_shelf, pointers, preview, put_rules
from tests.keys import add_key, bearer
from tests.shop import mentions, ok, refused, skus, week

PATH = "/v1/seasons/SS26/rules"
NO_RULES = {"must_carry": [], "exclude": [], "caps": [], "launches": None}


@pytest.fixture
def shelves(shop):
    found = [coloured_shelf(shop, store=store) for store in ("Lisbon", "Porto", "Faro")]
    ok(shop.client.post("/v1/stores", json={"stores": [{"store": "Porto", "cluster": "North"}]}))
    return found


def put(client, **rules):
    return client.put(PATH, json=rules)


def shown(shelves, number=1):
    return ["".join(skus(shelf.recommend(current_week=week(number)))) for shelf in shelves]


def launch(shop, names, number=3):
    new = {"category": "Tops", "unit_margin": 1, "available_from": week(number, 2)}
    shop.products(*(new | {"sku": sku} for sku in names))


def test_products_are_carried_and_banned_by_store_cluster_and_date(client, shelves):
    carried = [{"skus": ["E"], "stores": ["Faro"], "first_week": week(2, 3), "last_week": week(3)}]
    ok(put(client, must_carry=carried, exclude=[{"skus": ["A"], "cluster": "North"}]))
    assert shown(shelves, 1) == shown(shelves, 4) == ["AB", "BC", "AB"]
    assert shown(shelves, 2) == shown(shelves, 3) == ["AB", "BC", "AE"]
    assert shelves[0].recommend()["solver"] is None
    assert [one["skus"] for one in ok(preview(shelves[2], lead_time=2))["pipeline"]] == [
        ["A", "B"],
        ["A", "E"],
    ]
    ok(client.post("/v1/stores", json={"stores": [{"store": "Lisbon", "cluster": "North"}]}))
    assert shown(shelves) == ["BC", "BC", "AB"]
    assert mentions(shelves[1].commit(1, "AB"), "exclude 'A' (season rule for the cluster 'North')")
    ok(client.delete(PATH))
    assert (shown(shelves, 2), ok(client.get(PATH))) == (["AB"] * 3, NO_RULES)


def test_a_cap_holds_for_every_value_and_joins_the_shelfs_rules(client, shelves):
    ok(put_rules(shelves[1], exclude=["D"]))
    ok(put(client, caps=[{"attribute": "colour", "max": 1}]))
    assert shown(shelves) == ["AD", "AE", "AD"]
    assert shelves[0].recommend()["solver"]["rules_cost"]["expected_margin"] == pytest.approx(20)
    problem = refused(put_rules(shelves[0], limits=[colour("red", min=2)]))
    assert {(one["origin"], one["pointer"]) for one in problem["errors"]} == {
        ("shelf", "#/limits/0/min"),
        ("season", "#"),
    }
    assert "at most 1 product with colour 'red' (season rule)" in problem["detail"]


def test_a_conflict_is_named_whenever_it_arises(shop, client, shelves):
    ok(put_rules(shelves[2], exclude=["E"]))
    problem = refused(put(client, must_carry=[{"skus": ["D", "E"]}]))
    assert (problem["store"], pointers(problem)) == ("Faro", ["#/must_carry/0/skus/1", "#"])
    assert problem["rules"] == ["carry 'E' (season rule for every store)", "exclude 'E' (shelf rule)"]
    assert ok(client.get(PATH)) == NO_RULES
    (later,) = ok(put(client, must_carry=[{"skus": ["C", "D", "B"], "first_week": week(5)}]))["notices"]
    assert (later["week"], later["shelves"]) == (week(5), 3)
    ok(put(client, must_carry=[{"skus": ["C", "D"]}]))
    assert "season rule" in refused(client.patch(shelves[0].path, json={"slots": 1}))["detail"]
    small = shop.shelf("Braga", slots=1)
    assert PATH in refused(client.get(f"{small.path}/recommendation"))["detail"]


def test_a_committed_week_excuses_a_conflict_and_max_changes_makes_one(shop, client):
    shelf = coloured_shelf(shop, lead_time=1)
    shelf.commit(1, "AB")
    ok(put(client, must_carry=[{"skus": ["C", "D", "E"], "last_week": week(1)}]))
    ok(put_rules(shelf, max_changes=1))
    assert "add at most 1 product" in refused(put(client, must_carry=[{"skus": ["D", "E"]}]))["detail"]


def test_shelves_with_the_same_case_are_checked_once(client, shelves, monkeypatch):
    checked, clashes = [], season_checks.clashes
    monkeypatch.setattr(season_checks, "clashes", lambda book: checked.append(book) or clashes(book))
    ok(put(client, must_carry=[{"skus": ["E"]}]))
    assert len(checked) == 1


@pytest.mark.parametrize(
    ("rules", "pointer"),
    [
        ({"exclude": [{"skus": ["A", "Z"]}]}, "#/exclude/0/skus/1"),
        ({"exclude": [{"skus": ["A"], "stores": ["Porto", "Fero"]}]}, "#/exclude/0/stores/1"),
        ({"exclude": [{"skus": ["A"], "stores": []}]}, "#/exclude/0/stores"),
        ({"exclude": [{"skus": ["A"], "cluster": "South"}]}, "#/exclude/0/cluster"),
        ({"exclude": [{"skus": ["A"], "cluster": "North", "stores": ["Faro"]}]}, "#/exclude/0"),
        ({"exclude": [{"skus": ["A"], "first_week": "soon"}]}, "#/exclude/0/first_week"),
        (
            {"exclude": [{"skus": ["A"], "first_week": week(3), "last_week": week(2)}]},
            "#/exclude/0/last_week",
        ),
        ({"caps": [{"attribute": "color", "max": 1}]}, "#/caps/0/attribute"),
        ({"launches": {"stores": 0, "weeks": 1}}, "#/launches/stores"),
    ],
)
def test_bad_rules_are_refused(client, shelves, rules, pointer):
    assert pointers(refused(put(client, **rules))) == [pointer]
    assert ok(client.get(PATH)) == NO_RULES


def test_a_rule_outside_the_season_is_warned(client, shelves):
    assert mentions(ok(put(client, exclude=[{"skus": ["A"], "first_week": week(11)}])), "exclude/0")


def test_launches_are_spread_over_the_stores_that_can_show_them(shop, client, shelves):
    launch(shop, "XYZ")
    assert ok(put(client, launches={"stores": 2, "weeks": 2}))["notices"] == []
    assert shown(shelves, 2) == shown(shelves, 5) == ["AB"] * 3
    assert [set(one) for one in shown(shelves, 4)] == [set("XY"), set("XZ"), set("YZ")]
    assert "every launch" in shelves[0].recommend(current_week=week(3))["items"][0]["reason"]
    assert mentions(shelves[0].commit(3, "AX"), "show the launch 'Y'")
    shelves[0].change(candidates=list("ABCDEX"))
    assert [set(one) for one in shown(shelves, 4)] == [set("AX"), set("XY"), set("YZ")]
    assert mentions(shelves[2].recommend(current_week=week(4)), "Z reaches 1")
    codes = [one["code"] for one in ok(client.patch(PATH, json={}))["notices"]]
    assert codes == ["launch_reach_unmet", "launches_under_way"]


def test_a_launch_beats_a_stay_and_gives_way_to_a_rule(shop, client):
    shelf = coloured_shelf(shop, lead_time=1, min_weeks=3)
    launch(shop, "X", 2)
    ok(put(client, launches={"stores": 1, "weeks": 1}))
    assert skus(reply := shelf.recommend()) == ["A", "X"] and mentions(reply, "minimum stay", "B")
    reply = ok(preview(shelf, rules={"limits": [colour("red", min=2)]}))
    assert skus(reply) == ["A", "B"] and mentions(reply, "launches", "X")


@pytest.mark.parametrize("meanwhile", ["rules", "another shelf"])
def test_a_plan_commits_what_holds_when_it_ends(shop, client, shelves, monkeypatch, meanwhile):
    launch(shop, "X", 1)
    ok(put(client, launches={"stores": 1, "weeks": 1}))
    finish = jobs.Run.finish

    def interrupted(run, step, *arguments):
        if step is jobs._conclude:
            if meanwhile == "rules":
                ok(client.patch(PATH, json={"exclude": [{"skus": ["X"], "stores": ["Lisbon"]}]}))
            else:
                ok(put_rules(shelves[0], exclude=["X"]))
        return finish(run, step, *arguments)

    monkeypatch.setattr(jobs.Run, "finish", interrupted)
    ok(client.post("/v1/seasons/SS26/plans?wait=120", json={"commit": True}))
    committed = ["".join(sorted(shelf.recommend()["committed"])) for shelf in shelves]
    assert committed == shown(shelves) == ["AB", "AX", "AB"]


def test_merged_and_deleted_stores_and_deleted_products_do_no_harm(client, shelves):
    ok(client.post("/v1/stores", json={"stores": [{"store": "Old"}, {"store": "Gone"}]}))
    ok(put(client, exclude=[{"skus": ["A", "E"], "stores": ["Old"]}, {"skus": ["B"], "stores": ["Gone"]}]))
    with client.app.state.database.writing() as tx:
        repoint_store(tx, find_store(tx, "Old"), find_store(tx, "Faro"))
    ok(client.delete("/v1/stores", params={"store": "Gone"}))
    ok(client.delete("/v1/products", params={"sku": "E"}))
    assert shown(shelves) == ["AB", "AB", "BC"]
    rules = ok(client.get(PATH))
    assert [one["stores"] for one in rules["exclude"]] == [["Faro"]]
    ok(put(client, **rules))
    ok(client.delete("/v1/seasons/SS26", params={"with_shelves": True}))


def test_a_confined_key_reads_only_its_own_stores_and_writes_nothing(client, shelves):
    ok(
        put(
            client,
            exclude=[{"skus": ["A"], "stores": ["Faro", "Porto"]}, {"skus": ["B"], "stores": ["Porto"]}],
        )
    )
    client.headers.update(bearer(add_key(client, "admin", ["Faro"])))
    assert [(one["skus"], one["stores"]) for one in ok(client.get(PATH))["exclude"]] == [(["A"], ["Faro"])]
    assert "Porto" not in put_rules(shelves[2], must_carry=["A"]).text
    for method in ("PUT", "PATCH", "DELETE"):
        refused(client.request(method, PATH, json={}, headers={"If-Match": '"stale"'}), 403)


@pytest.mark.parametrize(
    ("path", "named"), [(PATH, lambda sku: [{"skus": [sku]}]), ("/v1/shelves/1/rules", lambda sku: [sku])]
)
def test_patch_keeps_other_fields_and_if_match_guards_every_write(client, shelves, path, named):
    first = client.put(path, json={"must_carry": named("E")})
    stale = {"If-Match": first.headers["etag"]}
    second = client.patch(path, json={"exclude": named("A")}, headers=stale)
    assert ok(second)["must_carry"] == ok(first)["must_carry"] and shown(shelves)[0] == "BE"
    current = client.get(path)
    assert current.headers["etag"] == second.headers["etag"] != first.headers["etag"]
    for method in ("PUT", "PATCH", "DELETE"):
        reply = client.request(method, path, json={}, headers=stale)
        assert (refused(reply, 412)["rules"], reply.headers["etag"]) == (ok(current), current.headers["etag"])
    assert ok(client.patch(path, json={"must_carry": None}))["must_carry"] == []
    ok(client.delete(path, headers={"If-Match": "W/" + client.get(path).headers["etag"]}))


def test_a_shelfs_patch_is_not_held_up_by_a_deleted_product(client, shelves):
    ok(put_rules(shelves[0], exclude=["E"]))
    ok(client.delete("/v1/products", params={"sku": "E"}))
    ok(client.patch(f"{shelves[0].path}/rules", json={"max_changes": 0}))


def named(client):
    rules = ok(client.get(PATH))
    return [[one["skus"] for one in rules[kind]] for kind in ("must_carry", "exclude")]


def test_rules_follow_a_sku_into_its_product_and_out_again(shop, client, shelves):
    ok(put(client, must_carry=[{"skus": ["E"], "stores": ["Faro"]}], exclude=[{"skus": ["B"]}]))
    assert mentions(shop.products({"sku": "E", "variant_of": "D"}), "1 setting")
    assert named(client) == [[["D"]], [["B"]]]
    assert shown(shelves) == ["AC", "AC", "AD"]
    shop.products({"sku": "E", "variant_of": None})
    assert named(client) == [[["E"]], [["B"]]]


@pytest.mark.parametrize(
    ("carry", "ban", "expected"),
    [
        ({"skus": ["E"]}, {"skus": ["C"]}, [[], [["C"]]]),
        ({"skus": ["C"]}, {"skus": ["E", "A"]}, [[["C"]], [["A"]]]),
        ({"skus": ["E"], "stores": ["Porto"]}, {"skus": ["D"], "cluster": "North"}, [[["C"]], []]),
        ({"skus": ["E"], "stores": ["Faro"]}, {"skus": ["D"], "cluster": "North"}, [[["C"]], [["C"]]]),
        ({"skus": ["E"], "last_week": week(2)}, {"skus": ["D"], "first_week": week(3)}, [[["C"]], [["C"]]]),
    ],
)
def test_a_merge_leaves_no_product_both_carried_and_banned(shop, client, shelves, carry, ban, expected):
    ok(put(client, must_carry=[carry], exclude=[ban]))
    shop.products({"sku": "D", "variant_of": "C"}, {"sku": "E", "variant_of": "C"})
    assert named(client) == expected
    assert all(shown(shelves))


def test_a_rule_cannot_name_a_variant(shop, client, shelves):
    shop.products({"sku": "A-S", "variant_of": "A", "size": "S"})
    problem = refused(put(client, exclude=[{"skus": ["B", "A-S"]}]))
    assert pointers(problem) == ["#/exclude/0/skus/1"]
    assert "Name 'A'" in problem["detail"]
