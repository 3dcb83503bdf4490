"""Small networks written for these tests, in each format."""

import copy
import io
from functools import cache

import pytest

from networks.model.errors import InputError

CASE = """function mpc = triangle
% Three buses, between Zürich and Genève
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	20	5	0	0	1	1	0	230	1	1.1	0.9;
	7	1	150	40	1	10	1	1	0	230	2	1.05	0.95;
];
mpc.gen = [
	1	0	0	100	-100	1	100	1	200	0;
	2	0	0	100	-100	1	100	1	150	10;
];
mpc.gencost = [
	2	0	0	3	0.01	20	5;
	2	0	0	3	0.02	25	0;
];
mpc.branch = [
	1	2	0.01	0.1	0.02	0	0	0	0	0	1	-360	360;
	1	7	0.02	0.1	0.02	90	0	110	0	0	1	-30	30;
	2	7	0.01	0.1	0	0	0	0	0.98	2	1	0	0;
];
mpc.bus_name = {
	'Zürich';
	'Genève';
	'Saint-Étienne';
};
"""

RAW = """0, 100.0, 33, 0, 0, 50.0 / three buses
Triangle
second title
1,'ZÜRICH',230.0,3,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9
2,'GENÈVE',230.0,2,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9
7,'A/B, C',230.0,1,1,2,1,1.0,0.0,1.05,0.95,1.1,0.9
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1',1,1,1,20.0,5.0,0,0,0,0,1,1,0
7,'1',1,1,1,150.0,40.0,0,0,0,0,1,1,0
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
7,'1',1,1.0,10.0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1',0,0,100,-100,1.0,0,100,0,1,0,0,1,1,100,200,0,1,1
2,'G2',0,0,100,-100,1.0,0,100,0,1,0,0,1,1,100,150,10,1,1
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,2,'1',0.01,0.1,0.02,0,0,0,0,0,0,0,1
1,7,'1',0.02,0.1,0.02,90,0,110,0,0,0,0,1
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
2,7,0,'1',1,1,1,0,0,2,'T',1
0.01,0.1,100
0.98,0,2,0,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.0,0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
0 / END OF TWO-TERMINAL DC DATA, BEGIN VSC DC LINE DATA
0 / END OF VSC DC LINE DATA, BEGIN IMPEDANCE CORRECTION DATA
0 / END OF IMPEDANCE CORRECTION DATA, BEGIN MULTI-TERMINAL DC DATA
0 / END OF MULTI-TERMINAL DC DATA, BEGIN MULTI-SECTION LINE DATA
0 / END OF MULTI-SECTION LINE DATA, BEGIN ZONE DATA
0 / END OF ZONE DATA, BEGIN INTER-AREA TRANSFER DATA
0 / END OF INTER-AREA TRANSFER DATA, BEGIN OWNER DATA
0 / END OF OWNER DATA, BEGIN FACTS DEVICE DATA
0 / END OF FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA
0 / END OF SWITCHED SHUNT DATA
Q
"""

RAWX = """{"network": {
"caseid": {"fields": ["ic", "sbase", "rev", "title1"], "data": [0, 100.0, 35, "Triangle"]},
"bus": {"fields": ["ibus", "name", "baskv", "ide", "area", "zone", "nvlo", "nvhi"], "data": [
  [1, "ZÜRICH", 230, 3, 1, 1], [2, "GENÈVE", 230, 2, 1, 1, null, 1.1],
  [7, "A/B, C", 230, 1, 1, 2, 0.95, 1.05]]},
"load": {"fields": ["ibus", "pl", "ql"], "data": [[2, 20, 5], [7, 150, 40]]},
"fixshunt": {"fields": ["ibus", "stat", "gl", "bl"], "data": [[7, 1, 1, 10]]},
"generator": {"fields": ["ibus", "machid", "qt", "qb", "pt", "pb"], "data": [
  [1, "1 ", 100, -100, 200, 0], [2, "G2", 100, -100, 150, 10]]},
"acline": {"fields": ["ibus", "jbus", "ckt", "rpu", "xpu", "bpu", "rate1", "rate2", "rate3"],
  "data": [[1, 2, "1", 0.01, 0.1, 0.02], [1, 7, "1", 0.02, 0.1, 0.02, 90, 0, 110]]},
"transformer": {"fields": ["ibus", "jbus", "kbus", "r1_2", "x1_2", "windv1", "ang1"],
  "data": [[2, 7, 0, 0.01, 0.1, 0.98, 2]]}
}}"""
"""The same case as RAW."""


def edited(text, *replacements):
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return str(caught.value)


def by_id(elements):
    return {element.id: element for element in elements}


def workbook(sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def net_as_workbook(net):
    """What `pandapower.to_excel` writes, which itself needs xlsxwriter."""
    import pandas as pd
    from pandapower.io_utils import to_dict_of_dfs

    stream = io.BytesIO()
    tables = to_dict_of_dfs(net, include_std_types=False, include_empty_tables=False)
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        for name, table in tables.items():
            table.to_excel(writer, sheet_name=name)
    return stream.getvalue()


def lossless_net(price=50.0):
    """An external grid at bus 0, and 10 MW of load at bus 1 behind a line without resistance."""
    net = copy.deepcopy(_lossless_net())
    net.poly_cost.loc[0, "cp1_eur_per_mw"] = price
    return net


@cache
def _lossless_net():
    import pandapower as pp

    net = pp.create_empty_network(sn_mva=10)
    pp.create_buses(net, 2, 110, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0, min_p_mw=-100, max_p_mw=100, min_q_mvar=-100, max_q_mvar=100)
    pp.create_line_from_parameters(net, 0, 1, 10, 0, 0.4, 0, 1)
    pp.create_load(net, 1, 10)
    pp.create_poly_cost(net, 0, "ext_grid", 0)
    return net


def substation_net():
    """Switches, both kinds of transformer, a ward, an impedance and each kind of unit."""
    return copy.deepcopy(_substation_net())


@cache
def _substation_net():
    import pandapower as pp

    net = pp.create_empty_network(name="Süd", sn_mva=10)
    for index, kv in {10: 110, 11: 110, 12: 110, 5: 20, 6: 20, 7: 20, 8: 20, 30: 10}.items():
        pp.create_bus(net, kv, index=index, min_vm_pu=0.93, max_vm_pu=1.07, geodata=(index, kv))
    pp.create_bus(
        net, 20, index=9, in_service=False, min_vm_pu=0.93, max_vm_pu=1.07, geodata=(9, 9)
    )
    pp.create_ext_grid(net, 10, 1.02, 5.0, min_p_mw=0, max_p_mw=200, min_q_mvar=-99, max_q_mvar=99)
    pp.create_line(net, 10, 11, 20, "149-AL1/24-ST1A 110.0", max_loading_percent=80, parallel=2)
    pp.create_switch(net, 11, 12, "b")
    three = pp.create_transformer3w(net, 12, 5, 30, "63/25/38 MVA 110/20/10 kV", tap_pos=-1)
    two = pp.create_transformer(net, 11, 6, "25 MVA 110/20 kV", tap_pos=1, max_loading_percent=90)
    net.trafo.loc[two, "shift_degree"] = 0.0
    net.trafo3w.loc[three, "max_loading_percent"] = 100.0
    cable = "NA2XS2Y 1x240 RM/25 12/20 kV"
    pp.create_line(net, 6, 7, 3, cable, max_loading_percent=30, df=0.9, index=7)
    pp.create_switch(net, 6, 7, "l", in_ka=0.5)
    pp.create_switch(net, 7, pp.create_line(net, 5, 7, 4, cable), "l", closed=False)
    pp.create_line(net, 6, 9, 2, cable)
    pp.create_switch(net, 5, 8, "b", z_ohm=0.05)
    pp.create_impedance(
        net, 5, 6, 0.02, 0.2, 20, rtf_pu=0.021, xtf_pu=0.21, gf_pu=0.001, bt_pu=0.004
    )
    pp.create_load(net, 8, 12, 3, scaling=0.9, name="Stadt")
    pp.create_load(net, 30, 15, 4)
    pp.create_load(net, 7, 50, 4, in_service=False)
    pp.create_motor(net, 30, 1.0, 0.85, efficiency_percent=95, loading_percent=80)
    pp.create_ward(net, 6, 2, 0.5, 0.3, 0.2)
    pp.create_shunt(net, 5, -1.0, 0.01, vn_kv=21, step=2, max_step=3)
    pp.create_sgen(net, 6, 3, 0.2, scaling=0.5)
    pp.create_storage(net, 6, 0.5, 10, q_mvar=0.1)
    free = {"controllable": True, "min_q_mvar": -2, "max_q_mvar": 2}
    pp.create_gen(net, 30, 5, min_p_mw=0, max_p_mw=20, **free)
    pp.create_sgen(net, 7, 1, min_p_mw=0, max_p_mw=10, **free)
    pp.create_load(net, 5, 1, min_p_mw=1, max_p_mw=4, **free)
    pp.create_storage(net, 8, 0, 10, min_p_mw=-2, max_p_mw=3, **free)
    pp.create_poly_cost(net, 0, "ext_grid", 50)
    pp.create_poly_cost(net, 0, "gen", 30, cp0_eur=10, cp2_eur_per_mw2=1.0, cq2_eur_per_mvar2=0.5)
    pp.create_poly_cost(net, 1, "sgen", 5)
    pp.create_poly_cost(net, 3, "load", -70)
    pp.create_poly_cost(net, 1, "storage", -40)
    return net
