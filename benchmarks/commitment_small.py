"""Generates small seeded days, and finds their best commitment by enumerating AC solves."""

from functools import cache
from itertools import product
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

import dispatch
from benchmarks.commitment_audit import audit, status_faults, switching_cost
from benchmarks.commitment_cases import Day, Rows
from benchmarks.commitment_dc import with_status
from networks.formats.profiles.reader import load_profile

TRAITS = ("losses", "weak bus", "congestion", "storage", "negative bids", "unequal periods")
TRAITS += ("island", "DC line", "reserve up", "reserve down", "hours off", "unserved", "initial")
TRAITS += ("valley", "reserve from storage")
WITHIN = 1e-3
"""The search's cost may exceed the best by this share."""
STORED_PRICES = (0, 20, 60)
"""Each price of stored energy gives a Lagrangian bound on a commitment's cost."""
BOUND_MARGIN = 1e-2
"""A commitment is skipped if its lower bound exceeds the best cost by this share."""
TYPICAL_COST = 2000
"""Negative bids can bring a day's cost near 0, so the margin is a share of at least this."""


class Comparison(NamedTuple):
    result: dispatch.DayResult
    best: float
    """The best cost is infinite if no commitment is feasible."""
    solved: int
    faults: list[str]


def traits_of(seed: int) -> list[str]:
    random = Random(f"traits {seed}")
    return [trait for trait in TRAITS if random.random() < (0.7 if trait == "losses" else 0.35)]


def small_day(seed: int) -> Day:
    """Returns a day with three switchable units and a small peaker, for a peak load near 100 MW."""
    random, traits = Random(seed), traits_of(seed)
    draw = random.uniform
    names = [str(bus) for bus in range(1, random.randint(2, 3) + 1)]
    resistance = 0.3 if "losses" in traits else 0.0

    def line(start: str, end: str, reactance: float) -> dict:
        ends = {"id": f"{start}-{end}", "from_bus": start, "to_bus": end}
        return ends | {"x_pu": reactance, "r_pu": resistance * reactance}

    pairs = [("1", "2"), ("2", "3"), ("1", "3")][: 1 if len(names) == 2 else 3]
    branches = [line(*pair, draw(0.05, 0.2)) for pair in pairs]
    loads = [
        {"id": bus, "bus": bus, "p_mw": 85 / (len(names) - 1), "q_mvar": 8} for bus in names[1:]
    ]
    places = ["1", names[-1], random.choice(names)]
    units = [_unit(random, name, bus, traits) for name, bus in zip("abc", places, strict=True)]
    units.append(_flexible("peaker", "2", 25, draw(70, 90)))
    network = {"branches": branches, "loads": loads, "generators": units, "reserves": []}
    if "congestion" in traits:
        branches[0]["rating_mva"] = draw(25, 45) / (len(names) - 1)
    if "weak bus" in traits:
        # At the peak, the line alone cannot hold up its voltage.
        branches.append(line("2", "weak", draw(0.5, 0.7)))
        loads.append({"id": "weak", "bus": "weak", "p_mw": 12, "q_mvar": draw(14, 20)})
        names.append("weak")
        units[2]["bus"] = "weak"
    if "island" in traits:
        names.append("isle")
        loads.append({"id": "isle", "bus": "isle", "p_mw": 35, "q_mvar": 3})
        units.append(_flexible("diesel", "isle", 40, draw(50, 70)))
        units[1]["bus"] = "isle"
    if "DC line" in traits:
        link = {"id": "link", "from_bus": "1", "to_bus": names[-1], "p_min_mw": 0, "p_max_mw": 15}
        network["dc_lines"] = [link | {"loss_percent": draw(0, 4)}]
    if "storage" in traits:
        store = {"id": "store", "bus": "2", "charge_max_mw": 8, "discharge_max_mw": 8}
        store |= {"capacity_mwh": 16, "initial_mwh": draw(0, 12)}
        network["storage"] = [store | {"charge_efficiency": 0.92, "discharge_efficiency": 0.95}]
    if "unserved" in traits:
        network["unserved_price"] = random.choice([45, 120, 5000])
    network["buses"] = [{"id": bus, "vm_min_pu": 0.95, "vm_max_pu": 1.05} for bus in names]

    minutes, rows = 0, []
    for _ in range(random.randint(3, 4)):
        length = random.choice([30, 60, 120]) if "unequal periods" in traits else 60
        time = f"{minutes // 60:02}:{minutes % 60:02}"
        rows.append({"time": time, "hours": length / 60, "load_factor": draw(0.4, 1.1)})
        minutes += length
    if "negative bids" in traits:
        units.append(_flexible("wind", "1", 40, -draw(5, 30)) | {"reserve_max_mw": 0})
        rows = [row | {"available.wind": draw(5, 40)} for row in rows]
    for direction in ("up", "down"):
        if f"reserve {direction}" in traits:
            members = random.choice([None, ["a", "b", "c"], ["a", "c", "peaker"]])
            reserve = {"id": direction, "direction": direction, "generators": members}
            network["reserves"].append(reserve | {"requirement_mw": draw(2, 8)})
    if "reserve up" in traits:
        rows = [row | {"reserve.up": draw(4, 18)} for row in rows]
    if "valley" in traits:
        # The load falls below most units' minimum, and shedding is far dearer than any of them.
        random.choice(rows)["load_factor"] = draw(0.1, 0.3)
        network["unserved_price"] = random.choice([1e4, 1e5])
    if "reserve from storage" in traits and "storage" in traits:
        network["storage"][0]["reserve_price"] = draw(0, 4)
        network["reserves"] = [each | {"storage": ["store"]} for each in network["reserves"]]
    return dispatch.load(network), rows


def _flexible(name: str, bus: str, most: float, price: float) -> dict:
    limits = {"p_min_mw": 0, "p_max_mw": most, "q_min_mvar": -5, "q_max_mvar": 5}
    return {"id": name, "bus": bus, "cost": {"polynomial": [0, price]}} | limits


def _unit(random: Random, name: str, bus: str, traits: list[str]) -> dict:
    draw, pick = random.uniform, random.choice
    most, idle, price = draw(45, 80), draw(30, 300), draw(12, 40)
    least = most * draw(0.15, 0.35)
    if "negative bids" in traits and name == "a":
        price = -draw(1, 10)
    marks = (least, draw(0.5, 0.8) * most, most)
    costs = [
        {"points": [[mw, idle + price * mw + 0.1 * mw**2] for mw in marks]},
        {"polynomial": [idle, price]},
        {"polynomial": [idle, price, draw(0.02, 0.2)]},
        {"polynomial": [idle, price, draw(0, 0.05), draw(2e-4, 2e-3)]},
    ]
    hot = draw(0, 300)
    rules = {
        "min_up_hours": pick([0, 1, 1.5, 2, 3]),
        "min_down_hours": pick([0, 1, 2, 2.5]),
        "startup_cost": [[1, hot], [2, 2 * hot], [4, 3 * hot]] if "hours off" in traits else hot,
        "shutdown_cost": pick([0, draw(0, 80)]),
        "startup_mw": pick([None, draw(0.5, 1) * most]),
        "shutdown_mw": pick([None, draw(0.5, 1) * most]),
        "must_run": name == "a" and random.random() < 0.1,
    }
    unit = _flexible(name, bus, most, price) | {"p_min_mw": least, "cost": pick(costs)}
    unit |= {"q_min_mvar": -20, "q_max_mvar": 40, "commitment": rules}
    unit["ramp_mw_per_h"] = pick([None, draw(0.4, 0.9) * most])
    unit["ramp_down_mw_per_h"] = pick([None, None, draw(0.4, 0.9) * most])
    unit |= {"reserve_price": pick([0, draw(1, 8)]), "reserve_max_mw": pick([None, draw(6, 15)])}
    if "initial" in traits:
        on = name == "a" or random.random() < 0.5
        rules |= {"initial_on": on, "initial_hours": pick([None, 1, 2, 3])}
        unit["p_initial_mw"] = draw(least, 0.7 * most) if on else 0
    return unit


def compare(network: dispatch.Network, rows: Rows) -> Comparison:
    """Compares the search's commitment with the best of all, and audits every schedule."""
    result = dispatch.solve_day(network, rows, commit=True)
    best, solved, faults = inf, 0, []
    for bound, status in _commitments(network, rows):
        if bound > best + (margin := BOUND_MARGIN * max(abs(bound), TYPICAL_COST)):
            break
        day = _without_relief(network, with_status(rows, status), "auto")
        solved += 1
        if day.status == "optimal":
            best = min(best, day.cost)
            faults += [f"{status}: {each}" for each in audit(network, rows, day.periods, day.cost)]
            if day.cost < bound - margin:
                faults.append(f"{status}: its cost is below the bound of {bound:.2f}")
    if result.status == "optimal":
        faults += audit(network, rows, result.periods, result.cost)
        if best == inf or result.cost - best > WITHIN * abs(best):
            faults.append(f"it costs {result.cost:.2f}, and the best {best:.2f}")
    elif best < inf or result.status != "infeasible":
        faults.append(f"it is {result.status}, and the best costs {best:.2f}: {result.message}")
    return Comparison(result, best, solved, faults)


def _commitments(network: dispatch.Network, rows: Rows) -> list[tuple[float, dict]]:
    """Returns the commitments that keep the minimum times, sorted by a lower bound on their cost.

    The bound sums the periods, each solved alone and without ramps. Those with none are left out.
    """
    profile = load_profile(rows, network)
    units = [unit for unit in network.generators if unit.is_switchable]
    names, prices = [unit.id for unit in units], STORED_PRICES if network.storage else (0,)
    unlinked = [_unlinked(network, price) for price in prices]

    @cache
    def alone(at: int, status: tuple[int, ...]) -> np.ndarray:
        row = rows[at] | {f"on.{name}": on for name, on in zip(names, status, strict=True)}
        costs = [_without_relief(each, [row]).cost for each in unlinked]
        return np.array([inf if cost is None else cost for cost in costs])

    choices = [
        [
            (on, switching_cost(unit, profile.hours, on))
            for on in product((0, 1), repeat=len(rows))
            if not status_faults(unit, profile, on)
        ]
        for unit in units
    ]
    bounded = []
    for chosen in product(*choices):
        status, switching = zip(*chosen, strict=True)
        periods = enumerate(zip(*status, strict=True))
        if (bound := sum(switching) + np.max(sum(alone(*each) for each in periods))) < inf:
            bounded.append((bound, dict(zip(names, status, strict=True))))
    return sorted(bounded, key=lambda each: each[0])


def _unlinked(network: dispatch.Network, price: float) -> dispatch.Network:
    """Drops the ramps and rules, and lets each store trade any energy at a price.

    A store gives no more over a day than it takes, so that trade can only lower the day's cost.
    """
    bare = network.to_dict()
    for unit in bare["generators"]:
        for field in ("commitment", "ramp_mw_per_h", "ramp_down_mw_per_h", "p_initial_mw"):
            unit.pop(field, None)
    for store in bare.pop("storage", ()):
        trader = _flexible(store["id"], store["bus"], store["discharge_max_mw"], price)
        bare["generators"].append(
            trader | {"p_min_mw": -store["charge_max_mw"], "q_min_mvar": 0, "q_max_mvar": 0}
        )
    for reserve in bare.get("reserves", ()):
        listed = reserve.get("generators") or [unit.id for unit in network.generators]
        reserve["generators"] = listed + reserve.pop("storage", [])
    return dispatch.load(bare)


def _without_relief(
    network: dispatch.Network, rows: Rows, method: str = "newton"
) -> dispatch.DayResult:
    return dispatch.solve_day(network, rows, method, progress=lambda step: step.phase == "relief")
