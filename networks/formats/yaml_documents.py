"""Reads YAML into JSON's kinds of value.

PyYAML parses; the values are built here, because its YAML 1.1 rules read `1e3` as text, `010` as
8, `12:30` as 750 and a bus named `NO` as false.
"""

import re
from typing import Any

import yaml

from networks.formats import size_limits
from networks.formats.json_documents import check_characters
from networks.model.errors import Fault, InputError
from networks.model.network import MEMBER_FIELDS

_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_LAYOUT = re.compile(r"^[- \xa0]+|:\xa0+", re.MULTILINE)
_WORDS = {"true": True, "false": False, "null": None, "~": None}
_NAMING_KEYS = {
    "id",
    "name",
    "bus",
    "from_bus",
    "to_bus",
    "fused_with",
    "area",
    "zone",
    "generator",
}
_STATUS_KEYS = {"in_service", "reference", "sheds_load", "initial_on", "must_run"}
_TEXT_TAG = "tag:yaml.org,2002:str"


def parse_yaml(text: str) -> Any:
    size_limits.check_size(len(text), size_limits.MAX_YAML_BYTES)
    try:
        # Text copied from a web page has no-break spaces, which YAML takes for letters.
        return _Builder(_LAYOUT.sub(lambda gap: gap[0].replace("\xa0", " "), text)).document()
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else None
        tabs = "; indent with spaces, not tabs" if re.search(r"(?m)^ *\t", text) else ""
        raise InputError(Fault(f"is not valid YAML: {error.problem}{tabs}", place)) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"is not valid YAML: {str(error).splitlines()[0]}") from None


class _Builder:
    def __init__(self, text: str) -> None:
        check_characters(text)
        self.events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def document(self) -> Any:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                documents.append(self._value(event, "", depth=1))
                if len(documents) > 1:
                    raise _fault(event, "a second document begins here; a file holds one")
        if not documents:
            raise InputError("is empty")
        return documents[0]

    def _value(self, event: Any, key: str, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in (None, _TEXT_TAG):
            raise _fault(event, f"the tag {event.tag} is not allowed; write plain values")
        before = self.values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, key)
        elif depth > size_limits.MAX_NESTING:
            raise _fault(event, size_limits.too_deep())
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            item_key = "id" if key in MEMBER_FIELDS else ""
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self._value(item, item_key, depth + 1))
        else:
            value = self._mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _fault(event, f"*{event.anchor} refers to nothing complete above it")
        value, size = self.anchors[event.anchor]
        self._count(event, size)
        return value

    def _count(self, event: Any, values: int) -> None:
        self.values += values
        if self.values > size_limits.MAX_YAML_VALUES:
            limit = f"{size_limits.MAX_YAML_VALUES:,} values, which is the limit for YAML"
            raise _fault(event, f"with its aliases written out, the file has more than {limit}")

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise _fault(event, "a key must be plain text")
            key = event.value
            if key in own:
                raise _fault(event, "is given twice", key)
            value = self._value(next(self.events), key, depth + 1)
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _fault(event, "can only merge mappings", key)
                merged = source | merged
        return merged | own


def _scalar(event: Any, key: str) -> Any:
    text, word = event.value, event.value.lower()
    if event.style or event.tag:
        return text
    if not text:
        # As null it would lift a limit, and it is what a file cut off after a colon looks like.
        raise _fault(event, "has no value; write null if that is meant", key or None)
    if key in _NAMING_KEYS and word not in ("null", "~"):
        return text
    if word in _WORDS:
        return _WORDS[word]
    if key in _STATUS_KEYS and word in ("yes", "no", "on", "off"):
        return word in ("yes", "on")
    if _NOT_FINITE.fullmatch(text):
        raise _fault(event, f"must be a finite number, not {text}; null is no limit", key or None)
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text


def _fault(event: Any, message: str, field: str | None = None) -> InputError:
    return InputError(Fault(message, f"line {event.start_mark.line + 1}", field))
