import httpx2

from tests.processes import Process


def test_the_demo_serves_a_chain_in_mid_season_and_leaves_the_users_database_alone(tmp_path):
    with Process(f"sqlite:///{tmp_path / 'mine.db'}", "demo", "--port", "0") as demo:
        url = demo.wait_for_log(r"Serving at (http://[\d.:]+)")[1]
        with httpx2.Client(base_url=f"{url}/v1/seasons/DEMO", trust_env=False, timeout=60) as client:
            plan = client.post("/plans?wait=60", json={}).json()["result"]
            scorecard = client.get("/scorecard").json()
            report = client.get("/report?limit=1000").json()["items"]
            shelves = client.get(url + plan["url"]).json()["items"]
            (job,) = client.get(f"{url}/v1/jobs?kind=backtest").json()["items"]
            backtest = client.get(f"{url}/v1/jobs/{job['id']}?wait=60").json()["result"]
        assert "made up" in demo.log
        assert any(shelf["recommendation"]["items"][0]["sku"] in demo.log for shelf in shelves)
        assert demo.stop() == 0
    assert list(tmp_path.iterdir()) == []

    assert (plan["planned"], plan["failed"]) == (15, [])
    assert [one["stores"] for one in plan["notices"] if one["code"] == "plan_stores_late"] == [["Seville"]]
    for advice in (shelf["recommendation"] for shelf in shelves):
        assert advice["committed"] is None
        assert any(item["send"] for item in advice["items"])
    assert sum(week["units"] > 0 for week in scorecard["weeks"]) == 6
    assert scorecard["total"]["overrides"]["count"] == 4
    assert (backtest["verdict"]["basis"], len(backtest["stores"])) == ("margins", 5)
    best_dress = max((one for one in report if one["category"] == "Dresses"), key=lambda one: one["units"])
    assert 0 < best_dress["weeks_of_cover"] < 5
