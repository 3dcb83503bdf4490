"""The routes."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic.json_schema import models_json_schema

from api import problems
from api.requests import DispatchRequest
from dispatch.results import DispatchResult
from dispatch.single import solve
from networks.formats.documents import parse_json
from networks.validation import validate

_REFERENCE = "#/components/schemas/{model}"


def create_app() -> FastAPI:
    app = FastAPI(title="centers-dispatch", version=version("centers-dispatch"), redoc_url=None)
    problems.install(app)

    @app.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.post(
        "/dispatch",
        response_model=DispatchResult,
        responses={422: {"content": _content(problems.MEDIA_TYPE, problems.Problem)}},
        openapi_extra={
            "requestBody": {
                "required": True,
                "content": _content("application/json", DispatchRequest),
            }
        },
    )
    async def dispatch(request: Request) -> Response:
        """Find the cheapest dispatch. A network with no answer is a result too."""
        # Parsing a large network takes as long as solving it, so neither runs on the event loop.
        result = await run_in_threadpool(_dispatch, await request.body())
        return Response(result, media_type="application/json")

    _, schemas = models_json_schema(
        [(DispatchRequest, "validation"), (problems.Problem, "serialization")],
        ref_template=_REFERENCE,
    )
    app.openapi()["components"]["schemas"].update(schemas["$defs"])
    return app


def _content(media_type: str, model: type) -> dict[str, Any]:
    return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}


def _dispatch(body: bytes) -> str:
    request = validate(DispatchRequest, parse_json(body))
    result = solve(request.prepared_network(), request.method, time_limit=request.time_limit)
    return result.model_dump_json()
