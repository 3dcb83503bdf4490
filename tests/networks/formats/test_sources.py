import io
import json
import subprocess
import sys
import zipfile

import pytest

from networks.formats import size_limits, sources
from networks.formats.sources import load, load_bytes, load_text
from tests.networks.formats.samples import CASE, RAW, refusal

JSON = json.dumps(load_text(CASE, "matpower").to_dict(), ensure_ascii=False, indent=1)
TEXTS = {"matpower": CASE, "psse": RAW, "json": JSON}


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r")],
)
@pytest.mark.parametrize("name", ["download", "wrong.json", "wrong.mat"])
def test_content_decides_in_any_encoding(format, encoding, line_end, name):
    data = TEXTS[format].replace("\n", line_end).encode(encoding)
    assert load_bytes(data, name) == load_text(TEXTS[format], format)


def test_each_kind_of_source(tmp_path):
    path = tmp_path / "triangle.m"
    path.write_text(CASE, encoding="utf-8")
    network = load(path)
    assert load(network) is network
    assert load(str(path)) == load(network.to_dict()) == network
    assert len(load("cigre10").buses) == 10
    assert len(load("pglib:case14_ieee__api").buses) == 14


def test_messages_for_what_is_not_there(tmp_path, monkeypatch):
    assert "did you mean cigre10?" in refusal(load, "cigre1O")
    assert "did you mean case118_ieee?" in refusal(load, "pglib:case118_iee")
    assert "no such file" in refusal(load, tmp_path / "absent.m")
    assert "is a folder" in refusal(load, tmp_path)
    assert "no built-in" in refusal(sources.load_builtin, "../builtin/cigre10")
    assert "not a network in a known format" in refusal(load_bytes, b"id,c1\n", "costs.csv")
    assert "did you mean matpower?" in refusal(load_text, CASE, "matpwer")
    monkeypatch.setattr(sources, "find_spec", lambda name: None)
    assert "centers-dispatch[cases]" in refusal(load, "pglib:case14_ieee")


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(size_limits.MAX_FILE_BYTES + 1)
    assert "more than 500 MB" in refusal(load, tmp_path / "huge.m")


def test_an_archive_is_judged_by_what_it_unpacks_to(monkeypatch):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2_000_000))
    monkeypatch.setattr(size_limits, "MAX_FILE_BYTES", 1_000_000)
    assert "more than 1 MB" in refusal(load_bytes, stream.getvalue(), "net.xlsx")


@pytest.mark.parametrize("format", TEXTS)
def test_too_many_elements(format, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_ELEMENTS", 5)
    assert "more than 5" in refusal(load_text, TEXTS[format], format)


def test_plain_sources_need_no_heavy_library():
    script = (
        "import sys; from networks.formats.sources import load;"
        "import networks.formats.cost_tables;"
        "load('cigre10'); load('pglib:case5_pjm');"
        "print(*{'pandas', 'pandapower', 'powerio', 'openpyxl', 'scipy', 'yaml'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
