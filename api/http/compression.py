"""Compresses large answers, for the clients that accept gzip."""

from fastapi import FastAPI
from starlette.middleware.gzip import GZipMiddleware

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ARCHIVE = "application/zip"

SMALLEST_BYTES = 1400
"""Less fits in one packet as it is."""
LEVEL = 1
"""Results are mostly digits, which higher levels take far longer to shrink a little further."""


def install(app: FastAPI) -> None:
    """Starlette packs a large body on threads of its own, so no other request waits for it."""
    app.add_middleware(
        GZipMiddleware,
        minimum_size=SMALLEST_BYTES,
        compresslevel=LEVEL,
        exclude_content_types=(WORKBOOK, ARCHIVE),
    )
