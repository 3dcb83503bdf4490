"""Applies changes to a network, stated in the network's own shape."""

import ast
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from networks.model.controls import KINDS, position_edit
from networks.model.elements import Load
from networks.model.errors import Fault, InputError
from networks.model.fields import Id, NonNegative, Number, Record, as_id
from networks.model.frames import is_pandas, plain, rows_in
from networks.model.network import BUS_FIELDS, MEMBER_FIELDS, TABLES, Network
from networks.model.offers import generator_fields
from networks.model.validation import ELEMENT_NAMES, suggestion, validate

EDITED_IN_PART = ("commitment", *(kind.control for kind in KINDS))
_NESTED = {*EDITED_IN_PART, *MEMBER_FIELDS, "cost", "cost_q", "capability", "coordinates"}


class Edit(Record):
    """Gives an element's id and any of its fields, which are validated once merged with it."""

    model_config = ConfigDict(extra="allow")

    id: Id
    """Names the element to change. A new id adds an element."""


class Changes(Record):
    """Edits a network. A known id updates the fields given, and a new id adds an element."""

    format_version: Literal[1] = 1
    """States the version of the changes format."""
    buses: tuple[Edit, ...] = ()
    """Changes or adds buses."""
    branches: tuple[Edit, ...] = ()
    """Changes or adds lines and transformers."""
    generators: tuple[Edit, ...] = ()
    """Changes or adds generators."""
    loads: tuple[Edit, ...] = ()
    """Changes or adds loads."""
    storage: tuple[Edit, ...] = ()
    """Changes or adds storage units."""
    dc_lines: tuple[Edit, ...] = ()
    """Changes or adds DC lines."""
    reserves: tuple[Edit, ...] = ()
    """Changes or adds reserve requirements."""
    interfaces: tuple[Edit, ...] = ()
    """Changes or adds interfaces."""
    unserved_price: NonNegative | None = None
    """Replaces the network's price of unserved load, if it is given. Null forbids shedding."""
    load_factor: NonNegative = 1.0
    """Scales P and Q of every load, after the other changes."""

    def stated(self) -> dict[str, Any]:
        """Returns the changes as a dict, without the fields that have no effect."""
        price = self.model_dump(include={"unserved_price"}, exclude_unset=True)
        return self.model_dump(exclude_defaults=True) | price


def changes_in(document: Any, network: Network) -> Any:
    """Returns a result's relief as changes, or the changes that make its moves in this network.

    Any other document is returned as it is.
    """
    moves = moves_in(document)
    return making_moves(moves, network) if moves else stated_changes(document)


def moves_in(document: Any) -> Any:
    """Returns a result's control moves. Only an optimal result has any, so it has no relief."""
    return (_dispatch_in(document) or {}).get("moves")


def stated_changes(document: Any) -> Any:
    """Returns the changes of a result's relief, or any other document as it is."""
    if (whole := _dispatch_in(document)) is None:
        return document
    relief = whole.get("relief")
    changes = (
        relief.get("changes") if isinstance(relief, Mapping) else getattr(relief, "changes", None)
    )
    if changes is None:
        message = f"is a result with no relief to apply: its status is {whole.get('status')}"
        raise InputError(Fault(message, field="changes"))
    return changes


def _dispatch_in(document: Any) -> Mapping[str, Any] | None:
    """Returns the document if it is a result, its base if it is a study, and otherwise None."""
    if not isinstance(document, Mapping) or {"status", "base"}.isdisjoint(document):
        return None
    base = document.get("base")
    return dict(base) if isinstance(base, Mapping | BaseModel) else document


class _Move(Record):
    model_config = ConfigDict(extra="ignore", from_attributes=True)

    element: str
    field: str
    after: Number


class _Moves(Record):
    moves: tuple[_Move, ...]


def making_moves(moves: Any, network: Network) -> dict[str, Any]:
    known = {
        (f"{ELEMENT_NAMES[kind.table]}:{element.id}", kind.field): (kind.table, element)
        for kind in KINDS
        for element in getattr(network, kind.table)
        if getattr(element, kind.control)
    }
    positions: dict[tuple[str, Any], dict[str, float]] = {}
    for move in validate(_Moves, {"moves": moves}).moves:
        if (move.element, move.field) not in known:
            message = "the result moves it, but the network has no such control"
            raise InputError(Fault(message, move.element, move.field))
        positions.setdefault(known[move.element, move.field], {})[move.field] = move.after
    changes: dict[str, Any] = {}
    for (table, element), moved in positions.items():
        changes.setdefault(table, []).append({"id": element.id} | position_edit(element, moved))
    return changes


def plain_changes(changes: Any, network: Network) -> Any:
    """Converts changes from Python, which may hold DataFrames, to the values a file would give."""
    if is_pandas(changes):
        message = 'must say which table this is, as in {"generators": frame}'
        raise InputError(Fault(message, field="changes"))
    if not isinstance(changes, Mapping):
        return changes
    found = {}
    for name, part in changes.items():
        if name in TABLES and is_pandas(part):
            found[name] = _edits(rows_in(part, name), getattr(network, name))
        elif name in TABLES and isinstance(part, list | tuple):
            found[name] = rows_in(part, name)
        else:
            found[name] = plain(part)
    return found


def _edits(rows: list[dict[str, Any]], elements: tuple[Any, ...]) -> list[dict[str, Any]]:
    """Keeps only the cells that differ from the network; the rest would undo a run's `costs`."""
    known = {element.id: element for element in elements}
    ids = [str(as_id(row.get("id", ""))) for row in rows]
    counts, edits = Counter(ids), []
    for id, row in zip(ids, rows, strict=True):
        edit = {name: _cell_value(name, cell) for name, cell in row.items()}
        if id in known and counts[id] == 1:
            was = known[id].model_dump(mode="json") | {"id": edit["id"]}
            edit = {name: cell for name, cell in edit.items() if was.get(name, math.nan) != cell}
            edits += [{"id": id} | edit] if edit else []
        else:
            edits.append(edit)
    return edits


def _cell_value(field: str, cell: Any) -> Any:
    """Decodes a cell, since a frame saved as a workbook or CSV has objects and lists as text."""
    if field in _NESTED and isinstance(cell, str):
        for read in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return read(cell)
    return None if _is_no_limit(field, cell) else cell


def _is_no_limit(field: str, cell: Any) -> bool:
    """Returns whether an infinite cell removes a limit, since a numeric column cannot hold None."""
    words = set(field.split("_"))
    if "min" in words:
        return cell == -math.inf
    return cell == math.inf and not words.isdisjoint(("max", "rating", "ramp"))


def apply_changes(network: Network, changes: Changes | Mapping[str, Any]) -> Network:
    """Returns a new network with the changes made."""
    changes = validate(Changes, changes)
    if "unserved_price" in changes.model_fields_set:
        network = network.model_copy(update={"unserved_price": changes.unserved_price})
    if updated := _updated_in_place(network, changes):
        return _scale_loads(updated, changes.load_factor)
    edited = dict(vars(network))
    faults: list[Fault] = []
    for table in TABLES:
        if edits := getattr(changes, table):
            faults += _repeated(table, edits)
            edited[table] = _merge(table, edited[table], edits, faults)
    try:
        changed = validate(Network, edited)
        faults += _stray_buses(changed, len(network.buses))
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return _scale_loads(changed, changes.load_factor)


def apply_costs(network: Network, costs: Mapping[Any, Any]) -> Network:
    """Returns a new network in which the named generators have these costs or offers."""
    if not isinstance(costs, Mapping):
        raise InputError(Fault("must be an object from generator ids to costs", field="costs"))
    known = {generator.id for generator in network.generators}
    edits = [{"id": str(as_id(name)), **generator_fields(cost)} for name, cost in costs.items()]
    faults = [
        Fault(
            f"the network has no such generator{suggestion(name, known)}",
            f"generator {name}",
            "costs",
        )
        for name in (edit["id"] for edit in edits)
        if name not in known
    ]
    try:
        network = apply_changes(network, {"generators": [e for e in edits if e["id"] in known]})
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return network


def _updated_in_place(network: Network, changes: Changes) -> Network | None:
    """Returns the edited network, or None unless the edits are valid and keep ids and connections.

    Only the edited elements then need validating, which speeds up a study of many scenarios.
    """
    tables = {}
    for table, model in TABLES.items():
        if not (edits := getattr(changes, table)):
            continue
        elements = list(getattr(network, table))
        rows = {element.id: row for row, element in enumerate(elements)}
        for edit in edits:
            row, given = rows.pop(edit.id, None), edit.model_extra or {}
            if row is None or not given.keys().isdisjoint((*BUS_FIELDS, *MEMBER_FIELDS)):
                return None
            try:
                elements[row] = model.model_validate(_edited(vars(elements[row]), given))
            except ValidationError:
                return None
        tables[table] = tuple(elements)
    return network.model_copy(update=tables)


def _edited(fields: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Merges an edit into an element's fields, also within `commitment` or a control."""
    edited = fields | given
    for name in EDITED_IN_PART:
        if fields.get(name) and isinstance(part := given.get(name), Mapping):
            kept = dict(fields[name])
            # New positions take the place of the old ones, whichever form each has.
            if part.get("values") is not None or None not in (part.get("min"), part.get("max")):
                kept = {key: kept[key] for key in kept.keys() - {"min", "max", "step", "values"}}
            edited[name] = kept | dict(part)
    return edited


def _repeated(table: str, edits: tuple[Edit, ...]) -> Iterator[Fault]:
    for name, count in Counter(edit.id for edit in edits).items():
        if count > 1:
            yield Fault(f"is changed {count} times", f"{ELEMENT_NAMES[table]} {name}", "id")


def _merge(
    table: str, elements: tuple[Any, ...], edits: tuple[Edit, ...], faults: list[Fault]
) -> list[Any]:
    merged = {element.id: element for element in elements}
    required = [name for name, field in TABLES[table].model_fields.items() if field.is_required()]
    for edit in edits:
        given = {"id": edit.id, **(edit.model_extra or {})}
        if edit.id in merged:
            merged[edit.id] = _edited(dict(merged[edit.id]), given)
        elif missing := [name for name in required if name not in given]:
            message = f"is not in the network, and a new one also needs {', '.join(missing)}"
            faults.append(Fault(message, f"{ELEMENT_NAMES[table]} {edit.id}", "id"))
        else:
            merged[edit.id] = given
    return list(merged.values())


def _stray_buses(network: Network, first_new: int) -> list[Fault]:
    """Refuses new buses with nothing attached: a bus needs only an id, so a typo would add one."""
    new = network.buses[first_new:]
    if not new:
        return []
    elements = [vars(element) for table in TABLES for element in getattr(network, table)]
    used = {element.get(field) for element in elements for field in BUS_FIELDS}
    return [
        Fault("is not in the network, and nothing connects to it", f"bus {bus.id}", "id")
        for bus in new
        if bus.id not in used and bus.fused_with is None
    ]


def _scale_loads(network: Network, factor: float) -> Network:
    if factor == 1.0:
        return network
    loads = [
        vars(load) | {name: getattr(load, name) * factor for name in ("p_mw", "q_mvar", "shed_mw")}
        for load in network.loads
    ]
    try:
        return network.model_copy(update={"loads": tuple(map(Load.model_validate, loads))})
    except ValidationError:
        # The whole network's check is slower, and names the loads at fault.
        return validate(Network, vars(network) | {"loads": loads})


def changes_between(before: Network, after: Network) -> dict[str, Any]:
    """Returns the changes that turn a network into one that was derived from it by changes.

    They state values and no factor, so applying them twice does no harm.
    """
    changes: dict[str, Any] = {}
    if after.unserved_price != before.unserved_price:
        changes["unserved_price"] = after.unserved_price
    for table in TABLES:
        old = getattr(before, table)
        edits = [
            new.model_dump(
                mode="json",
                include={"id", *(name for name, value in new if value != getattr(was, name))},
            )
            for was, new in zip(old, getattr(after, table), strict=False)
            if new is not was and new != was
        ]
        edits += [
            new.model_dump(mode="json", exclude_defaults=True)
            for new in getattr(after, table)[len(old) :]
        ]
        if edits:
            changes[table] = edits
    return changes
