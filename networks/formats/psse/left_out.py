"""What a RAW file holds that no run uses."""

from collections.abc import Iterator

from networks.formats.psse.records import Line, Raw

_UNREAD_SECTIONS = (
    *("AREA", "ZONE", "OWNER", "INTER-AREA TRANSFER", "MULTI-SECTION LINE", "SUBSTATION"),
    *("VSC DC LINE", "MULTI-TERMINAL DC", "FACTS DEVICE", "INDUCTION MACHINE"),
)


def left_out(raw: Raw) -> Iterator[str]:
    lines, transformers = raw.lines("BRANCH"), raw.sections["TRANSFORMER"]
    windings = [
        line for record in transformers for line in record[2 : 3 if len(record) == 4 else 5]
    ]
    twelve = raw.revision >= 34
    first = 7 if twelve else 6
    # Of the three or twelve ratings, the first and the third are read.
    others = [1, *range(3, 12 if twelve else 3)]
    rated = _stating(lines, [first + place for place in others])
    rated += _stating(windings, [3 + place for place in others])
    rated += _stating(raw.lines("SYSTEM SWITCHING DEVICE"), [4 + place for place in others])
    off = sum(line.text(2) == "0" for line in raw.lines("FIXED SHUNT"))
    counts = {
        "buses' areas, owners, solved voltages and emergency voltage limits": len(raw.lines("BUS")),
        "loads' areas, zones, owners and flags": len(raw.lines("LOAD")),
        "machines' set-points, bases, impedances and owners": len(raw.lines("GENERATOR")),
        "ratings other than the first and the third": rated,
        "lines' lengths, metered ends and owners": len(lines),
        "transformers' names, tap ranges and controls": len(transformers),
        "switched shunts' steps and controls": len(raw.lines("SWITCHED SHUNT")),
        "fixed shunts out of service": off,
        "DC converters' transformers and controls": len(raw.lines("TWO-TERMINAL DC")),
    }
    counts |= {f"the {name.lower()} data": len(raw.sections[name]) for name in _UNREAD_SECTIONS}
    for what, count in counts.items():
        if count:
            yield f"{what} ({count:,} record{'s' * (count > 1)})"


def _stating(lines: list[Line], places: list[int]) -> int:
    """How many have anything but zero in one of these places."""
    return sum(any(line.text(place).strip("0.") for place in places) for line in lines)
