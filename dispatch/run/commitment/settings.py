"""Holds the constants of the search for a commitment."""

from dataclasses import dataclass


@dataclass(slots=True)
class CommitmentSettings:
    default_gap: float = 1e-3
    penalty: float = 20.0
    penalty_over_shedding: float = 2.0
    """A missed balance or reserve costs these multiples of the dearest offer and of shed load."""
    slight_imbalance: float = 0.02
    """An imbalance below this, in per unit over the day, may just be cheaper than its cure."""
    few_choices: int = 400
    """With no more statuses than this to decide, the MILP is solved whole from the start."""
    misjudged: float = 0.01
    """A commitment that we were given is tried unless the cuts find it dearer by this share."""

    first_pricing_gap: float = 3e-3
    """The LP is solved only this closely for the first schedule, which should come soon."""
    pricing_gaps: tuple[float, float] = (1e-4, 5e-4)
    pricing_share: float = 0.1
    """The LP is solved to this share of the search's gap, within that range of its own gaps."""
    pricing_rounds: int = 300
    """Columns are added for so many rounds at most."""
    smoothing: float = 0.8
    smoothing_gap: float = 5e-3
    """While the LP is further from its bound, columns come from duals with this much inertia."""
    idle_solves: int = 12
    idle_share: float = 0.2
    """Cuts and columns leave the LP when this share of them has been idle for so many solves."""

    relaxed_rounds: int = 4
    settled: float = 5e-4
    """The relaxation gathers cuts for so many rounds, or until its cost moves by this share."""
    foreseen: float = 0.3
    """A dive expects what is undecided to cost this share of its first room to the cutoff."""
    repairs: int = 5
    """A commitment whose AC day is imbalanced is mended this many times at most."""
    neighbourhoods: tuple[str, ...] = ("rins", "window", "reversal", "window", "local reversal")
    """These kinds take turns."""
    window: float = 0.45
    units_freed: float = 0.7
    """A window frees this share of the periods, and a local reversal this share of the units."""
    work_per_gap: float = 7e6
    work: tuple[float, float] = (3e4, 1e5)
    """Neighbourhoods get so many pivots times the gap, within that range."""
    most_effort: float = 10.0
    """A gap below the default multiplies that work, in inverse proportion, by up to this."""

    nodes: int = 30
    nodes_when_few: int = 5000
    """A MILP gets so many nodes."""
    milp_rounds: int = 4
    milp_rounds_when_few: int = 30
    """So many of the MILP's commitments are tried at most, and each then gets a no-good cut."""
    hopeless_rounds: int = 5
    """The search ends after this many rounds in which the MILP cannot meet its cuts."""
    failures_to_stay_near: int = 4
    """After this many imbalanced proposals running, the MILP stays near the best schedule."""
    far_gap: float = 0.03
    most_choices: int = 2500
    """Above this gap the whole MILP is solved, if it has no more statuses than this to decide."""
    solves_kept_back: float = 2.0
    """HiGHS stops before a time limit by this many times the longest AC trial so far."""


SETTINGS = CommitmentSettings()
