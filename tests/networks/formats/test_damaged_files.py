"""Whatever happens to a file, reading it ends in a value or an InputError."""

import io
import json
import re
import zipfile
from functools import cache

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.formats import MATPOWER
from networks.formats.cost_tables import read_costs
from networks.formats.documents import read_document
from networks.formats.sources import load, load_text
from networks.formats.writing import render
from networks.model.errors import InputError
from networks.model.network import Network
from tests.networks.formats import samples
from tests.networks.formats.test_matpower import mat_file, struct
from tests.networks.formats.test_pandapower_forms import with_curve

TOKENS = [
    *("", "0", "-1", "0.5", "1e308", "1e-320", "9" * 25, "NaN", "Inf", "null", "true", "x", "é"),
    *("[", "]", "{", "}", "(", ")", "[]", "{}", "'", '"', ",", ";", ":", "\n", "%", "/", "\0", "*"),
]
STATEMENTS = """define_constants;
k = find(mpc.bus(:, PD) > 100 & ~isinf(mpc.bus(:, QD)));
if size(k, 1) == 1, mpc.bus(k, [PD QD]) = mpc.bus(k, 3:4) / 2^2; else mpc.gen(end, :) = []; end
mpc.gen(2, 11:16) = [0 100 -50 50 -20 20];
mpc.dcline = [1 7 1 zeros(1, 6) 0 10 -1 1 -1 1 0.1 0.01];
mpc.branch(4, :) = [7 7 0.01 0.1 0.02 0 0 0 0 0 1 0 0];
mpc.gencost = [1 0 0 4 0 0 66.67 2000 133.33 4000 200 6000; 1 0 0 4 0 0 9 90 9 90 150 3000];
mpc.gen_name = {'a' 'CT'; 'b' 'PV'};
"""
RECORDS = {
    "TRANSFORMER": "1,2,7,'1',2,3,2,5e4,0.01,2,'T',1\n9,0.1,200,9,0.08,50,9,0.15,60\n230\n230\n230",
    "TWO-TERMINAL DC": "'L',1,10,-40,400\n1,1,30,20,0,1,230\n7,1,20,15,0,1,230",
    "VSC DC LINE": "'V',1,10\n1,1,1,400,1,100,1,500\n7,2,1,-20,1,200,1,0,50,0,1,99,-5",
    "FACTS DEVICE": "'F',7,0,1,0,0,1.0,25",
    "BRANCH": "2,7,'Z',0,0,0.01",
    "IMPEDANCE CORRECTION": "4,0.9,1.2,1.0,1.0,1.1,1.2",
    "SWITCHED SHUNT": "7,1,0,1,1.05,0.95,0,100,'',12.0,2,6.0",
}


def pandapower_net():
    import pandapower as pp

    net = with_curve("SplineCharacteristic", fill_value=(9, 20))
    net.line["temperature_degree_celsius"] = 60.0
    pp.create_xward(net, 11, 1, 0.5, 0.2, 0.1, 2, 30, 1.01)
    pp.create_dcline(net, 10, 12, 1, 2, 0.1, 1, 1, max_p_mw=5, min_p_mw=-4)
    pp.create_pwl_cost(net, 0, "dcline", [[0, 2, 1], [2, 5, 3]])
    return net


def pandapower_json():
    import pandapower as pp

    content = json.loads(pp.to_json(pandapower_net()))["_object"]
    tables = {
        name: json.loads(entry["_object"])
        for name, entry in content.items()
        if isinstance(entry, dict) and "orient" in entry and not name.startswith("res_")
    }
    tables = {name: t if t["data"] else t | {"columns": []} for name, t in tables.items()}
    filled = {name: {"_class": "DataFrame", "_object": t} for name, t in tables.items()}
    options = {"switch_rx_ratio": 1.5, "consider_line_temperature": True, "trafo_model": "pi"}
    return json.dumps(filled | {"sn_mva": 10, "f_hz": 50, "user_pf_options": options})


def ppc():
    return json.dumps(struct(), default=lambda array: array.tolist())


def raw():
    text = samples.RAW.replace(",33,0,", ",33,4,")
    for section, records in RECORDS.items():
        text = text.replace(f"BEGIN {section} DATA\n", f"BEGIN {section} DATA\n{records}\n")
    return text


FILES = {
    "case.m": (load, lambda: samples.CASE + STATEMENTS),
    "case.mat": (load, lambda: mat_file({"mpc": struct()})),
    "packed.mat": (load, lambda: mat_file({"mpc": struct()}, do_compression=True)),
    "ppc.json": (load, ppc),
    "case.raw": (load, raw),
    "case.rawx": (load, lambda: samples.RAWX),
    "revision29.raw": (load, (MATPOWER / "lib/t/t_psse_case2.raw").read_bytes),
    "network.json": (load, lambda: render(load_text(raw(), "psse"), "x.json")[0]),
    "net.json": (load, pandapower_json),
    "net.xlsx": (load, lambda: samples.net_as_workbook(pandapower_net())),
    "costs.csv": (read_costs, lambda: 'Costs\nid;c0;c1;mw;cost\n1;2,5;"3";;\n2;;;0;0\n2;;;5;1.200'),
    "costs.json": (read_costs, lambda: '[{"id": 1, "c1": 2.5}, {"id": 2, "mw": 0, "cost": 1}]'),
    "costs.xlsx": (read_costs, lambda: samples.workbook({"a": [["id", "c1"], [1, 2.5], ["g", 3]]})),
    "changes.yaml": (read_document, lambda: "a: &x\n- {id: 1, p_mw: 2.5}\n- id: 'g'\nb: *x\n"),
}


@cache
def clean(name):
    content = FILES[name][1]()
    return content.encode() if isinstance(content, str) else content


def damaged(data, random):
    if data.startswith(b"PK") and random.random() < 0.8:
        return with_a_damaged_sheet(data, random)
    for _ in range(random.randint(1, 3)):
        place, kind = random.randrange(len(data) + 1), random.random()
        numbers = list(re.finditer(rb"-?[0-9][0-9.]*|true|false|null", data))
        if kind < 0.55 and numbers and not data.startswith(b"MATLAB"):
            found = random.choice(numbers)
            data = data[: found.start()] + random.choice(TOKENS[:13]).encode() + data[found.end() :]
        elif kind < 0.75:
            data = data[:place] + bytes([random.randrange(256)]) + data[place + 1 :]
        elif kind < 0.85:
            data = data[:place] + random.choice(TOKENS).encode() + data[place:]
        elif kind < 0.95:
            data = data[:place] + data[place + random.randint(1, 40) :]
        else:
            data = data[:place]
    return data


def with_a_damaged_sheet(data, random):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        victim = random.choice([name for name in source.namelist() if "sheet" in name])
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, damaged(content, random) if name == victim else content)
    return stream.getvalue()


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(name, tmp_path):
    read, path = FILES[name][0], tmp_path / name
    path.write_bytes(clean(name))
    assert read(path)

    @settings(
        max_examples=25 if name.startswith("net.") else 150,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.randoms(use_true_random=True))
    def check(random):
        path.write_bytes(damaged(clean(name), random))
        try:
            value = read(path)
        except InputError as error:
            assert all(fault.element and fault.message for fault in error.faults)
        else:
            assert read is not load or Network.model_validate(value.to_dict()) == value

    check()
