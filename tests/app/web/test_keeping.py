"""In Chromium, what was typed or chosen outlasts a failing network, a busy service and a stray click."""

import pytest
from playwright.sync_api import expect

from tests.serving import serving
from tests.shop import Shop, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_forms_and_a_files_mapping_outlast_failures(visit, settings):
    with serving(settings.database_url, worker=False) as client:
        shop = Shop(client)
        shop.products(*({"sku": sku, "attributes": {"colour": sku}} for sku in "AB"))
        shop.shelf()
    page = visit()
    main = page.get_by_role("main")

    def press_through_failures(button, address):
        for fail, words in (
            (lambda route: route.abort(), "could not be"),
            (lambda route: route.fulfill(status=503), "just now"),
        ):
            page.route(address, fail, times=1)
            page.get_by_role("button", name=button).click()
            expect(page.get_by_role("alert")).to_contain_text(words)
        page.get_by_role("button", name=button).click()

    page.goto("/upload/sales")
    text = f"Store,Thing,Week,Units\nLisbon,E,{week(1)},4\n"
    page.set_input_files("[type=file]", {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()})
    page.get_by_label("SKU", exact=True).select_option(label="Thing")
    press_through_failures("Store the sales", "**/upload/sales")
    expect(main).to_contain_text("Stored the sales of a.csv: 1 new")

    page.goto("/shelves/1/settings")
    for row, colour in enumerate("AB", 1):
        for column, cell in (("Attribute", "colour"), ("Value", colour), ("At most", "0")):
            page.get_by_label(f"{column}, row {row}").fill(cell)
        page.locator("#limits").get_by_role("button", name="Add a row").click()
    page.evaluate("() => { window.asked = []; window.confirm = (question) => !asked.push(question); }")
    page.get_by_role("button", name="Delete this shelf").click()
    page.get_by_role("link", name="Decide").click()
    assert ["is not saved" in question for question in page.evaluate("asked")] == [True, True]
    press_through_failures("Save the settings", "**/settings")
    expect(main).to_contain_text("The settings are saved")
    assert [one["value"] for one in page.request.get("/v1/shelves/1/rules").json()["limits"]] == ["A", "B"]
    page.get_by_label("Slots").fill("7")
    assert page.request.delete("/v1/shelves/1").ok
    page.get_by_role("button", name="Save the settings").click()
    expect(page.get_by_role("alert")).to_contain_text("There is no shelf 1")
    expect(page.get_by_label("Slots")).to_have_value("7")
    page.errors[:] = [error for error in page.errors if not error.startswith("Failed to load resource")]
