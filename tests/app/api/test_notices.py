"""Programs tell warnings and refusals apart by their codes."""

import pytest

from app.readers.report import FileReport
from tests.shop import Shop, ok

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def codes(reply):
    assert [one["detail"] for one in reply["notices"]] == reply["warnings"]
    return [one["code"] for one in reply["notices"]]


def test_notices_match_warnings_in_order(client):
    shelf = Shop(client, {"A": 1, "B": 2}).shelf()
    products = [{"sku": f"P{number}", "category": "Tops"} for number in range(150)]
    posted = ok(client.post("/v1/products", json={"products": products}))
    assert codes(posted) == ["stored_without_margin"]
    assert (len(posted["notices"][0]["skus"]), posted["notices"][0]["count"]) == (100, 150)
    rules = {"limits": [{"attribute": "colour", "value": "red", "max": 1}]}
    assert client.put(f"/v1/shelves/{shelf.id}/rules", json=rules).json()["code"] == "attribute_unknown"

    content = "sku;store;date;units\nA;Faro;03.04.2020;1\nA;Faro;04.04.2020;1\n"
    uploaded = ok(client.post("/v1/sales", content=content))
    assert codes(uploaded) == ["dates_read_day_first", "new_stores", "sales_kept_as_history"]
    assert uploaded["warnings"][0].endswith("If that is wrong, send ?date_order=mdy.")
    stored = ok(client.get(f"/v1/imports/{uploaded['import_id']}"))["file"]
    assert codes(stored) == codes(uploaded["file"]) == ["dates_read_day_first"]
    assert codes(ok(client.post(f"/v1/imports/{uploaded['import_id']}/undo"))) == ["stores_removed"]


def test_a_report_stored_without_codes_still_opens(backend):
    report = FileReport.model_validate({"warnings": ["Old."], "faults": [{"detail": "Bad.", "row": 2}]})
    assert (report.warnings, report.notices[0].code, report.faults[0].code) == (
        ["Old."],
        "uncoded",
        "uncoded",
    )


def test_problem_documents_and_their_faults_have_codes_and_values(client):
    Shop(client, {"A12": 1})
    missing = client.get("/v1/shelves/9").json()
    assert (missing["code"], missing["shelf_id"], missing["status"]) == ("shelf_unknown", 9, 404)
    assert client.get("/v1/nothing").json()["code"] == "route_unknown"
    invalid = client.post("/v1/seasons", json={"code": "S", "first_week": "2026-W10"}).json()
    assert (invalid["code"], invalid["field"]) == ("invalid_value", "weeks")

    sale = {"store": "Lisbon", "sku": "a12", "week": "2026-W10", "units": 1}
    refused = client.post("/v1/sales", json={"sales": [sale]}).json()
    for one in (refused, *refused["errors"]):
        assert (one["code"], one["sku"], one["matches"]) == ("product_unknown", "a12", ["A12"])
    refused = client.post("/v1/sales", content="sku,store,week,units\na12,Lisbon,2026-W10,1\n").json()
    assert [one["code"] for one in (refused, *refused["errors"])] == ["rows_invalid", "product_unknown"]

    schemas = client.app.openapi()["components"]["schemas"]
    assert all(schemas[name]["properties"]["code"]["description"] for name in ("ProblemDocument", "Fault"))


def test_a_refusal_can_quote_text_that_is_not_valid_unicode(client):
    body = rb'{"code": "\ud800", "first_week": "\ud800", "weeks": 3, "\ud800": 1}'
    assert (
        client.post("/v1/seasons", content=body, headers={"Content-Type": "application/json"}).status_code
        == 422
    )
