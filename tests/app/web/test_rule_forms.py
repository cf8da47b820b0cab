"""A shelf's settings and a season's rules, with two people at once."""

import pytest

from tests.app.web.filling import FilledForm, form_at, submit
from tests.app.web.reading import Page
from tests.shop import ok, week

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])

SETTINGS, SAVE = "/shelves/1/settings", "Save the settings"
RULES = "/v1/seasons/SS26/rules"


@pytest.fixture
def shelf(shop):
    colours = zip("ABCDE", ("red", "red", "blue", "blue", "blue"), strict=True)
    shop.products(*({"sku": sku, "name": "Tee", "attributes": {"colour": colour}} for sku, colour in colours))
    return shop.shelf()


def stored(shelf, part=""):
    return ok(shelf.client.get(shelf.path + part))


@on_sqlite
def test_two_people_change_different_fields_and_both_stand(shelf, client):
    first, second = form_at(client, SETTINGS, SAVE), form_at(client, SETTINGS, SAVE)
    first.send(exclude="A", lead_time="1")
    assert (
        "Someone else changed “Lead time in weeks”, “Never carry”" in Page(second.send(must_carry="E")).text
    )
    rules = stored(shelf, "/rules")
    assert (rules["exclude"], rules["must_carry"], stored(shelf)["lead_time"]) == (["A"], ["E"], 1)


@on_sqlite
def test_the_second_to_change_one_field_is_told_and_keeps_what_they_typed(shelf, client):
    first, second = form_at(client, SETTINGS, SAVE), form_at(client, SETTINGS, SAVE)
    first.send(exclude="A", lead_time="1")
    again = FilledForm(client, second.send(exclude="B", slots="3"), SAVE)
    assert "Never carry: Someone else set this to “A”" in again.page.text
    assert (again["exclude"], again["slots"], again["lead_time"]) == ("B", "3", "1")
    assert stored(shelf)["slots"] == 2
    again.send()
    assert (stored(shelf, "/rules")["exclude"], stored(shelf)["slots"], stored(shelf)["lead_time"]) == (
        ["B"],
        3,
        1,
    )


@on_sqlite
def test_a_form_that_is_sent_twice_is_no_clash(shelf, client):
    form = form_at(client, SETTINGS, SAVE)
    form.send(slots="3")
    assert "Someone else" not in Page(form.send(slots="3")).text


@on_sqlite
def test_one_save_stores_settings_rules_and_substitution_that_fit_only_together(shelf, client):
    typed = {
        "slots": "3",
        "must_carry": "A, B, E",
        "limits": [("colour", "red", "", "2"), ("", "", "", "")],
        "share": "40",
        "attributes": ["colour"],
        "min_weeks": "2",
        "candidates": "A\tB\tC\tE",
        "product_priors": [("C", "6", "2")],
    }
    assert "Tee A Tee B Tee E" in submit(client, SETTINGS, SAVE, **typed)
    rules, settings = stored(shelf, "/rules"), stored(shelf)
    assert rules["must_carry"] == ["A", "B", "E"]
    assert rules["limits"] == [{"attribute": "colour", "value": "red", "min": None, "max": 2}]
    assert stored(shelf, "/substitution") == {"pairs": None, "share": 0.4, "attributes": ["colour"]}
    assert (settings["min_weeks"], settings["candidates"]) == (2, ["A", "B", "C", "E"])
    assert settings["product_priors"]["C"]["variance"] == 4
    submit(
        client, SETTINGS, SAVE, slots="1", must_carry="", share="", attributes=[], pairs=[("A", "B", "25")]
    )
    assert stored(shelf)["slots"] == 1
    assert stored(shelf, "/substitution")["pairs"] == [{"from": "A", "to": "B", "probability": 0.25}]


def test_a_sku_with_a_comma_stays_whole(shop, shelf, client):
    shop.products({"sku": "A, B", "category": "Tops", "unit_margin": 1})
    submit(client, SETTINGS, SAVE, exclude="A, B\nC, D")
    assert stored(shelf, "/rules")["exclude"] == ["A, B", "C", "D"]
    assert "control character" in submit(client, SETTINGS, SAVE, exclude="A\x00")


@on_sqlite
def test_a_refusal_is_plain_stores_nothing_and_keeps_every_field(shelf, client):
    before = stored(shelf)
    for field, value, words in [
        ("max_changes", "-1", "Most new products a week: This must be 0 or more."),
        ("min_weeks", "1.5", "This must be a whole number."),
        ("limits", [("colour", "red", "", "")], "Limits: Each limit needs a least or a most number."),
        ("limits", [("color", "red", "", "1")], "Did you mean 'colour'?"),
        ("share", "40", "Give the percentage and tick an attribute"),
        ("pairs", [("A", "B", "140")], "This must be less than 100."),
        ("usual_sales", "", "Fill in the usual weekly sales too"),
        ("must_carry", "A\nB\nC\nD", "No assortment for the week of 2 Mar 2026"),
    ]:
        again = FilledForm(client, form_at(client, SETTINGS, SAVE).send(slots="3", **{field: value}), SAVE)
        assert words in again.page.text and stored(shelf) == before
        assert again["slots"] == "3"
        assert again[field] == value if isinstance(value, str) else again[f"{field}-0-0"] == value[0][0]


def test_changes_go_to_the_other_stores_all_together_or_not_at_all(shop, shelf, client):
    porto, faro = shop.shelf("Porto", lead_time=2), shop.shelf("Faro")
    ok(client.put(f"{faro.path}/rules", json={"must_carry": ["C", "D"]}))
    assert "Faro cannot take this" in submit(client, SETTINGS, SAVE, slots="1", everywhere=["yes"])
    assert [stored(one)["slots"] for one in (shelf, porto)] == [2, 2]
    submit(client, SETTINGS, SAVE, slots="4", max_changes="1", must_carry="E", everywhere=["yes"])
    assert (stored(porto)["slots"], stored(porto)["lead_time"]) == (4, 2)
    assert [stored(faro, "/rules")[name] for name in ("must_carry", "max_changes")] == [["C", "D"], 1]
    porto.sell(0, A=6)
    submit(client, SETTINGS, SAVE, history_weeks="1", everywhere=["yes"])
    assert porto.learned() == {"A": (6, 7)}


def address_of_rule(client):
    links = (one.get("href", "") for _, one in Page(client.get("/seasons/SS26/rules")).tags)
    return next(link for link in links if "rule=" in link)


@on_sqlite
def test_a_seasons_rules_are_added_changed_and_removed_beside_other_peoples(shop, shelf, client):
    shop.shelf("Porto")
    adding = form_at(client, "/seasons/SS26/rule", "Save the rule")
    adding.send(skus="E", stores="Porto", first_week=week(2, 3))
    changing = form_at(client, address_of_rule(client), "Save the rule")
    late = form_at(client, address_of_rule(client), "Save the rule")
    assert "Tee A Tee B Every store All season" in Page(adding.send(kind="exclude", skus="A, B")).text
    changing.send(skus="D")
    rules = ok(client.get(RULES))
    assert [(one["skus"], one["stores"], one["first_week"]) for one in rules["must_carry"]] == [
        (["D"], ["Porto"], week(2))
    ]
    again = FilledForm(client, late.send(skus="C"), "Save the rule")
    assert "changed or removed that rule" in again.page.text and ok(client.get(RULES)) == rules
    assert (again["skus"], again["stores"]) == ("C", "Porto")
    client.post(address_of_rule(client).replace("rule?", "rule/remove?"))
    assert ok(client.get(RULES)) == rules | {"must_carry": []}


@on_sqlite
def test_caps_and_the_reach_of_launches_are_set_and_cleared(shelf, client):
    page, save = "/seasons/SS26/rules", "Save these rules"
    assert "For this many weeks: Fill this in." in submit(client, page, save, reach_stores="1")
    submit(client, page, save, caps=[("colour", "1")], reach_stores="1", reach_weeks="3")
    rules = ok(client.get(RULES))
    assert (rules["caps"], rules["launches"]) == (
        [{"attribute": "colour", "max": 1}],
        {"stores": 1, "weeks": 3},
    )
    submit(client, page, save, reach_stores="", reach_weeks="")
    assert ok(client.get(RULES)) == rules | {"launches": None}
