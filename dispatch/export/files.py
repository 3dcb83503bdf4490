"""Writes a result to a file, in the form that the extension names."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dispatch.export.workbook import write_workbook
from dispatch.results.models import Result
from networks.model.errors import Fault, InputError
from networks.model.network import Network

NetworkSource = Callable[[], Network]
"""Gives the network that was solved. Only a report asks for it."""


def _write_json(result: Result, path: Path, _: NetworkSource | None) -> None:
    path.write_text(result.model_dump_json(indent=1) + "\n", encoding="utf-8")


def _write_xlsx(result: Result, path: Path, _: NetworkSource | None) -> None:
    write_workbook(result.to_frames(), path)


def _write_html(result: Result, path: Path, network: NetworkSource | None) -> None:
    from dispatch.export.report.page import render_page

    path.write_text(render_page(result, network() if network else None), encoding="utf-8")


_WRITERS = {".json": _write_json, ".xlsx": _write_xlsx, ".html": _write_html}


def check_target(path: Path | None) -> None:
    """Refuse a file that cannot be written, before the work is done."""
    if path is None:
        return
    if path.suffix.lower() not in _WRITERS:
        raise InputError(Fault(f"the name must end in {' or '.join(_WRITERS)}", str(path)))
    if not path.parent.is_dir():
        raise InputError(Fault(f"there is no folder {path.parent}", str(path)))


def save(result: Result, path: Path, network: NetworkSource | None = None) -> None:
    check_target(path)
    try:
        with replacing(path) as draft:
            _WRITERS[path.suffix.lower()](result, draft, network)
    except OSError as error:
        raise InputError(Fault(f"cannot be written: {error.strerror}", str(path))) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place once it is whole and on disk."""
    draft = path.with_name(f".draft-{os.getpid()}-{path.name}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
