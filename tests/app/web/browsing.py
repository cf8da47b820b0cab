"""What a person does in the browser."""

import shutil

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

# Whatever takes input or leads somewhere has a name, and nothing pokes out of the window.
FLAWS = """() => [
  ...[...document.querySelectorAll("input:not([type=hidden]), select, textarea, a, button:not([hidden])")]
    .filter((one) => !one.labels?.length && !one.ariaLabel)
    .filter((one) => !(one.matches("a, button") && one.textContent.trim()))
    .map((one) => one.outerHTML),
  ...(document.documentElement.scrollWidth > innerWidth ? ["too wide"] : []),
  ...[...document.querySelectorAll(".scrolls:has(table:not(.season, .range))")]
    .filter((one) => one.scrollWidth > one.clientWidth)
    .map(() => "a table's columns are out of view"),
  ...(document.querySelectorAll("h1").length === 1 ? [] : ["not one h1"]),
]"""


def chromium():
    """The path of the system's own, if there is one."""
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def drop(page, name, text):
    page.set_input_files("[type=file]", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def says(page, text):
    expect(page.get_by_role("main")).to_contain_text(text)


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name, "link")
    with download.value.path().open("rb") as file:
        headers, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    return [dict(zip(headers, row, strict=True)) for row in rows]
