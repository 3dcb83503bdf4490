"""The body of an error (RFC 9457). It stands apart so that workers need not import FastAPI."""

from pydantic import BaseModel, ConfigDict


class ErrorItem(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    element: str | None
    """What is at fault, such as "branch 7" or "row 3"."""
    field: str | None
    """The field, column or option at fault."""
    message: str
    """What is wrong, in plain words."""


class Problem(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str = "about:blank"
    """Always "about:blank": the status tells the kind of problem."""
    title: str
    """The status's name."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong, in plain words."""
    errors: list[ErrorItem] = []
    """Up to 100 faults in the input."""
