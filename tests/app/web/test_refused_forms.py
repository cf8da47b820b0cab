"""A form that is refused keeps what was typed, and leaves no request behind for Back to send again."""

import random

import pytest

from app.platform.database.engine import Context
from app.platform.database.outages import DatabaseAway
from tests.app.web.reading import Page
from tests.keys import add_key
from tests.shop import ok, week

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

PATH, BROWSER = f"/shelves/1/season/{week(1)}", {"Accept": "text/html"}


def test_a_refusal_is_a_redirect_to_a_page_that_keeps_the_fields_once(shop, client):
    shop.shelf()
    reply = client.post(PATH, data={"skus": "A\nMistyped"})
    assert [one.status_code for one in reply.history] == [303]
    assert "Nothing was changed" in Page(reply).text and ">A\nMistyped</textarea>" in reply.text
    assert "Mistyped" not in client.get(PATH).text


def test_a_form_too_long_for_a_cookie_is_kept_whole(shop, client):
    shop.shelf()
    typed = "\n".join(map(str, random.Random(0).sample(range(10**9), 2000)))
    reply = client.post(PATH, data={"skus": typed})
    assert ("body", {"data-address": PATH}) in Page(reply).tags and f">{typed}</textarea>" in reply.text
    assert "default-src 'none'" in reply.headers["content-security-policy"]


def test_a_busy_service_offers_to_send_the_form_again(shop, client, monkeypatch):
    shelf = shop.shelf()

    def busy(*arguments):
        raise DatabaseAway

    with monkeypatch.context() as patch:
        patch.setattr(Context, "write", busy)
        page = Page(client.post(PATH, data={"skus": "D\nE", "etag": ""}, headers=BROWSER), 503)
    assert ("form", {"method": "post", "action": PATH}) in page.tags
    Page(client.post(PATH, data=page.hidden_fields()))
    assert ok(client.get(f"{shelf.path}/assortments/{week(1)}"))["skus"] == ["D", "E"]


def test_a_form_outlasts_its_session_unless_another_site_sent_it(shop, client):
    shop.shelf()
    add_key(client)
    page = Page(client.post(PATH, data={"skus": "D"}, headers=BROWSER), 401)
    assert page.hidden_fields() == {"skus": ["D"]}
    foreign = client.post(PATH, data={"skus": "D"}, headers=BROWSER | {"Sec-Fetch-Site": "cross-site"})
    assert "skus" not in foreign.text
