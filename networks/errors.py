"""Bad input, described by element and field."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Fault:
    message: str
    element: str | None = None
    """Such as "branch 7", or a file's name and line."""
    field: str | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.element, self.field) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Input that cannot be used. `faults` holds all that was found wrong with it."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} faults in the input:"]
        lines += [f"  {fault}" for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"  and {len(self.faults) - FAULTS_SHOWN} more")
        return "\n".join(lines)


def listed(kind: str, ids: Sequence[str], most: int = 5) -> str:
    """Elements for a message, as in "bus 4" or "buses 4, 5, 6, 7, 8 and 12 more"."""
    if len(ids) == 1:
        return f"{kind} {ids[0]}"
    plural = f"{kind}es" if kind.endswith(("s", "ch")) else f"{kind}s"
    rest = f" and {len(ids) - most} more" if len(ids) > most else ""
    return f"{plural} {', '.join(ids[:most])}{rest}"
