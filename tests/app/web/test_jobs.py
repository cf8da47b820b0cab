import pytest

from tests.app.web.reading import Page
from tests.serving import serving
from tests.shop import Shop


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("start", ["/plans", "/shelves/1/analysis/simulation"])
def test_a_job_shows_that_it_is_under_way_and_can_be_stopped(database_url, start):
    with serving(database_url, worker=False) as client:
        Shop(client).shelf()
        waiting = Page(client.post(start, data={"season": "SS26"}))
        assert "Waiting for its turn" in waiting.text
        assert sum("data-running" in attributes for _, attributes in waiting.tags) == 1
        stopped = Page(client.post("/jobs/1/cancel", data=waiting.hidden_fields()))
        assert "It was stopped" in stopped.text
        assert not any("data-running" in attributes for _, attributes in stopped.tags)
