"""A lossless feeder whose tap must be at 0.9 under full load, and at 1 under a tenth of it."""

from tests.grids import bus, line, unit

MOVE_COST = 7
FULL_HOUR = 50 * 20
"""The cost of an hour at full load."""


def feeder(**more):
    """At 0.9 the transformer's reactance is 0.11."""
    control = {"values": [0.9, 1], "move_cost": MOVE_COST}
    control["impedance_factors"] = [[0.9, 1.1], [1, 1]]
    return {
        "buses": [bus("1", vm_min_pu=1, vm_max_pu=1), bus("2", vm_max_pu=1.2), bus("3")],
        "branches": [
            line("tap", "1", "2", r_pu=0, ratio_control=control),
            *(line(name, "2", "3", r_pu=0, x_pu=0.2) for name in "ab"),
        ],
        "generators": [unit("g", "1", 20)],
        "loads": [{"id": "town", "bus": "3", "p_mw": 50, "q_mvar": 50}],
    } | more
