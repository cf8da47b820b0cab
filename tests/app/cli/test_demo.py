import httpx2

from tests.processes import Process


def test_the_demo_serves_a_generated_chain_and_leaves_the_users_database_alone(tmp_path):
    with Process(f"sqlite:///{tmp_path / 'mine.db'}", "demo", "--port", "0") as demo:
        url = demo.wait_for_log(r"Serving at (http://[\d.:]+)")[1]
        with httpx2.Client(base_url=url, trust_env=False, timeout=60) as client:
            shelves = client.get("/v1/shelves").json()["items"]
            reply = client.get("/v1/shelves/1/recommendation").json()
        assert "made up" in demo.log
        assert reply["items"][0]["sku"] in demo.log
        assert demo.stop() == 0
    assert (len(shelves), len(reply["items"]), reply["warnings"]) == (15, 30, [])
    assert list(tmp_path.iterdir()) == []
