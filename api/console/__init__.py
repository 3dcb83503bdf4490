"""The operators' console at `/`, and the API's reference at `/docs`."""

from api.console.pages import install

__all__ = ["install"]
