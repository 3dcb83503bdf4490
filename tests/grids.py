"""Small networks for tests, in the JSON form."""

import numpy as np


def unit(name, bus, price, /, p_max=300, **more):
    limits = {"p_min_mw": 0, "p_max_mw": p_max, "q_min_mvar": -200, "q_max_mvar": 200}
    return {"id": name, "bus": bus, "cost": {"polynomial": [0, price]}} | limits | more


def bus(name, **more):
    return {"id": name, "vm_min_pu": 0.95, "vm_max_pu": 1.05} | more


def line(name, start, end, **more):
    return {"id": name, "from_bus": start, "to_bus": end, "r_pu": 0.01, "x_pu": 0.1} | more


def two_buses():
    return {
        "buses": [bus("1", reference=True), bus("2")],
        "branches": [line("1", "1", "2", rating_mva=200)],
        "generators": [unit("g", "1", 20)],
        "loads": [{"id": "town", "bus": "2", "p_mw": 100, "q_mvar": 20}],
    }


def one_bus(generators, load_mw, **more):
    loads = [{"id": "town", "bus": "1", "p_mw": load_mw}]
    return {"buses": [bus("1")], "generators": generators, "loads": loads} | more


def everything():
    """Every kind of element and field that enters the equations."""
    asymmetric = {"r_to_pu": 0.02, "x_to_pu": 0.12, "b_to_pu": 0.05, "g_to_pu": 0.002}
    return {
        "buses": [
            bus("1", reference=True, va_degree=10),
            bus("2", shunt_mw=3, shunt_mvar=10),
            bus("3"),
            bus("4"),
            bus("5", fused_with="4", vm_min_pu=0.9, vm_max_pu=1.04),
        ],
        "branches": [
            line("a", "1", "2", b_pu=0.04, g_pu=0.004, rating_mva=90),
            line("b", "2", "3", ratio=1.03, shift_degree=4, rating_mva=80, rating_type="current"),
            line("c", "3", "1", angle_min_degree=-9, angle_max_degree=9, **asymmetric),
            line("d", "3", "4", rating_mva=70, rating_type="current", **asymmetric),
            line("loop", "4", "5", ratio=1.01, shift_degree=1, b_pu=0.02, rating_mva=50),
        ],
        "generators": [
            unit("cubic", "1", 0, cost={"polynomial": [5, 10, 0.02, 1e-4]}),
            unit("steps", "2", 0, cost={"points": [[0, 0], [40, 600], [300, 9000]]}),
            unit(
                "curve",
                "5",
                25,
                cost_q={"polynomial": [0, 0, 0.05]},
                capability=[{"p_factor": 1, "q_factor": 0.5, "limit_mva": 60}],
            ),
            unit("demand", "3", 40, p_min_mw=-30, p_max=0, mvar_per_mw=0.3),
        ],
        "loads": [
            {"id": "3", "bus": "3", "p_mw": 110, "q_mvar": 25},
            {"id": "4", "bus": "4", "p_mw": 60, "q_mvar": 10},
        ],
        "storage": [battery("2", q_min_mvar=-5, q_max_mvar=5)],
        "dc_lines": [
            {"id": "link", "from_bus": "1", "to_bus": "4", "p_min_mw": 0, "p_max_mw": 20}
            | {"loss_mw": 0.5, "loss_percent": 2, "q_to_min_mvar": -5, "q_to_max_mvar": 5}
        ],
    }


def everything_controlled():
    """The same, with every kind of control."""
    network = everything()
    factors = [[0.7, 1.4], [1.0, 1.0], [1.3, 0.8]]
    ratio = {"min": 0.9, "max": 1.1, "impedance_factors": factors}
    shift = {"min": -20, "max": 20, "impedance_factors": [[-30, 1.5], [-20, 1.2], [30, 1.0]]}
    a, b, c, _, loop = network["branches"]
    a["ratio_control"] = ratio | {"scales_shunt": True, "shunt_at_bus": True}
    b["ratio_control"], b["shift_control"] = ratio, shift
    c["shift_control"] = loop["shift_control"] = {"min": -5, "max": 5}
    for at in (1, 3, 4):
        network["buses"][at]["shunt_control"] = {"min": 0, "max": 20, "move_cost": at % 2}
    return network


def battery(at, **more):
    sizes = {"charge_max_mw": 20, "discharge_max_mw": 20, "capacity_mwh": 40, "initial_mwh": 10}
    return {"id": "battery", "bus": at} | sizes | more


TRAITS = (
    "plain",
    "negative bids",
    "phase shifters",
    "near-zero impedances",
    "fixed units",
    "unlimited units",
    "zero costs",
    "one bus",
)


def generated(seed, trait, meshed):
    """A grid with ample supply, ratings and reactive range, so that it has a dispatch."""
    random = np.random.default_rng(seed)
    count = 1 if trait == "one bus" else int(random.integers(3, 25))
    pairs = [(int(random.integers(max(0, end - 4), end)), end) for end in range(1, count)]
    tree = len(pairs)
    if meshed and count > 1:
        pairs += [tuple(random.choice(count, 2, replace=False)) for _ in range(count // 2)]
    branches = []
    for number, (start, end) in enumerate(pairs):
        x = random.uniform(0.01, 0.06)
        more = {"x_pu": x, "r_pu": x * random.uniform(0.05, 0.3), "b_pu": random.uniform(0, 0.02)}
        if trait == "near-zero impedances" and number % 3 == 0:
            more = {"x_pu": 10.0 ** random.uniform(-7, -4), "r_pu": 0.0}
        if trait == "phase shifters" and number % 3 == 0:
            shift = random.uniform(-1, 1) if meshed or number >= tree else random.choice([30, 150])
            more |= {"shift_degree": float(shift), "ratio": random.uniform(0.99, 1.01)}
        branches.append(
            line(str(number), str(start), str(end), rating_mva=random.uniform(90, 250), **more)
        )
    generators = []
    for number, at in enumerate([*range(0, count, 2), 0]):
        polynomial = [random.uniform(0, 50), random.uniform(10, 60), random.uniform(0.01, 0.1)]
        more = {}
        if trait == "negative bids" and number % 2 == 0:
            polynomial[1], more = -random.uniform(1, 20), {"p_max_mw": 8.0}
        if trait == "zero costs":
            polynomial = [0.0]
        if trait == "fixed units" and number % 3 == 1:
            more = {"p_min_mw": 5.0, "p_max_mw": 5.0}
        if trait == "unlimited units":
            more = dict.fromkeys(("p_min_mw", "p_max_mw", "q_min_mvar", "q_max_mvar"))
        generators.append(unit(str(number), str(at), 0, cost={"polynomial": polynomial}, **more))
    generators.append(unit("reserve", str(count - 1), 0 if trait == "zero costs" else 90))
    loads = [
        {
            "id": str(at),
            "bus": str(at),
            "p_mw": random.uniform(10, 25),
            "q_mvar": random.uniform(0, 8),
        }
        for at in range(count)
    ]
    buses = [bus(str(at), reference=at == 0) for at in range(count)]
    return {"buses": buses, "branches": branches, "generators": generators, "loads": loads}


def feeder(seed):
    """A town and a long low-voltage spur, with no lower voltage limits and no reactive ones."""
    random = np.random.default_rng(seed)
    spur = [f"lv{at}" for at in range(random.integers(2, 6))]
    names = ["grid", "town", "mv", *spur]
    impedances = [(3e-4, 7e-4), (1e-4, 4e-3), (0.03, 0.1)]
    impedances += [(r, 0.4 * r) for r in random.uniform(0.1, 0.6, len(spur) - 1)]
    farm = random.uniform(0.01, 0.05)
    return {
        "base_mva": 1,
        "buses": [bus("grid", vm_min_pu=1.02, vm_max_pu=1.02)]
        + [{"id": name, "vm_max_pu": 2} for name in names[1:]],
        "branches": [
            line(end, start, end, r_pu=r, x_pu=x, ratio=0.975 if end == "lv0" else 1)
            for start, end, (r, x) in zip(names, names[1:], impedances, strict=False)
        ],
        "generators": [
            {"id": "grid", "bus": "grid"},
            {"id": "mill", "bus": "town", "p_min_mw": 0, "p_max_mw": random.uniform(20, 120)},
        ],
        "loads": [
            {"id": "town", "bus": "town", "p_mw": random.uniform(100, 220), "q_mvar": 50},
            {"id": "farm", "bus": spur[-1], "p_mw": farm, "q_mvar": farm / 3},
        ],
    }


def five_buses(q_min_mvar=-30):
    """The grid of Bukhsh, Grothey, McKinnon and Trodden, whose feasible set is in two parts."""
    lines = [
        *((1, 2, 0.04, 0.09, 0), (1, 3, 0.05, 0.1, 0), (2, 3, 0.07, 0.09, 0)),
        *((2, 4, 0.55, 0.9, 0.45), (3, 5, 0.55, 0.9, 0.45), (4, 5, 0.06, 0.1, 0)),
    ]
    wide = {"p_max": 5000, "q_max_mvar": 1800}
    return {
        "buses": [bus(str(at)) for at in range(1, 6)],
        "branches": [line(f"{a}{b}", a, b, r_pu=r, x_pu=x, b_pu=c) for a, b, r, x, c in lines],
        "generators": [
            unit("near", "1", 4, q_min_mvar=-30, **wide),
            unit("far", "5", 1, q_min_mvar=q_min_mvar, **wide),
        ],
        "loads": [
            {"id": at, "bus": at, "p_mw": p, "q_mvar": p / 6.5}
            for at, p in ((2, 130), (3, 130), (4, 65))
        ],
    }
