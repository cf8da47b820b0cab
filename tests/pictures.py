"""Take the manual's pictures from the demo: python -m tests.pictures"""

from datetime import date, timedelta

from playwright.sync_api import expect, sync_playwright

from app.cli.demo.playing import LATE_STORE, SEASON
from tests.app.web.browsing import chromium, drop, press, says
from tests.processes import ROOT, Process

WIDTH = 1200


def take(page, name, last):
    """The page from its top down to the element `last`."""
    expect(page.locator("[data-running]")).to_have_count(0)
    page.mouse.move(0, 0)
    height = last.evaluate("one => one.getBoundingClientRect().bottom + scrollY") + 1
    area = {"x": 0, "y": 0, "width": WIDTH, "height": height}
    page.screenshot(path=ROOT / f"docs/images/{name}.png", clip=area, full_page=True)


def till_export(page):
    """The late store's week as till lines, without a Sunday."""
    current_week = page.request.get(f"/v1/seasons/{SEASON}").json()["current_week"]
    monday = date.fromisoformat(current_week) - timedelta(weeks=1)
    book = page.request.get(f"/v1/assortments?store={LATE_STORE}&week={monday}").json()["items"]
    lines = [
        f"{LATE_STORE};{monday + timedelta(days=day)};{7000 + 100 * day + number};{row['sku']}-M;1;Card"
        for day in range(6)
        for number, row in enumerate(book)
        if row["change"] != "drop"
    ]
    return "\n".join(["Shop;Date;Receipt no;Article;Qty;Payment", *lines])


def take_all(page):
    page.goto("/upload/sales")
    drop(page, "till-export.csv", till_export(page))
    says(page, "Ready to store")
    take(
        page,
        "upload",
        page.locator(".card", has_text="How it was read").get_by_role("table").first.locator(".."),
    )

    page.goto("/")
    press(page, "Plan the week")
    says(page, "shelves planned")
    page.goto("/")
    take(page, "this-week", page.get_by_role("listitem").filter(has_text="in one week").first)
    page.goto("/range")
    take(page, "range", page.get_by_role("row").nth(6))

    page.goto("/shelves")
    press(page, "Lisbon · Dresses", "link")
    take(page, "shelf", page.get_by_role("rowgroup").nth(2))
    press(page, "Commit this week")
    says(page, "is committed")
    press(page, "Stock", "link")
    take(page, "stock", page.get_by_role("listitem").filter(has_text="to send").nth(3))


def main():
    expect.set_options(timeout=90_000)
    with Process("", "demo", "--port", "0") as demo, sync_playwright() as playwright:
        url = demo.wait_for_log(r"Serving at (http://[\d.:]+)")[1]
        browser = playwright.chromium.launch(executable_path=chromium(), args=["--disable-lcd-text"])
        take_all(browser.new_page(base_url=url, viewport={"width": WIDTH, "height": 1000}))
        demo.stop()


if __name__ == "__main__":
    main()
