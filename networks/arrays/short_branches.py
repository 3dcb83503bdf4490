"""Branches whose impedance is too small for their flow to be told from their voltages."""

import numpy as np

from networks.arrays.grid import Complex
from networks.model.topology import components
from solver.problem import Indices, Mask

LEAST_IMPEDANCE = 1e-7
"""In per unit. Across less, rounding in the voltages makes flows that come near the check's
tolerance. Raising an impedance to this moves a voltage by a tenth of that tolerance."""
WIDEST_SPREAD = 100.0
"""Of the impedances that are raised together, which bounds the error in voltage at 1e-5."""


def raised_impedances(impedance: Complex, ends: Indices) -> tuple[Complex, Mask]:
    """The impedances with none below the least, and the branches that this changes."""
    size = np.abs(impedance)
    size = np.minimum(size[:, 0], size[:, 1])
    short = size < LEAST_IMPEDANCE
    if not short.any():
        return impedance, short
    count, needed = int(ends.max()) + 1, LEAST_IMPEDANCE / size[short]
    lowest = components(count, ends[short])
    group = lowest[ends[short, 0]]
    # In a loop the ratios of the impedances share out the flow, so all rise by one factor.
    in_loop = np.bincount(group, minlength=count) >= np.bincount(lowest, minlength=count)
    common = np.zeros(count)
    np.maximum.at(common, group, needed)
    factors = np.ones(size.size)
    factors[short] = np.clip((common * in_loop)[group], needed, WIDEST_SPREAD * needed)
    return impedance * factors[:, None], short
