"""Tells a network's format from its content, and hands it to that format's reader."""

import re

from networks.errors import InputError
from networks.formats.building import build_network
from networks.formats.documents import parse_json
from networks.formats.files import decode
from networks.model import Network
from networks.validation import suggestion

TEXT_FORMATS = ("matpower", "pandapower", "psse", "json")


def read_network(data: bytes, name: str) -> Network:
    text = decode(data)
    return read_text(text, "json" if re.match(r"\s*\{", text) else "matpower")


def read_text(text: str, format: str) -> Network:
    if format == "matpower":
        from networks.formats.matpower.m_file import read_m

        return read_m(text)
    if format == "json":
        return build_network(parse_json(text))
    raise InputError(f"unknown format {format!r}{suggestion(format, TEXT_FORMATS)}")
