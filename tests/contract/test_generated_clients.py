"""Generated clients against one real service. Each test has a season and a category of its own."""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version

import pytest

from tests.contract.generated import Generated, generate
from tests.contract.record import RELEASES
from tests.examples import example_requests
from tests.keys import add_key, bearer
from tests.processes import ROOT, Service
from tests.serving import serving
from tests.shop import MARGINS, week

pytest.importorskip("openapi_python_client")
httpx = pytest.importorskip("httpx")

GUIDE = (ROOT / "docs/erp/api.md").read_text("utf-8").split("## A generated client")[1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("no_proxy", "*")
        yield folder


@pytest.fixture(scope="module")
def service(folder, sqlite_template):
    """(URL, key, the reply to each example). The examples need an empty database, so they run first."""
    database_url = f"sqlite:///{shutil.copy(sqlite_template, folder)}"
    with serving(database_url, worker=False) as client:
        key = add_key(client, "admin")
    with Service(database_url) as running, httpx.Client(headers=bearer(key), timeout=None) as http:
        http.base_url, replies = running.url, []
        for example in example_requests(http.get("/openapi.json").json()):
            reply = example.send(http)
            replies.append((example.method.lower(), example.route, reply))
            if reply.status_code in (200, 202) and "Job_" in str(example.operation["responses"]):
                ended = http.get(f"/v1/jobs/{reply.json()['id']}", params={"wait": 600})
                replies.append(("get", "/v1/jobs/{id}", ended))
        yield running.url, key, replies


def client_from(folder, service, package, *source):
    printed = generate(folder, "generate", *source, "--meta", "none", "--output-path", package)
    return Generated(package, printed, *service[:2])


@pytest.fixture(scope="module")
def api(folder, service):
    """By the command in the docs."""
    command = re.search("^openapi-python-client (.*)", GUIDE, re.MULTILINE)[1].replace("$URL", service[0])
    return Generated("nextshelf_client", generate(folder, *shlex.split(command)), *service[:2])


@pytest.fixture(scope="module")
def plain(folder, service):
    return client_from(folder, service, "plain_client", "--url", f"{service[0]}/openapi.json")


# This version's own client is `plain`.
EARLIER = sorted(set(RELEASES.iterdir()) - {RELEASES / version("nextshelf")})


@pytest.fixture(scope="module", params=EARLIER, ids=lambda release: release.name)
def released(request, folder, service):
    package = f"released_{request.param.name.replace('.', '_')}"
    return client_from(folder, service, package, "--path", request.param / "openapi.json")


def open_shelf(api, season, category, **settings):
    products = [
        api.ProductIn(sku=f"{category}-{sku}", category=category, unit_margin=margin)
        for sku, margin in MARGINS.items()
    ]
    assert api.post_products(body=api.ProductsIn(products)).created == 5
    api.create_season(body=api.SeasonIn(code=season, first_week=week(1), weeks=10, **settings))
    prior = api.Prior(mean=10, variance=50)
    return api.create_shelf(
        body=api.ShelfIn(season=season, store=season, category=category, slots=2, lead_time=0, prior=prior)
    )


def sales_file(store, category, weeks=1):
    rows = [f"{store},{category}-{sku},{week(n + 1)},{9 + n}" for n in range(weeks) for sku in MARGINS]
    return "\n".join(["store,sku,week,units", *rows]).encode()


def ended(get_job, job):
    while job.status in ("queued", "running"):
        job = get_job(job.id, wait=60)
    assert job.status == "succeeded", job
    return job


def test_neither_document_gives_a_warning(api, plain):
    assert [one.printed.splitlines()[1:] for one in (api, plain)] == [[], []]


def test_names_read_well(api, plain):
    """A path in a function's name means that two routes' functions have the same name."""
    awkward = re.compile(r"Type\d|V1|_v1_|JobAny|Response\d|AdditionalProperty|Json|Out$|^App[A-Z]")
    assert [name for name in (*api.models.__all__, *api.modules) if awkward.search(name)] == []
    assert len(api.modules) == len(plain.modules)
    assert api.modules["delete_season"].__name__ == "nextshelf_client.api.seasons.delete_season"


@pytest.mark.parametrize(("name", "path"), [("api", "/openapi-client.json"), ("plain", "/openapi.json")])
def test_the_reply_to_every_example_parses(request, service, name, path):
    generated, (url, _, replies) = request.getfixturevalue(name), service
    paths, kinds = httpx.get(url + path).json()["paths"], set()
    for method, route, reply in replies:
        module = generated.modules[re.sub("_+", "_", paths[route][method]["operationId"])]
        parsed = module._parse_response(client=generated.client, response=reply)
        assert reply.is_success and (parsed is not None or reply.status_code == 204), route
        if route == "/v1/jobs/{id}":
            kinds.add(type(parsed).__name__)
    if name == "api":
        assert kinds >= {"PlanJob", "BacktestJob", "BoundJob", "SimulationJob"} and "OtherJob" not in kinds


def test_the_weekly_loop_and_a_plan(api):
    shelf = open_shelf(api, "LOOP", "Hats")
    for number in (1, 2):
        decided = api.commit_recommendation(shelf.id)
        assert str(decided.week) == week(number)
        rows = [api.SalesRow(store="LOOP", sku=one.sku, week=week(number), units=12) for one in decided.items]
        assert api.post_sales(body=api.SalesIn(rows), idempotency_key=f"loop-{number}").created == 2
    started = api.modules["start_plan"].sync_detailed("LOOP", client=api.client, wait=0)
    assert started.status_code in (200, 202) and isinstance(started.parsed, api.PlanJob)
    job = ended(api.get_job, started.parsed)
    assert isinstance(job.result, api.PlanSummary) and job.result.shelves == 1
    assert [one.store for one in api.list_planned_shelves(job.id).items] == ["LOOP"]

    page = api.list_assortments(shelf.id, limit=1)
    following = api.AssortmentPage.from_dict(api.client.get_httpx_client().get(page.next_).json())
    assert [str(one.week) for one in page.items + following.items] == [week(1), week(2)]


def test_an_upload_a_backtest_and_downloads(api):
    open_shelf(api, "FILES", "Socks")
    file = api.File(io.BytesIO(sales_file("FILES", "Socks", weeks=4)), "till.csv")
    assert api.post_sales(body=api.PostSalesForm(file), separator="comma").created == 20

    request = api.BacktestRequest(category="Socks", slots=2, splits=2, policies=["index"])
    job = api.get_job(ended(api.get_job, api.start_backtest(body=request, wait=0)).id)
    assert isinstance(job, api.BacktestJob) and job.result.results[0].per_week > 0

    assert len(api.download_sales(store="FILES", format_="csv").payload.readlines()) == 21
    workbook = api.download_sales(store="FILES", format_=api.DownloadSalesFormat.XLSX)
    assert api.post_sales(body=workbook, dry_run=True).unchanged == 20
    assert zipfile.is_zipfile(api.download_recommendations("FILES", format_="xlsx").payload)


def test_refusals_are_problem_documents(api):
    missing = api.download_beliefs(999, format_="csv")
    assert isinstance(missing, api.ProblemDocument)
    assert (missing.status, missing.code, missing["shelf_id"]) == (404, "shelf_unknown", 999)
    invalid = api.post_sales(body=api.SalesIn([api.SalesRow(store="S", sku="None", week=week(1), units=1)]))
    assert (invalid.errors[0].code, invalid.errors[0].pointer) == ("product_unknown", "#/sales/0/sku")


def test_only_what_was_set_is_sent(api, plain, service):
    for generated in (api, plain):
        season = generated.SeasonIn("S", week(1), 4, preset=generated.SeasonInPreset.RETAIL)
        assert season.to_dict().keys() == {"code", "first_week", "weeks", "preset"}
    for generated, path in ((api, "/openapi-client.json"), (plain, "/openapi.json")):
        document = httpx.get(service[0] + path).json()
        for patch in (methods["patch"] for methods in document["paths"].values() if "patch" in methods):
            key = patch["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
            assert getattr(generated, document["components"]["schemas"][key]["title"])().to_dict() == {}

    open_shelf(api, "CHAIN", "Belts", preset="retail")
    changed = api.change_season("CHAIN", body=api.SeasonChange(change_cost=2.5))
    assert (changed.schedule, changed.demand_model, changed.change_cost) == ("chain", "adaptive", 2.5)


def test_a_later_kind_of_job_and_a_later_choice_raise_nothing(api, service):
    job = next(reply.json() for _, route, reply in service[2] if route == "/v1/jobs/{id}")
    reply = httpx.Response(200, json=job | {"kind": "later", "status": "paused"})
    parsed = api.modules["get_job"]._parse_response(client=api.client, response=reply)
    assert (type(parsed), parsed.status, parsed.result) == (api.OtherJob, "paused", job["result"])


def test_the_program_in_the_docs(api, folder, service):
    open_shelf(api, "AW26", "Coats")
    (folder / "sales.csv").write_bytes(sales_file("AW26", "Coats"))
    program = re.search("```python\n(.*?)```", GUIDE, re.DOTALL)[1]
    variables = os.environ | {"URL": service[0], "KEY": service[1]}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=variables, text=True)
    assert printed == "1 shelves\n" and zipfile.is_zipfile(folder / "plan.xlsx")


def run_released_program(old, name):
    """The weekly loop and a plan, in the names of 0.1.0."""
    product = old.PostProductsV1ProductsPostJsonProductsInProductIn
    products = [product(sku=f"{name}-{sku}", category=name, unit_margin=r) for sku, r in MARGINS.items()]
    old.post_products_v1_products_post(body=old.PostProductsV1ProductsPostJsonProductsIn(products))
    old.create_season_v1_seasons_post(body=old.SeasonIn(code=name, first_week=week(1), weeks=10))
    shelf = old.create_shelf_v1_shelves_post(
        body=old.ShelfIn(season=name, store=name, category=name, slots=2, lead_time=0)
    )
    row = old.PostSalesV1SalesPostJsonSalesInSalesRow
    for number in (1, 2):
        decided = old.commit_recommendation_v1_shelves_id_recommendation_commit_post(shelf.id)
        assert str(decided.week) == week(number)
        rows = [row(store=name, sku=one.sku, week=week(number), units=12) for one in decided.items]
        assert old.post_sales_v1_sales_post(body=old.PostSalesV1SalesPostJsonSalesIn(rows)).created == 2
    job = old.start_plan_v1_seasons_code_plans_post(name, body=old.PlanRequest(commit=True), wait=600)
    assert job.result.shelves == old.get_job_v1_jobs_id_get(job.id).result["shelves"] == 1
    assert [one.store for one in old.list_planned_shelves_v1_plans_id_shelves_get(job.id).items] == [name]
    assert len(old.list_assortments_v1_shelves_id_assortments_get(shelf.id).items) == 3
    assert old.get_shelf_v1_shelves_id_get(999).status == 404


def test_a_client_of_a_release_still_runs(released):
    run_released_program(released, released.models.__name__.partition(".")[0])


def test_its_program_runs_on_a_regenerated_client_which_can_download(plain):
    run_released_program(plain, "AGAIN")
    formats = plain.DownloadSalesV1DownloadsSalesGetFormat
    sales = plain.download_sales_v1_downloads_sales_get(store="AGAIN", format_=formats.XLSX)
    assert zipfile.is_zipfile(sales.payload)
    assert (
        b"AGAIN" in plain.download_recommendations_v1_seasons_code_recommendations_get("AGAIN").payload.read()
    )
