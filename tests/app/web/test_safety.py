"""Headers, other sites' forms, keys, users' text and bad input, on every page."""

from html import escape
from itertools import product

import pytest
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from tests.app.web.reading import Page
from tests.keys import add_key
from tests.serving import serving
from tests.shop import Shop, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

MARKUP = "\"'><script>{{7*7}}</script>"
PATH_VALUES = {"id": 1, "code": "SS26", "week": week(1), "subject": "sales"}
BAD_VALUES = ("", "-1", "1e999", "9" * 30, "\x00", "é" * 300, "2026-02-30", "1970-01-01")
QUERIES = {
    "/": "season show search page",
    "/shelves": "season show search page",
    "/products": "search category status page",
    "/stores": "search page",
    "/store/remove": "name into",
    "/product/new": "of",
    "/setup/shelves": "season",
    "/seasons/SS26/rule": "rule",
    "/seasons/SS26/remove": "into",
    "/product": "sku season store page",
    "/upload/sales": "after",
    "/shelves/1": "pin drop then_pin then_drop amend swap current_week search",
    "/range": "season category search show sort reverse page stores store_page",
    "/range/product": "season sku",
    "/results": "season store category",
    "/shelves/1/stock": "week",
    "/shelves/1/download": "pin current_week format",
    "/shelves/1/season": "search page",
}
SIZE = {"slots": "2", "lead_time": "0"}
FORMS = {
    "/shelves/1": {"week": week(2), "skus": "A", "etag": "", "proposed": ""},
    f"/shelves/1/season/{week(5)}": {"skus": "A", "etag": ""},
    "/shelves/1/settings": SIZE
    | {"usual_sales": "9", "give_or_take": "3", "policy": "", "history_weeks": ""},
    "/shelves/1/rules": {"must_carry": "", "max_changes": ""},
    "/shelves/1/analysis/backtest": SIZE | {"store": "Lisbon", "first_week": ""},
    "/setup/shelves": SIZE | {"season": "SS26", "stores": "Faro", "categories": "Tops"},
    "/setup/seasons": {"code": "X", "first_week": week(1), "weeks": "5", "calendar": ""},
    "/seasons/SS26": dict.fromkeys(("first_week", "weeks", "change_cost", "current_week", "week_factors")),
    "/seasons/SS26/rule": {"kind": "exclude", "skus": "E", "stores": "", "last_week": ""},
    "/seasons/SS26/rules": dict.fromkeys(("reach_stores", "reach_weeks")),
    "/seasons/SS26/merge": {"into": ""},
    "/store?name=Lisbon": dict.fromkeys(("warehouse", "opens", "closed_days", "other_names")),
    "/stores/several": {"names": "Lisbon", "cluster": "South"},
    "/store/merge?name=Lisbon": {"into": ""},
    "/product/new": {"new_sku": "N", "category": "Tops"},
    "/product/edit?sku=E": dict.fromkeys(("unit_price", "available_until", "like", "usual_sales")),
    "/upload/sales/remove": {"store": "Porto", "week": week(1), "sku": ""},
    "/plans": {"season": "SS26", "reviewed": ""},
    "/range/changes": {"season": "SS26", "sku": "A", "kind": "exclude", "where": "all", "weeks": ""},
    "/shelves/1/stock": {"week": week(2), "1": "2", "seen-1": "0"},
    "/week/close": {"week": week(1)},
    "/week/move-on": {"season": "SS26", "week": week(2)},
    "/sign-in": {"key": "", "next": ""},
    "/upload/sales": dict.fromkeys(
        ("store", "week", "header_row", "encoding", "column-sku", "sale_type"), ""
    ),
}


def page_routes(client, method):
    routes = iter_route_contexts(client.app.routes)
    pages = [one for one in routes if getattr(one.endpoint, "__module__", "").startswith("app.web.")]
    return [one for one in pages if method in one.methods]


def test_every_page_is_confined_and_users_text_stays_text(shop, client):
    shop.products(
        {"sku": MARKUP, "name": MARKUP, "category": MARKUP, "unit_margin": 1, "attributes": {MARKUP: MARKUP}}
    )
    shop.shelf(MARKUP, category=MARKUP).sell(1, **{MARKUP: 3})
    query, shown_on = (
        {"sku": MARKUP, "search": MARKUP, "pin": MARKUP, "swap": MARKUP, "next": MARKUP, "name": MARKUP},
        0,
    )
    for route in page_routes(client, "GET"):
        reply = client.get(route.path_format.format(**PATH_VALUES), params=query)
        assert "default-src 'none'" in reply.headers["content-security-policy"], route.path
        assert "unsafe" not in reply.headers["content-security-policy"]
        if reply.headers["content-type"].startswith("text/html"):
            page = Page(reply, reply.status_code)
            assert [tag for tag, _ in page.tags].count("script") == 1, route.path
            shown_on += MARKUP in page.text
    assert shown_on >= 8
    refused = client.post("/upload/sales", files={"file": (MARKUP, f"sku,{escape(MARKUP)},<i>\n1,2,3\n")})
    assert "<i>" in Page(refused).text


def test_bad_input_gets_a_page_and_never_a_server_error(database_url):
    with serving(database_url, worker=False) as client:
        Shop(client).shelf().sell(1, A=3)
        for path, names in QUERIES.items():
            for name, value in product(names.split(), BAD_VALUES):
                reply = client.get(path, params={"sku": "A", "name": "Lisbon", name: value})
                assert reply.is_success or (Page(reply, reply.status_code) and reply.is_client_error)
        for path, form in FORMS.items():
            files = {"file": ("a.csv", "sku,units\nA,1\n")} if path == "/upload/sales" else None
            for name, value in product(form, BAD_VALUES):
                given = {field: text for field, text in form.items() if text is not None}
                reply = client.post(path, data=given | {name: value}, files=files)
                assert Page(reply, reply.status_code) and not reply.is_server_error


def test_a_form_on_another_site_is_refused_with_and_without_a_session(shop, client):
    shop.shelf()
    for signed_in in (False, True):
        if signed_in:
            Page(client.post("/sign-in", data={"key": add_key(client)}))
        for route in page_routes(client, "POST"):
            for headers in ({"Sec-Fetch-Site": "same-site"}, {"Origin": "http://127.0.0.1:1"}):
                reply = client.post(route.path_format.format(**PATH_VALUES), headers=headers)
                assert reply.status_code == 403, route.path


def test_signing_in_leads_back_to_the_page_that_was_wanted_and_never_to_another_site(shop, client):
    shop.shelf()
    key = add_key(client, "read-only")
    form = Page(client.get("/shelves/1?pin=E")).hidden_fields()
    Page(client.post("/sign-in", data=form | {"key": "wrong"}), 401)
    text = Page(client.post("/sign-in", data=form | {"key": key})).text
    assert "This override costs" in text and "Commit this week" not in text
    fields = [one for tag, one in Page(client.get("/shelves/1/settings")).tags if tag == "input"]
    assert fields and all("disabled" in one for one in fields)
    for away in ("//example.invalid", "/\\example.invalid", "/\t/example.invalid", "https://example.invalid"):
        reply = client.post("/sign-in", data={"key": key, "next": away}, follow_redirects=False)
        assert reply.headers["location"] == "/"


def test_a_key_for_one_store_sees_no_other(shop, client):
    shop.shelf("Lisbon").sell(1, A=777)
    shop.shelf("Porto").sell(1, A=3)
    assert "Lisbon" in Page(client.get("/shelves")).text
    client.post("/sign-in", data={"key": add_key(client, "planner", ["Porto"])})
    for path in ("/shelves", "/product?sku=A", "/setup", "/shelves/2/analysis"):
        text = Page(client.get(path)).text
        assert "Porto" in text and "Lisbon" not in text and "777" not in text, path
    assert "Your key does not allow this" in Page(client.get("/shelves/1"), 403).text


def test_a_browser_gets_a_page_for_an_unknown_address_and_a_program_gets_json(client):
    assert (
        "no page at this address" in Page(client.get("/nowhere", headers={"Accept": "text/html"}), 404).text
    )
    assert client.get("/v1/nowhere", headers={"Accept": "text/html"}).json()["status"] == 404


def test_refusals_in_front_of_the_routes_reach_a_browser_as_pages(client):
    browser = {"Accept": "text/html"}
    by_proxy = client.get("/", headers=browser | {"X-Forwarded-For": "127.0.0.1"})
    assert "This is not allowed No API key exists yet" in Page(by_proxy, 403).text
    link = browser | {"Sec-Fetch-Site": "same-origin"}
    assert "no season" in Page(client.get("/v1/seasons/X/recommendations", headers=link), 404).text
    add_key(client)
    assert client.get("/v1/products?format=xlsx", headers=link).url.path == "/sign-in"


def test_a_failure_reaches_a_browser_as_a_page_that_names_its_request(client, monkeypatch):
    monkeypatch.setattr("app.web.pages.products.product_lines", None)
    browser = TestClient(
        client.app, "http://127.0.0.1", raise_server_exceptions=False, client=("127.0.0.1", 1)
    )
    reply = browser.get("/products", headers={"Accept": "text/html"})
    assert reply.headers["x-request-id"] in Page(reply, 500).text
    assert "default-src 'none'" in reply.headers["content-security-policy"]
