"""Whole weeks of a chain under the retail preset, in Chromium. Any console error fails a test."""

import httpx2
import pytest
from playwright.sync_api import expect

from tests.app.web.browsing import FLAWS, downloaded, drop, press, says
from tests.shop import Shop, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

# Each sells for 20, so the margins are 8, 7, 6 and 5.
STYLES = {
    "A": ("Linen shirt", 12),
    "B": ("Striped tee", 13),
    "C": ("Silk blouse", 14),
    "D": ("Wool vest", 15),
}
# The warehouse holds no more than must be on display, so a product that is shown gets all of it.
BOUGHT, DISPLAY_MINIMUM = {"S": 3, "M": 2}, 3


def go(page, name):
    page.get_by_role("banner").get_by_role("link", name=name, exact=True).click()


def upload(page, subject, *lines):
    drop(page, f"{subject}.csv", "\n".join(lines))
    press(page, f"Store the {subject}")
    says(page, f"Stored the {subject}")


def upload_sales(page, number, **stores):
    go(page, "Upload")
    rows = (
        f"{store},{sku},{week(number)},{units}" for store in stores for sku, units in stores[store].items()
    )
    upload(page, "sales", "Store,SKU,Week,Units", *rows)


def orders(page, number):
    """{store: the SKUs that it is told to show}."""
    shown = {}
    for row in downloaded(page, "Download orders"):
        if str(row["week"]) == week(number) and row["change"] != "drop":
            shown.setdefault(row["store"], set()).add(row["sku"])
    return shown


def picking_list(page):
    return {(row["store"], row["sku"]): row["units"] for row in downloaded(page, "Picking list")}


@pytest.fixture
def chain(service):
    """Three stores that have shown A and B in the first week."""
    with httpx2.Client(base_url=service.url, trust_env=False, timeout=90) as client:
        shop = Shop(client, preset="retail")
        shelves = {store: shop.shelf(store) for store in ("Lisbon", "Porto", "Faro")}
        for shelf in shelves.values():
            shelf.commit(1, "AB")
        yield shelves


def test_from_an_empty_database_through_sizes_stock_and_an_override_to_the_picking_list(visit):
    page = visit()
    page.goto("/")
    rows = [
        f"{style}-{size},{style},{name} {size},{size},Tops,20,{cost},{DISPLAY_MINIMUM}"
        for style, (name, cost) in STYLES.items()
        for size in BOUGHT
    ]
    drop(page, "products.csv", "\n".join(["SKU,Style,Name,Size,Category,Price,Cost,display_minimum", *rows]))
    page.get_by_label("Group sizes into products").check()
    expect(page.get_by_role("main")).not_to_contain_text("look like sizes")
    press(page, "Store the products")
    says(page, "4 products in 1 category, with 8 sizes")

    page.get_by_label("Short name").fill("SS26")
    page.get_by_label("First week").fill(week(1))
    page.get_by_label("Length in weeks").fill("10")
    press(page, "Create the season")
    page.get_by_label("Stores", exact=True).fill("Lisbon")
    page.get_by_label("Slots").fill("2")
    page.get_by_label("Lead time").fill("0")
    press(page, "Create the shelves")
    press(page, "Upload stock", "link")
    counts = (f"Central,{style}-{size},{week(0, 6)},{BOUGHT[size]}" for style in STYLES for size in BOUGHT)
    upload(page, "stock", "Warehouse,SKU,Date,On hand", *counts)
    press(page, "Go to this week", "link")
    says(page, "You are deciding the week of 2 Mar 2026")

    # The default prior makes demand geometric with a mean of 10, which the buy splits into 6 of S and 4 of M.
    # So a product sells 6/7 + (6/7)² + (6/7)³ + 4/5 + (4/5)² = 3.6616 units: times 8 + 7, or 8 + 5.
    go(page, "Shelves")
    press(page, "Lisbon · Tops", "link")
    says(page, "Expected margin 54.92 from 2 products")
    press(page, "Swap Striped tee", "link")
    press(page, "Swap in Wool vest", "link")
    says(page, "This override costs 7.32 in expected margin")
    press(page, "Commit this week")
    says(page, "The week of 2 Mar 2026 is committed")
    go(page, "This week")
    assert orders(page, 1) == {"Lisbon": {"A", "D"}}
    sent = {("Lisbon", "A-S"): 3, ("Lisbon", "A-M"): 2, ("Lisbon", "D-S"): 3, ("Lisbon", "D-M"): 2}
    assert picking_list(page) == sent

    go(page, "Shelves")
    press(page, "Lisbon · Tops", "link")
    press(page, "Stock", "link")
    page.get_by_label("Send D-S").fill("1")
    page.get_by_role("button", name="Save the units").first.click()
    says(page, "8 units in all")
    go(page, "This week")
    assert picking_list(page) == sent | {("Lisbon", "D-S"): 1}

    # Three shirts at a margin of 8, and two vests at 5.
    go(page, "Upload")
    sold = {0: "A-S", 2: "D-M", 4: "A-S", 5: "A-M", 6: "D-M"}
    lines = (f"Lisbon,{week(1, day)},{1040 + day},{sku},1" for day, sku in sold.items())
    upload(page, "sales", "Store,Date,Receipt no,SKU,Qty", *lines)
    go(page, "This week")
    says(page, "You are deciding the week of 9 Mar 2026")
    says(page, "Margin in the week of 2 Mar 34.00 5 units")

    page.set_viewport_size({"width": 768, "height": 1024})
    for path in ("/", "/range", "/range/product?sku=A", "/shelves/1/stock", "/product?sku=A", "/results"):
        page.goto(path)
        assert page.evaluate(FLAWS) == [], path


def test_a_late_store_and_a_new_store_get_their_orders_for_the_chains_week(visit, chain):
    page = visit()
    page.goto("/")
    upload_sales(page, 1, Lisbon={"A": 40, "B": 1}, Porto={"A": 30})
    go(page, "This week")
    says(page, "Sales for the week of 2 Mar, from Faro")
    # 70 of A at a margin of 8, and one of B at 7.
    says(page, "Margin in the week of 2 Mar 567 71 units, on 2 of 3 shelves")
    press(page, "Plan the week")
    press(page, "Commit all")
    says(page, "Committed 3 weeks")
    says(page, "planned without all their sales for the week of 2 Mar 2026: Faro")
    # Faro knows only from the others that A sells and B does not.
    before = orders(page, 2)
    assert {store: ("A" in skus, "B" in skus, len(skus)) for store, skus in before.items()} == dict.fromkeys(
        chain, (True, False, 2)
    )

    upload_sales(page, 1, Faro={"A": 20})
    go(page, "This week")
    says(page, "Margin in the week of 2 Mar 727 91 units")
    expect(page.get_by_role("main")).not_to_contain_text("from Faro")

    go(page, "Set-up")
    press(page, "Add a store or shelves", "link")
    page.get_by_label("Stores", exact=True).fill("Braga")
    press(page, "Create the shelves")
    says(page, "Created 1 shelf")
    go(page, "This week")
    says(page, "1 shelf awaits a decision, of 4")
    page.get_by_role("button", name="and commit").click()
    says(page, "Committed 1 week")
    after = orders(page, 2)
    assert "A" in (braga := after.pop("Braga"))
    assert (len(braga), after, orders(page, 1)) == (2, before, {})


def test_two_people_at_once_lose_nothing_unseen(visit, chain):
    one, other = visit(), visit()
    for page in (one, other):
        page.goto("/shelves/1/settings")
    one.get_by_label("Slots").fill("3")
    other.get_by_label("Slots").fill("4")
    other.get_by_label("Never carry").fill("A")
    press(one, "Save the settings")
    says(one, "3 slots")
    press(other, "Save the settings")
    says(other, "Someone else set this to")
    expect(other.get_by_label("Never carry")).to_have_value("A")
    other.get_by_label("Slots").fill("3")
    press(other, "Save the settings")
    expect(other.get_by_role("main")).not_to_contain_text("Someone else set this to")

    # One reviews a plan while the other corrects the sales that it was made from.
    for shelf in chain.values():
        shelf.sell(1, A=30, B=1)
    go(one, "This week")
    press(one, "Plan the week")
    says(one, "3 shelves planned")
    upload_sales(other, 1, **{store: {"A": 30, "B": 50} for store in chain})
    press(one, "Commit all")
    says(one, "Nothing was changed")
    go(other, "This week")
    says(other, "3 shelves await a decision")

    press(one, "Plan again and commit")
    says(one, "Committed 3 weeks")
    shown = orders(one, 2)
    assert {store: len(skus) for store, skus in shown.items()} == {"Lisbon": 3, "Porto": 2, "Faro": 2}
    assert all("B" in skus for skus in shown.values())
    assert "A" not in shown["Lisbon"]
