"""Warnings about single records. They are part of the digest: keep their words and their order."""

import json
from collections.abc import Iterator
from decimal import Decimal

from networks.formats.psse.corrections import Table
from networks.formats.psse.records import Case, Line, windings
from networks.formats.psse.transformers import Transformer

_NEEDED_IN_32 = {
    "BUS": "VA",
    "LOAD": "SCALE",
    "FIXED SHUNT": "BL",
    "GENERATOR": "PB",
    "BRANCH": "STAT",
    "TRANSFORMER": "STAT",
    "SWITCHED SHUNT": "BINIT",
}
"""The last field that a record of revision 32 may not omit without a warning."""
CONTROL_CODES = range(1, 6)
"""The sizes of COD that mean some control."""

Located = tuple[int, str]
"""With the number of its line."""


def stored_warnings(case: Case, transformers: list[Transformer], tables: list[Table]) -> list[str]:
    by_line = [*_short_records(case), *_blocks(case), *_tables(tables)]
    for each in transformers:
        by_line += [(each.first.number, text) for text in _substitutions(each)]
    found = [text for _, text in sorted(by_line, key=lambda located: located[0])]
    found += [*_nodes(case), *_missing_controlled_buses(case)]
    return [f"PSS/E {text}." for text in found]


def _plain(number: float) -> str:
    return f"{Decimal(repr(number)):f}".removesuffix(".0")


def _short_records(case: Case) -> Iterator[Located]:
    for section, last in _NEEDED_IN_32.items() if case.revision == 32 else ():
        for record in case.sections[section]:
            needs = [("", last, "ST" if section == "BRANCH" else last)]
            if len(record) > 1:
                pairs = "SBASE1-2" if len(record) == 4 else "ANSTAR"
                needs += [(" impedance line", pairs, pairs)]
                needs += [(" winding line", "NTP", "NTP")] * len(windings(record))
                needs += [(" winding 2 line", "NOMV", "NOMV2")]
            for line, (part, name, label) in zip(record, needs, strict=False):
                if len(line.fields) < (width := line.layout.places[name] + 1):
                    yield (
                        record[0].number,
                        f'revision 32 {section} DATA{part} record beginning "{line.fields[0]}" has '
                        f"{len(line.fields)} field(s); the revision 32 layout reads {width} fields "
                        f"through {label}, so the missing fields took their defaults",
                    )


def _blocks(case: Case) -> Iterator[Located]:
    for line in case.lines("SWITCHED SHUNT"):
        for block in range(1, 9):
            status = line.value(f"S{block}", 1)
            if status != 1 and line.text(f"B{block}"):
                yield (
                    line.number,
                    f"switched shunt at bus {line.bus()} block {block} has S={status:.0f}; block "
                    "status is not represented and the block was retained as enabled",
                )
            if not line.value(f"N{block}") and not line.value(f"B{block}"):
                break


def _tables(tables: list[Table]) -> Iterator[Located]:
    seen = set()
    for table in tables:
        name = f"impedance correction table {table.number:.0f}"
        if not table.closed:
            read = f"read the {len(table.points)} point(s) it states"
            yield table.line.number, f"{name} ends without its 0.0, 0.0, 0.0 point; {read}"
        if table.number in seen:
            yield table.line.number, f"{name} is stated twice; kept the first"
        seen.add(table.number)


def _substitutions(transformer: Transformer) -> Iterator[str]:
    first, three = transformer.first, len(transformer.windings) == 3
    circuit = json.dumps(first.text("CKT"), ensure_ascii=False)
    name = f"transformer {'-'.join(map(first.text, 'IJK'))} id {circuit}"
    if three and (status := first.value("STAT", 1)) not in range(5):
        yield (
            f"three winding {name}: STAT {status:.0f} is not a code from 0 to 4; read as 1, "
            "every winding in service"
        )
    code = first.value("CZ", 1)
    for pair in ("1-2", "2-3", "3-1")[: 3 if three else 1] if code != 1 else ():
        if code not in (2, 3):
            instead = "read impedance as system-base p.u."
            yield f"{name} pair {pair}: unsupported CZ={code:.0f}; {instead}"
        elif (base := transformer.own_mva(pair)) <= 0:
            yield (
                f"{name} pair {pair}: CZ={code:.0f} impedance has invalid SBASE {_plain(base)}; "
                "read as system-base p.u."
            )
    for place in range(len(transformer.windings)):
        yield from _ratio(transformer, name, place, "WINDV")
        if three:
            yield from _control(transformer, name, place)
    if not three:
        if not transformer.ratio(1):
            yield f"{name}: winding 2 ratio is zero; used winding 1 ratio as the branch tap"
        yield from _control(transformer, name, 0)
    yield from _magnetizing(transformer, name)


def _ratio(transformer: Transformer, name: str, place: int, field: str) -> Iterator[str]:
    code = transformer.first.value("CW", 1)
    if code not in (1, 2, 3):
        cause = f"unsupported CW={code:.0f}"
    elif code != 1 and transformer.base_kv[place] <= 0:
        cause = f"CW={code:.0f} needs a positive bus base kV for bus {transformer.buses[place]}"
    else:
        return
    yield f"{name} winding {place + 1}: {cause}; read {field} as a p.u. tap ratio"


def _control(transformer: Transformer, name: str, place: int) -> Iterator[str]:
    code = transformer.windings[place].value("COD")
    if code and abs(code) not in CONTROL_CODES:
        yield (
            f"{name} winding {place + 1}: unsupported COD={code:.0f}; read its remaining fields "
            "with fixed control"
        )
    for field in ("RMA", "RMI") if abs(code) in (1, 2) else ():
        yield from _ratio(transformer, name, place, field)


def _magnetizing(transformer: Transformer, name: str) -> Iterator[str]:
    code, instead = transformer.first.value("CM", 1), "read MAG1/MAG2 as p.u. admittance"
    if code not in (1, 2):
        yield f"{name}: unsupported CM={code:.0f}; {instead}"
    elif code == 2 and (test := transformer.no_load_test()) is None:
        yield (
            f"{name}: CM=2 magnetizing data needs positive system, winding, bus-voltage, and "
            f"nominal-voltage bases; {instead}"
        )
    elif code == 2 and test and abs(test[1]) < abs(test[0]):
        yield (
            f"{name}: CM=2 exciting current magnitude {_plain(test[1])} is below conductance "
            f"{_plain(test[0])}; set magnetizing susceptance to 0"
        )


def _nodes(case: Case) -> Iterator[str]:
    def regulated(what: str, line: Line, node: str, remote: str, own: str) -> Iterator[str]:
        if line.value(node):
            yield (
                f"{what}: node {line.value(node):.0f} at regulated bus "
                f"{line.bus(remote) if line.value(remote) else own} has no detailed connectivity "
                "terminal"
            )

    if case.revision < 34:
        return
    for line in case.lines("GENERATOR"):
        yield from regulated(f"generator at bus {line.bus()}", line, "NREG", "IREG", line.bus())
    for record in case.sections["TRANSFORMER"]:
        for place, line in enumerate(windings(record)):
            bus = record[0].bus("IJK"[place])
            what = f"three winding transformer winding {place + 1} at bus {bus}"
            if len(record) == 4:
                what = f"two winding transformer {bus}-{record[0].bus('J')}"
            yield from regulated(what, line, "NODE", "CONT", bus)
    for line in case.lines("SWITCHED SHUNT"):
        what = f"switched shunt at bus {line.bus()}"
        yield from regulated(what, line, "NREG", "SWREG", line.bus())


def _missing_controlled_buses(case: Case) -> Iterator[str]:
    known = {0.0, *(line.value("I") for line in case.lines("BUS"))}

    def missing(what: str, line: Line, field: str, label: str, dropped: str) -> Iterator[str]:
        if abs(line.value(field)) not in known:
            yield f"{what}: {label} references missing bus id {line.bus(field)}; dropped {dropped}"

    for number, line in enumerate(case.lines("GENERATOR"), 1):
        what = f"GENERATOR DATA record {number} at bus {line.bus()}"
        yield from missing(what, line, "IREG", "IREG", "remote voltage control")
    records, pointer = case.sections["TRANSFORMER"], "transformer control pointer"
    two = (record for record in records if len(record) == 4)
    for number, (first, _, line, _) in enumerate(two, len(case.sections["BRANCH"]) + 1):
        what = f"TRANSFORMER DATA record {number} ({first.bus()}-{first.bus('J')})"
        yield from missing(what, line, "CONT", "CONT", pointer)
    for number, record in enumerate((record for record in records if len(record) == 5), 1):
        for place, line in enumerate(record[2:]):
            bus = record[0].bus("IJK"[place])
            what = f"TRANSFORMER DATA record {number} winding {place + 1} at bus {bus}"
            yield from missing(what, line, "CONT", "CONT", pointer)
    for number, line in enumerate(case.lines("SWITCHED SHUNT"), len(case.lines("FIXED SHUNT")) + 1):
        what = f"SWITCHED SHUNT DATA record {number} at bus {line.bus()}"
        yield from missing(what, line, "SWREG", "SWREM", "switched shunt control pointer")
