"""Inputs whose optimum is no good news, with flows that can be worked out by hand."""

from tests.grids import bus, line, unit

HOURS = [
    {"time": "2030-01-01T00:00", "load_factor": 0.5},
    {"time": "2030-01-01T01:00", "load_factor": 1},
]
LOOSER = {"branches": [{"id": "1", "rating_mva": 150}]}
SHEDDING = {
    "generators": [
        {"id": "g", "p_max_mw": 100},
        unit("shed", "2", 1000, q_min_mvar=0, q_max_mvar=0, sheds_load=True),
    ]
}


def corridor(*ratings):
    """120 MW over equal, lossless lines side by side, numbered from 1."""
    return {
        "name": "corridor",
        "buses": [bus("1", reference=True), bus("2")],
        "branches": [
            line(str(at), "1", "2", r_pu=0, x_pu=0.001, rating_mva=rating)
            for at, rating in enumerate(ratings, 1)
        ],
        "generators": [unit("g", "1", 20)],
        "loads": [{"id": "town", "bus": "2", "p_mw": 120}],
    }
