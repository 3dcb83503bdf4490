"""The OpenAPI document, as a reader and a generator of clients use it."""

import importlib
import subprocess
import sys

import pytest

from networks.model.network import TABLES
from tests.api.serving import PATIENCE

RELEASED_SCHEMAS = """
    BatchRequest BatchSummary BindingLimit BindingOutage Branch BranchResult Bus BusResult
    CapabilityLimit Cases Changes Check ContingenciesRequest ContingencyResult CorrectiveMove Cost
    Curtailment DayRequest DayResult DaySummary DcLine DcLineResult DispatchRequest DispatchResult
    Edit ErrorItem Generator GeneratorResult Health Job JobPage Layout Load Network NetworkEntry
    NetworkId NetworkPage NetworkRequest NetworkText OutageResult OutputMove Overload PeriodResult
    PriceMove Problem ProfileText ProfileWorkbook Progress Relief ReliefAction Scenario
    ScenarioResult Security Storage StorageResult Sweep UnsecurableOutage VoltageExcursion
    WhatIfRequest WhatIfResult
"""


@pytest.fixture(scope="module")
def document(service):
    return service.client.get("/openapi.json").json()


@pytest.fixture
def schemas(document):
    return document["components"]["schemas"]


def test_every_field_is_described(schemas):
    bare = [
        f"{name}.{field}"
        for name, schema in schemas.items()
        for field, about in schema.get("properties", {}).items()
        if not about.get("description")
    ]
    assert bare == [], "give each of these a docstring"


def test_released_schemas_keep_their_names(schemas):
    assert set(RELEASED_SCHEMAS.split()) <= set(schemas)


@pytest.mark.parametrize("table", TABLES)
def test_an_edit_has_its_elements_fields_and_needs_only_the_id(schemas, table):
    edit = schemas[schemas["Changes"]["properties"][table]["items"]["$ref"].rpartition("/")[2]]
    assert list(edit["properties"]) == list(TABLES[table].model_fields)
    assert edit["required"] == ["id"]


@pytest.mark.filterwarnings("error::SyntaxWarning")
def test_a_generated_client_solves_a_dispatch_and_a_day(service, document, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_bytes(service.client.get("/openapi.json").content)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    command += ["--path", "openapi.json", "--config", "config.json"]
    command += ["--meta", "none", "--output-path", "generated"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 0, run.stdout + run.stderr
    routes = {
        route["operationId"] for path in document["paths"].values() for route in path.values()
    }
    assert {file.stem for file in tmp_path.glob("generated/api/*/[!_]*.py")} == routes

    monkeypatch.syspath_prepend(tmp_path)
    generated, models, dispatch, day = (
        importlib.import_module(f"generated{name}")
        for name in ("", ".models", ".api.runs.dispatch", ".api.runs.day")
    )

    def unit(id, price, most):
        cost = models.Cost(polynomial=[0, price])
        return models.Generator(id=id, bus="a", p_min_mw=0, p_max_mw=most, cost=cost)

    network = models.Network(
        buses=[models.Bus(id="a", vm_min_pu=0.9, vm_max_pu=1.1)],
        generators=[unit("cheap", 20, 100), unit("dear", 50, 100)],
        loads=[
            models.Load(id="town", bus="a", p_mw=100),
            models.Load(id="mill", bus="a", p_mw=5, in_service=False),
        ],
    )
    # The mill would come back into service, if its edit brought defaults with it.
    changes = models.Changes(
        generators=[models.GeneratorEdit(id="cheap", p_max_mw=60)],
        loads=[models.LoadEdit(id="mill", p_mw=10)],
    )
    with generated.Client(service.url, httpx_args={"trust_env": False}) as client:
        body = models.DispatchRequest(network=network, changes=changes)
        result = dispatch.sync(client=client, body=body)
        assert (result.status, result.cost) == ("optimal", pytest.approx(60 * 20 + 40 * 50))
        assert result.inputs.changes.generators[0].p_max_mw == 60
        assert service.result(dispatch.sync(client=client, body=body, prefer="respond-async").id)

        files = [
            models.ProfileText("csv", "hour,load_mw\n0,50\n1,120\n"),
            models.ProfileText("csv", "hour,cheap\n0,100\n1,90\n", kind="available"),
        ]
        body = models.DayRequest(network=network, profile=files)
        result = day.sync(client=client, body=body)
        costs = [period.cost for period in result.periods]
        assert costs == pytest.approx([50 * 20, 90 * 20 + 30 * 50])
