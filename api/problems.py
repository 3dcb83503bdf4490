"""Errors as RFC 9457 problem details."""

from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from networks.errors import InputError

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 100


class ErrorItem(BaseModel):
    element: str | None
    field: str | None
    message: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[ErrorItem] = []


def install(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    def bad_input(request: Request, error: InputError) -> Response:
        errors = [ErrorItem(**vars(fault)) for fault in error.faults[:MOST_ERRORS]]
        return _response(422, str(error), errors)

    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        response = _response(error.status_code, error.detail, [])
        response.headers.update(error.headers or {})
        return response


def _response(status: int, detail: str, errors: list[ErrorItem]) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)
    return Response(problem.model_dump_json(), status, media_type=MEDIA_TYPE)
