"""Where outages exclude each other: a local search that exchanges those left out for their rivals.

A choice is better if it secures more outages, or as many for less.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from dispatch.secure.joint import SearchFailed, is_cheaper
from dispatch.secure.refinement import PULL_COST
from dispatch.secure.search import Conflict, SecuritySearch
from networks.arrays.outages import Outage

EFFORT = 300_000
"""The nodes, over all snapshots, of the joint problems that may be tried: hundreds of exchanges on
a small grid, a dozen on 2,000 buses, and none on 9,000, where one takes minutes."""


class Effort:
    def __init__(self) -> None:
        self._left = EFFORT

    def allows_trial(self, search: SecuritySearch) -> bool:
        self._left -= search.grid.nodes.rows.size * (1 + len(search.ever_held()))
        return not self.is_spent

    @property
    def is_spent(self) -> bool:
        return self._left < 0


def better_choice(search: SecuritySearch, effort: Effort) -> SecuritySearch | None:
    """If there is none, the conflicts of `search` are now those with its own dispatch."""
    for outage in list(search.excluded):
        if not effort.allows_trial(search):
            return None
        # If this fails, the conflict that was found when it was left out still stands.
        with suppress(SearchFailed):
            if conflict := search.conflict_of(outage):
                search.excluded[outage] = conflict
                continue
            trial = _exchanged(search, [], [outage])
            if _is_better(trial, search):
                return trial
            lost = [each for each in trial.excluded if each not in search.excluded]
            if conflict := Conflict(lost) if lost else trial.excluded.get(outage):
                search.excluded[outage] = conflict
    exchanges = takewhile(lambda _: effort.allows_trial(search), _exchanges(search.excluded))
    trials = (_exchanged(search, *exchange) for exchange in exchanges)
    return next((trial for trial in trials if _is_better(trial, search)), None)


def _exchanges(excluded: dict[Outage, Conflict]) -> Iterator[tuple[list[Outage], list[Outage]]]:
    """Who leaves and who enters: each rival alone, then all the rivals of one outage together."""
    groups = [conflict.rivals for conflict in excluded.values()]
    alone = [[rival] for group in groups for rival in group]
    for leaving in {frozenset(group): group for group in alone + groups if group}.values():
        entering = [each for each in excluded if set(leaving) & set(excluded[each].rivals)]
        if len(entering) >= len(leaving):
            yield leaving, entering


def _exchanged(
    search: SecuritySearch, leaving: list[Outage], entering: list[Outage]
) -> SecuritySearch:
    """Screened only while it promises to be better, since more outages can only make it worse."""
    trial = search.fork()
    for outage in entering:
        del trial.excluded[outage]
    trial.excluded |= dict.fromkeys(leaving, Conflict(entering))
    trial.hold(entering, doubtful=True)
    cost = search.joint.cost
    if _gain(trial, search) == 0 and trial.joint.cost < cost + PULL_COST * abs(cost):
        trial.release()
    if _is_better(trial, search):
        trial.settle()
    return trial


def _gain(trial: SecuritySearch, search: SecuritySearch) -> int:
    """In outages that are not given up."""
    return len(trial.wanted(trial.outages)) - len(search.wanted(search.outages))


def _is_better(trial: SecuritySearch, search: SecuritySearch) -> bool:
    gain = _gain(trial, search)
    return gain > 0 or (gain == 0 and is_cheaper(trial.joint.cost, search.joint.cost))
