"""A refusal describes the faults that it lists, and does not look for the rest."""

import json
import tracemalloc

import pytest
from pydantic import ValidationError

from app.files.upload import Upload
from app.platform.errors import InvalidInput
from app.retail.catalog.schemas import ProductsIn
from app.retail.rules.season_schemas import SeasonRulesIn
from app.retail.sales.schemas import SalesIn
from app.retail.shelves.schemas import ShelfChange
from app.retail.stock.schemas import StockIn
from app.retail.stores.service import StoresIn
from app.retail.substitution import SubstitutionIn
from tests.shop import refused

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

ROW = {"store": "Lisbon", "sku": "A", "week": "2026-W10", "units": 3}
MANY = {f"field {number}": number for number in range(1000)}


def test_no_list_or_object_yields_more_faults_than_are_listed(backend):
    for model, body in [
        (SalesIn, {"sales": [{}] * 1000}),
        (SalesIn, {"sales": [ROW | MANY]}),
        (StockIn, {"stock": [{}] * 1000}),
        (ProductsIn, {"products": [MANY] * 1000}),
        (StoresIn, {"stores": [{}] * 1000}),
        (SubstitutionIn, {"pairs": [{}] * 1000}),
        (ShelfChange, {"candidates": [1] * 1000}),
        (ShelfChange, {"product_priors": MANY}),
        (SeasonRulesIn, {"exclude": [{"skus": [1] * 1000}] * 3}),
    ]:
        with pytest.raises(ValidationError) as caught:
            model.model_validate(body)
        assert caught.value.error_count() == 101, model


def test_a_refusal_takes_less_memory_than_success(backend, tmp_path):
    def peak(row):
        (path := tmp_path / "body").write_text(json.dumps({"sales": [row] * 10_000}))
        tracemalloc.start()
        try:
            Upload(path).parsed(SalesIn, 10_000)
        except InvalidInput:
            return "refused", tracemalloc.get_traced_memory()[1]
        else:
            return "read", tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    good, bad = peak(ROW), peak({name.title(): value for name, value in ROW.items()})
    assert (good[0], bad[0]) == ("read", "refused")
    assert bad[1] < good[1]


def test_faults_keep_their_places_and_only_a_full_count_is_called_exact(shop):
    rows = [ROW | {"units": "3"} if number in (7, 100, 349) else ROW for number in range(350)]
    few = refused(shop.client.post("/v1/sales", json={"sales": rows}))
    assert [one["pointer"] for one in few["errors"]] == [f"#/sales/{n}/units" for n in (7, 100, 349)]
    assert few["detail"] == "units: This must be a number, without quotes. There are 2 more faults."

    rules = f"/v1/shelves/{shop.shelf().id}/rules"
    for skus in ([1] * 500, [f"unknown {number}" for number in range(500)]):
        many = refused(shop.client.put(rules, json={"exclude": skus}))
        assert [one["pointer"] for one in many["errors"]] == [f"#/exclude/{n}" for n in range(100)]
        assert many["detail"].endswith("There are at least 100 more faults.")
