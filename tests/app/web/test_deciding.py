"""The shelf's pages. Every product starts at 10 units a week, with margins of 8, 7, 6, 5 and 4."""

import pytest

from tests.app.web.reading import Page
from tests.shop import ok, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def committed(shelf):
    return {one["week"]: one["skus"] for one in ok(shelf.client.get(f"{shelf.path}/assortments"))["items"]}


def test_a_commit_stores_the_week_and_the_proposed_pipeline_as_they_were_seen(shop, client):
    shelf = shop.shelf(lead_time=1, policy="greedy")
    page = Page(client.get("/shelves/1?pin=E"))
    assert "This override costs 30.00" in page.text and "In: E. Out: B." in page.text
    shop.products({"sku": "C", "unit_margin": 100})
    Page(client.post("/shelves/1?pin=E", data=page.hidden_fields()))
    assert committed(shelf) == {week(1): ["A", "B"], week(2): ["A", "E"]}
    assert "In: E. Out: C." in Page(client.get("/shelves/1")).text


def test_the_season_s_opening_week_can_be_seen_and_downloaded(shop, client):
    shop.shelf(lead_time=1, policy="greedy")
    path, decide = f"/shelves/1/season/{week(1)}", Page(client.get("/shelves/1"))
    assert ("a", {"href": path}) in decide.tags
    assert "Proposed: 2 products" in Page(client.get(path)).text
    client.post("/shelves/1", data=decide.hidden_fields())
    rows = client.get(f"{path}/download?format=csv").text.splitlines()[1:]
    assert rows == [f"SS26,Lisbon,Tops,{week(1)},committed,{sku},," for sku in "AB"]


def test_a_swap_offers_what_was_dropped_beside_the_near_misses(shop, client):
    shop.shelf(policy="greedy").sell(1, A=10, B=0)
    assert "Swap in" not in (text := Page(client.get("/shelves/1?swap=C")).text.split("Swap C for"))[0]
    assert "B It sold 0 units" in text[1]


def test_settings_show_a_rounded_prior_and_keep_the_exact_one(shop, client):
    shelf = shop.shelf()
    assert 'value="7.071"' in client.get("/shelves/1/settings").text
    for spread, variance in (("7.071", 50), ("3", 9)):
        Page(client.post("/shelves/1/settings", data={"usual_sales": "10", "give_or_take": spread}))
        assert shelf.beliefs()["A"]["variance"] == pytest.approx(variance)


def test_a_file_of_the_other_kind_is_pointed_out(shop, client):
    files = {"sales": "sku,category,week,units\nA,Tops,2026-W10,3\n", "products": "sku,margin\nA,3\n"}
    for kind, text in files.items():
        for page in files:
            read = Page(client.post(f"/upload/{page}", files={"file": ("a.csv", text)})).text
            assert (f"looks like a file of {kind}" in read) == ("like a file of" in read) == (page != kind)


def test_a_commit_is_refused_whole_once_someone_else_has_committed_or_sales_have_come(shop, client):
    shelf = shop.shelf(lead_time=1)
    seen = Page(client.get("/shelves/1")).hidden_fields()
    shelf.commit(2, "DE")
    assert "Someone else committed the week of 9 Mar" in Page(client.post("/shelves/1", data=seen)).text
    assert committed(shelf) == {week(2): ["D", "E"]}
    shelf.sell(1, A=3)
    assert "The week to decide has moved" in Page(client.post("/shelves/1", data=seen)).text
    assert committed(shelf) == {week(2): ["D", "E"]}


def test_sending_the_same_commit_twice_is_no_conflict(shop, client):
    shop.shelf(lead_time=1)
    seen = Page(client.get("/shelves/1")).hidden_fields()
    for _ in range(2):
        assert "is committed" in Page(client.post("/shelves/1", data=seen)).text


def test_overrides_can_become_rules_and_the_settings_keep_other_rules(shop, client):
    shop.products({"sku": "A", "attributes": {"colour": "red"}})
    rules = f"{shop.shelf().path}/rules"
    limits = [{"attribute": "colour", "value": "red", "min": None, "max": 1}]
    ok(client.put(rules, json={"exclude": ["D"], "limits": limits}))
    address = "/shelves/1?pin=E&drop=A"
    Page(client.post(address, data=Page(client.get(address)).hidden_fields() | {"as_rules": "on"}))
    stored = ok(client.get(rules))
    assert (stored["must_carry"], stored["exclude"]) == (["E"], ["D", "A"])
    Page(client.post("/shelves/1/rules", data={"must_carry": "B\r\nC", "exclude": "", "max_changes": "2"}))
    assert ok(client.get(rules)) == {
        "must_carry": ["B", "C"],
        "exclude": [],
        "limits": limits,
        "max_changes": 2,
    }


def test_an_override_that_cannot_hold_says_why_and_leaves_the_others(shop, client):
    shop.shelf()
    page = Page(client.get("/shelves/1?pin=C&pin=D&pin=E"))
    assert "That override cannot hold" in page.text
    assert "Only the one for E is left out" in page.text and page.hidden_fields()["skus"] == ["C\nD"]


def test_dropped_products_have_reasons_and_a_search_finds_any_product_left_out(shop, client):
    shelf = shop.shelf()
    shelf.accept()
    shelf.sell(1, A=20, B=1)
    text = Page(client.get("/shelves/1?search=e")).text
    assert "B It sold 1 unit in 1 week, and others promise more." in text
    assert "E It has no sales on this shelf yet" in text and "D It has no sales" not in text


def test_a_week_is_recorded_closed_and_taken_back(shop, client):
    shelf, path = shop.shelf(), f"/shelves/1/season/{week(1)}"
    shelf.post(shelf.day(1, 2, "A", 4))
    assert "only partly in" in Page(client.get(path)).text
    Page(client.post(f"{path}/close"))
    Page(client.post(path, data={"skus": "A\nB"}))
    assert shelf.learned() == {"A": (4, 7), "B": (0, 7)}
    text = Page(client.post(path, data={"skus": "C"})).text
    assert "Saving again replaces it with yours" in text and "was committed since you looked" in text
    Page(client.post(path, data=Page(client.get(path)).hidden_fields() | {"take_back": "true"}))
    assert committed(shelf) == {}


def test_a_refused_form_marks_its_field_and_keeps_what_was_typed(shop, client):
    shelf = shop.shelf()
    typed = {"slots": "3", "lead_time": "10", "usual_sales": "6", "give_or_take": "2"}
    page = Page(client.post("/shelves/1/settings", data=typed))
    inputs = {
        attributes["name"]: attributes
        for tag, attributes in page.tags
        if tag == "input" and "name" in attributes
    }
    assert [name for name, one in inputs.items() if "aria-invalid" in one] == ["lead_time"]
    assert inputs["slots"]["value"] == "3"
    Page(client.post("/shelves/1/settings", data=typed | {"lead_time": "1"}))
    saved = ok(client.get(shelf.path))
    assert (saved["slots"], saved["prior"]["mean"], saved["prior"]["variance"]) == (3, 6, 4)


def test_the_next_shelf_is_one_that_awaits_a_decision(shop, client):
    lisbon, porto, faro = (shop.shelf(store) for store in ("Lisbon", "Porto", "Faro"))
    porto.accept()
    assert client.get(f"/shelves/{lisbon.id}/next").url.path == f"/shelves/{faro.id}"
    faro.accept()
    assert "No other shelf awaits" in Page(client.get(f"/shelves/{lisbon.id}/next")).text


def test_the_end_of_a_season_is_said_plainly(shop, client):
    shelf = shop.shelf(lead_time=2)
    for number, words in ((8, "would arrive after the season's last week"), (10, "The season is over")):
        shelf.sell(number, A=1)
        assert words in Page(client.get("/shelves/1")).text
        assert "So far" in Page(client.get("/shelves/1/season")).text


def click(client, page, label):
    (href,) = (one["href"] for _, one in page.tags if one.get("aria-label") == label)
    return Page(client.get(href))


def submit(client, page, **more):
    action = next(one["action"] for tag, one in page.tags if tag == "form" and one.get("method") == "post")
    return client.post(action, data=page.hidden_fields() | more)


def is_ticked(page):
    return any(one.get("name") == "as_rules" and "checked" in one for _, one in page.tags)


def test_a_whole_draft_survives_further_clicks_and_somebody_else_s_commit(shop, client):
    shelf = shop.shelf(policy="greedy")
    page = click(client, Page(client.get("/shelves/1?pin=E&keep=1")), "Exclude A")
    assert is_ticked(page)
    shelf.accept()
    reply = submit(client, page, as_rules="on")
    told = Page(reply)
    assert [one.status_code for one in reply.history] == [303] and is_ticked(told)
    assert "Pinned: E" in told.text and "Excluded: A" in told.text
    submit(client, told, as_rules="on")
    rules = ok(client.get(f"{shelf.path}/rules"))
    assert (committed(shelf), rules["must_carry"], rules["exclude"]) == ({week(1): ["B", "E"]}, ["E"], ["A"])


def test_only_the_last_click_is_refused(shop, client):
    shelf = shop.shelf(policy="greedy", slots=3)
    ok(client.put(f"{shelf.path}/rules", json={"must_carry": ["A"]}))
    page = Page(client.get("/shelves/1"))
    for label in ("Exclude B", "Exclude C", "Pin A", "Exclude A"):
        page = click(client, page, label)
    assert "Only the one for A is left out" in page.text and "Pinned: A" in page.text
    submit(client, page)
    assert committed(shelf) == {week(1): ["A", "D", "E"]}


@pytest.mark.parametrize(
    ("before", "change", "label", "after"),
    [
        ("CDE", {}, "Exclude C", "ADE"),
        ("CDE", {}, "Pin B", "BCD"),
        ("DE", {}, "Exclude D", "AE"),
        ("", {}, "Pin E", "E"),
        ("CDE", {"slots": 2}, "Exclude C", "DE"),
        ("CDE", {"rules": {"exclude": ["E"]}}, "Exclude C", "ADE"),
    ],
)
def test_an_override_of_a_committed_week_makes_one_change(shop, client, before, change, label, after):
    shelf = shop.shelf(policy="greedy", slots=3)
    shelf.commit(1, before)
    if "rules" in change:
        ok(client.put(f"{shelf.path}/rules", json=change["rules"]))
    elif change:
        shelf.change(**change)
    page = click(client, Page(client.get("/shelves/1")), label)
    assert page.text.count("Pinned:") + page.text.count("Excluded:") == 1
    submit(client, page)
    assert committed(shelf) == {week(1): list(after)}


def test_products_that_share_a_name_are_told_apart_and_commas_separate_skus(shop, client):
    shop.products(*({"sku": sku, "name": "Tee"} for sku in "ABCDE"))
    shelf = shop.shelf(policy="greedy")
    text = Page(client.get("/shelves/1?pin=E")).text
    assert "In: Tee (E). Out: Tee (B)." in text and "Pinned: Tee (E)" in text
    client.post(f"/shelves/1/season/{week(1)}", data={"skus": "C, D"})
    assert committed(shelf) == {week(1): ["C", "D"]}
    for path in ("/", "/shelves", "/shelves/1", f"/shelves/1/season/{week(1)}"):
        assert "local" not in Page(client.get(path)).text


def test_a_committed_shelf_s_page_links_to_the_sheet_that_the_chain_gets(shop, client):
    shop.shelf().commit(1, "DE")
    (link,) = (
        one["href"] for _, one in Page(client.get("/shelves/1")).tags if "/download" in one.get("href", "")
    )
    sheet = client.get(f"{link}&format=csv").text
    assert sheet == client.get("/v1/seasons/SS26/recommendations?format=csv").text and "not_ordered" in sheet
