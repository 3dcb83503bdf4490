"""Days on one bus, whose answers can be worked out without the AC equations."""

import dispatch
from benchmarks.commitment_cases import one_bus_day


def unit(name, least, most, price, idle=0, **fields):
    limits = {"p_min_mw": least, "p_max_mw": most, "q_min_mvar": -50, "q_max_mvar": 50}
    return {"id": name, "bus": "1", "cost": {"polynomial": [idle, price]}} | limits | fields


def one_bus(*units, load=100, **fields):
    return dispatch.load(
        {
            "buses": [{"id": "1", "vm_min_pu": 0.95, "vm_max_pu": 1.05}],
            "loads": [{"id": "town", "bus": "1", "p_mw": load}],
            "generators": list(units),
            **fields,
        }
    )


def hourly(loads, **columns):
    """A keyword such as `on_gas` is the column `on.gas`."""
    return [
        {"hour": at, "load_mw": load}
        | {name.replace("_", ".", 1): values[at] for name, values in columns.items()}
        for at, load in enumerate(loads)
    ]


def hydro_and_gas(gas=None, reserves=(), **rules):
    """Gas is needed above 100 MW. At its minimum it adds 100 + 20·(30 − 10) = 500 an hour."""
    return one_bus(
        unit("hydro", 0, 100, 10),
        unit("gas", 20, 60, 30, idle=100, commitment=rules, **(gas or {})),
        reserves=reserves,
    )


def series(day, name, field):
    return [
        next(getattr(row, field) for row in period.generators if row.id == name)
        for period in day.periods
    ]


def part_of_california(every, first=0):
    """Fourteen of its units, with every so many of its first 24 hours."""
    whole, rows = one_bus_day()
    units = [unit for unit in whole.generators if not unit.commitment.must_run][first::30]
    network = whole.model_copy(update={"generators": tuple(units)})
    share = 0.5 * sum(unit.p_max_mw for unit in units) / max(row["load_mw"] for row in rows)
    rows = [
        {"hour": at, "load_mw": share * row["load_mw"], "reserve.spin": share * row["reserve.spin"]}
        for at, row in enumerate(rows[:24:every])
    ]
    return network, rows
