"""What the services tell a programmer, a page tells a merchandiser."""

import re

import numpy as np
import pytest
from fastapi import Request

from app.web.notices import pending_notice, redirect
from app.web.wording import plain
from tests.app.web.reading import Page
from tests.shop import Shop, ok, week

JARGON = re.compile(
    r"/v1/|\?\w+=|[{}`]|\b(posteriors?|priors?|dual|gamma|poisson|variance|lagrangian|index|null)\b",
    re.IGNORECASE,
)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (
            "Nothing for the weeks of 2026-03-02, 2026-03-09. Send them with POST /v1/sales.",
            "Nothing for the weeks of 2 Mar, 9 Mar 2026. Send them on the Upload page.",
        ),
        ("It is unclear. Send ?date_order=mdy.", "It is unclear. Choose “Dates: month first”."),
        ("There is no shelf 9. GET /v1/shelves lists them.", "There is no shelf 9."),
        ("sku: There is no product 'the prior ?store='.", "There is no product 'the prior ?store='."),
        ("This is not a week. Write it as 2026-03-02.", "This is not a week. Write it as 2026-03-02."),
    ],
)
def test_cures_name_places_and_fields_and_quoted_text_is_left_alone(message, words):
    assert plain(message) == words


def test_a_notice_fits_in_a_cookie_however_much_there_is_to_say():
    cookie = redirect("/", "Done.", ["First. " + "語" * 5000, "Second.", *["x" * 90] * 8]).headers[
        "set-cookie"
    ]
    assert len(cookie) < 4096
    request = Request({"type": "http", "headers": [(b"cookie", cookie.partition(";")[0].encode())]})
    first, second, *_ = pending_notice(request).warnings
    assert first.startswith("First. 語") and second == "Second."


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("season", [{}, {"pooling": "stores", "demand_model": "adaptive"}])
def test_a_troubled_shelf_is_described_without_jargon(client, season):
    margins = {f"P{number}": 1 + number % 5 for number in range(12)} | {"FREE": 0}
    shop, rng = Shop(client, margins, weeks=14, **season), np.random.default_rng(0)
    shelf, bare = shop.shelf(lead_time=1, slots=3), shop.shelf("Porto", prior=None, slots=20)
    for number in (1, 2, 3, 4, 5, 6, 8, 9):
        shelf.sell(number, **{sku: int(rng.gamma(0.7, 400)) for sku in margins})
    shelf.post(shelf.day(10, 1, "P1", 4))
    tabs = ("", "/season", "/analysis", "/settings", f"/season/{week(10)}")
    paths = ["/", "/product?sku=P1", *(f"/shelves/{one.id}{tab}" for one in (shelf, bare) for tab in tabs)]
    texts = {path: Page(client.get(path)).text for path in paths}
    assert {path: found[0] for path, text in texts.items() if (found := JARGON.search(text))} == {}
    assert "Record what was shown on the shelf's Season tab" in texts["/shelves/1"]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_findings_of_analyses_are_charted_without_jargon(client):
    shop = Shop(client, dict(zip("ABCDEFGH", range(8, 0, -1), strict=True)), weeks=6)
    shelf, path = shop.shelf(lead_time=1), "/shelves/1/analysis"
    for number in (-3, -2, -1, 0, 1):
        shop.post(*(shelf.day(number, 6, sku, 5 + ord(sku) % 3) for sku in "ABCDEFGH"))
    client.post(f"{path}/simulation")
    client.post(f"{path}/backtest", data={"store": "Lisbon", "slots": "2", "lead_time": "1"})
    simulation, backtest = (ok(client.get(f"/v1/jobs/{job}?wait=600"))["result"] for job in (1, 2))
    page = Page(client.get(path))
    (own,) = [one for one in simulation["results"] if (one["policy"], one["lead_time"]) == ("index", 1)]
    assert f"expects {own['per_week']:.{0 if own['per_week'] >= 100 else 2}f} a week" in page.text
    assert "Cutting the lead time to zero would add" in page.text
    assert f"A backtest of Lisbon: {len(backtest['weeks'])} weeks" in page.text
    assert sum(attributes.get("class") == "chart" for _, attributes in page.tags) == 6
    assert not JARGON.search(page.text), JARGON.search(page.text)
