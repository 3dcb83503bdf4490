"""The body of an error (RFC 9457). It stands apart so that workers need not import FastAPI."""

from pydantic import BaseModel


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
