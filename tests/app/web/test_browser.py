"""A merchandiser's first day and next Monday, in Chromium."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from app.platform.access.keys import create_key
from app.platform.database.engine import Database
from tests.app.web.browsing import FLAWS, downloaded, drop, press, says
from tests.serving import serving
from tests.shop import Shop, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

MARKUP = "<img src=x onerror=alert(1)>"
LONG_NAME = "Linen_shirt" * 15
PRODUCTS = f"""Ding;Name;Category;Price;Cost
007;{LONG_NAME};Tops/Tees;20,00;12,00
B;Striped tee;Tops/Tees;20,00;13,00
C;{MARKUP};Tops/Tees;20,00;14,00
D;=1+1;Tops/Tees;20,00;15,00
"""


def set_up(page):
    page.goto("/")
    drop(page, "products.csv", PRODUCTS)
    says(page, "This file cannot be stored yet")
    page.get_by_label("SKU", exact=True).select_option(label="Ding")
    says(page, "4 new products")
    press(page, "Store the products")
    says(page, "4 products in 1 category")
    page.get_by_label("Short name").fill("SS26")
    page.get_by_label("First week").fill("2026-03-04")
    page.get_by_label("Length in weeks").fill("10")
    page.get_by_text("Advanced").click()
    page.get_by_label("Method").select_option("paper")
    press(page, "Create the season")
    page.get_by_label("Stores", exact=True).fill("Lisbon\nPorto\n")
    page.get_by_label("Slots").fill("2")
    page.get_by_label("Lead time").fill("0")
    page.get_by_text("Advanced").click()
    page.get_by_label("Usual weekly sales").fill("10")
    press(page, "Create the shelves")
    says(page, "Created 2 shelves")
    press(page, "Shelves", "link")


def upload_sales(page):
    press(page, "Upload", "link")
    drop(page, "till.csv", "SKU,Units\n007,30\nNOPE,2\nD,0\n")
    page.get_by_label("Store of the whole file").fill("Lisbon")
    page.keyboard.press("Enter")
    says(page, "no column of weeks")
    page.get_by_label("Week of the whole file").fill(week(1))
    press(page, "Check again")
    expect(page.get_by_role("row").filter(has_text="NOPE").get_by_role("cell").first).to_have_text("3")
    page.get_by_label("Leave out rows with faults").check()
    says(page, "2 new rows")
    page.get_by_label("Store of the whole file").fill("Lisbo")
    expect(page.get_by_role("button", name="Store the sales")).to_be_disabled()
    page.get_by_label("Store of the whole file").fill("Lisbon")
    press(page, "Check again")
    press(page, "Store the sales")
    says(page, "Stored the sales of till.csv: 2 new")


def test_from_an_empty_database_through_upload_override_and_commit_to_a_download(visit):
    page = visit()
    set_up(page)
    press(page, "Lisbon · Tops/Tees", "link")
    # Ten units each, at margins of 8 and 7; the swap puts one of 5 in place of the 7.
    says(page, "Expected margin 150 from 2 products")
    says(page, MARKUP)
    press(page, "Swap Striped tee", "link")
    press(page, "Swap in =1+1", "link")
    says(page, "This override costs 20.00 in expected margin")
    press(page, "Commit this week")
    says(page, "The week of 2 Mar 2026 is committed")
    rows = downloaded(page, "Download spreadsheet")
    assert [(row["sku"], row["name"], row["status"], row["expected_margin"]) for row in rows] == [
        ("007", LONG_NAME, "committed", 80),
        ("D", "=1+1", "committed", 50),
        ("B", "Striped tee", "not_ordered", 70),
    ]

    upload_sales(page)
    press(page, "Shelves", "link")
    page.get_by_role("link", name="Lack sales").click()
    expect(page.get_by_role("rowheader")).to_have_text(["Porto · Tops/Tees"])
    press(page, "This week", "link")
    press(page, "Plan and commit all")
    says(page, "2 shelves planned")
    shown = {(r["store"], r["sku"], r["change"]) for r in downloaded(page, "Download orders")}
    assert {row[1:] for row in shown if row[0] == "Lisbon"} == {("007", "keep"), ("B", "add"), ("D", "drop")}

    page.set_viewport_size({"width": 768, "height": 1024})
    shelf = [f"/shelves/1{tab}" for tab in ("", "/season", f"/season/{week(1)}", "/analysis", "/settings")]
    for path in ("/", "/setup", "/upload/sales", "/products", "/product?sku=C", "/plans/1", *shelf):
        page.goto(path)
        assert page.evaluate(FLAWS) == [], path


def test_two_people_sign_in_and_do_not_overwrite_each_other(visit, settings, service):
    with serving(settings.database_url, worker=False) as client:
        Shop(client).shelf()
    with closing(Database(settings)) as database, database.writing() as tx:
        keys = {name: create_key(tx, name, "planner", None) for name in ("north", "south")}
    north, south = visit(), visit(java_script_enabled=False)
    for page, name in ((north, "north"), (south, "south")):
        page.goto("/shelves/1")
        page.get_by_label("API key").fill(keys[name])
        page.keyboard.press("Enter")
        says(page, "Week of 2 Mar 2026")
    (cookie,) = north.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Lax")
    assert keys["north"] not in cookie["value"]

    press(south, "Pin E", "link")
    says(south, "This override costs 30.00")
    # north needs no pointer: past the navigation, the commit button is a few stops away.
    stops = 0
    while north.evaluate("document.activeElement.textContent") != "Commit this week":
        north.keyboard.press("Tab")
        assert (stops := stops + 1) < 20
    north.keyboard.press("Enter")
    says(north, "Committed by north")

    press(south, "Commit this week")
    says(south, "north committed the week of 2 Mar 2026 while you were looking")
    path = f"/v1/shelves/1/assortments/{week(1)}"
    assert north.request.get(path).json()["skus"] == ["A", "B"]
    press(south, "Commit this week")
    says(south, "Committed by south")
    assert north.request.get(path).json()["skus"] == ["A", "E"]

    press(north, "Sign out")
    says(north, "You are signed out")
    assert north.request.get(path).status == 401
