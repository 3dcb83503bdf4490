"""Which buses hang together."""

from collections.abc import Iterable


def groups(members: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each member, the first member of the group that the links join it to."""
    neighbours: dict[str, list[str]] = {member: [] for member in members}
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    first: dict[str, str] = {}
    for start in neighbours:
        waiting = [start]
        while waiting:
            member = waiting.pop()
            if member not in first:
                first[member] = start
                waiting += neighbours[member]
    return first
