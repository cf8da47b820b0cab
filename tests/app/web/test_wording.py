"""What the services tell a programmer, a page tells a merchandiser."""

import re

import numpy as np
import pytest
from fastapi import Request

from app.platform.errors import Fault, InvalidInput, NotFound
from app.platform.notices import MOST_LISTED, notice, of_field
from app.readers.report import asking
from app.web.notices import pending_receipt, redirect
from app.web.wording import gist, worded
from tests.app.web.reading import Page
from tests.shop import Shop, ok, week

JARGON = re.compile(
    r"/v1/|\?\w+=|[{}`]|\b(posteriors?|priors?|dual|gamma|poisson|variance|lagrangian|index|null)\b",
    re.IGNORECASE,
)


NAMES = ["import-01", "prior-7", "the index", "POST /v1/sales", "{send:grain=day} ?sheet="]


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        (
            notice("commitments_outside_season", "", weeks=["2026-03-02", "2026-03-09"], count=2),
            "Assortments are committed for weeks that would leave the season: 2 Mar, 9 Mar 2026. "
            "Take them back first, on the shelf's Season tab.",
        ),
        (
            asking("unclear", "It is unclear.", "{Send:date_order=mdy}."),
            "It is unclear. Choose “Dates: month first”.",
        ),
        (NotFound(notice("shelf_unknown", "GET /v1/shelves", shelf_id=9)), "There is no shelf 9."),
        (
            Fault.at("sku", of_field("sku", notice("product_unknown", "", sku="prior ?store=", matches=[]))),
            "There is no product 'prior ?store='. Upload it first.",
        ),
        (
            InvalidInput(
                [Fault.at("week", of_field("week", notice("invalid_value", "Try 2026-03-02.")))] * 2
            ),
            "Try 2026-03-02. There is 1 more fault.",
        ),
        (notice("uncoded", "The prior: as of 2026-03-02."), "The prior: as of 2026-03-02."),
        ("The prior: as of 2026-03-02.", "The prior: as of 2026-03-02."),
    ],
)
def test_cures_name_places_and_fields_and_quoted_text_is_left_alone(cause, words):
    assert worded(cause) == words


def test_a_capped_list_is_counted_in_full_and_a_gist_leaves_it_out():
    skus = [f"P{number}" for number in range(250)]
    waived = notice("must_carry_waived", "", week="2026-03-02", skus=skus, count=len(skus))
    assert len(waived.values["skus"]) == MOST_LISTED
    assert worded(waived).endswith("P9 and 240 more.")
    assert gist(waived) == "Must-carry is waived for 250 products"


@pytest.mark.parametrize("backend", ["sqlite"])
def test_names_that_look_like_jargon_reach_the_pages_untouched(client):
    def checked(subject, header, row):
        content = header + "".join(f"\n{row.format(name)}" for name in NAMES)
        return Page(client.post(f"/upload/{subject}", files={"file": ("a.csv", content)})).text

    assert f"not positive: {', '.join(NAMES)}." in checked(
        "products", "sku,category,unit_margin", "{},Tops,0"
    )
    unknown = checked("sales", "sku,store,week,units", "{},Lisbon,2026-W10,1")
    assert all(f"There is no product {name!r}. Upload it first." in unknown for name in NAMES)
    shop = Shop(client, {"A": 1, "B": 2})
    for name in NAMES:
        shop.shelf(name)
        content = f"sku,store,week,units\nA,{name},{week(3)},1"
        page = Page(client.post("/upload/sales", files={"file": ("a.csv", content)}, data={"store": "X"}))
        assert f"Others name {name!r}." in page.text
        assert f"No assortment was committed for {name} · " in page.text


def test_a_notice_fits_in_a_cookie_however_much_there_is_to_say():
    details = ["First. " + "語" * 5000, "Second.", *["x" * 90] * 8]
    cookie = redirect("/", "Done.", [notice("long", detail) for detail in details]).headers["set-cookie"]
    assert len(cookie) < 4096
    request = Request({"type": "http", "headers": [(b"cookie", cookie.partition(";")[0].encode())]})
    first, second, *_ = pending_receipt(request).warnings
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
