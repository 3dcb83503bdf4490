import pytest

from networks.formats.cost_tables import read_costs
from tests.networks.formats.samples import refusal, workbook

EXPECTED = {"1": {"polynomial": [1200.5, 20, 0.015]}, "Süd": {"polynomial": [0, 25.25, 0]}}


@pytest.fixture
def read(tmp_path):
    def read(content, name="costs.csv", known=None):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_costs(tmp_path / name, known)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "id,c0,c1,c2\n1,1200.5,20,0.015\nSüd,0,25.25,0\n",
        "ID; C0; C1; C2\r\n1;1.200,5;20;0,015\r\nSüd;0;25,25;0".encode("cp1252"),
        "c2\tid\tc1\tc0\n1.5E-2\t1.0\t20\t1,200.50\n0\tSüd\t25.25\t0\n".encode("utf-16"),
        'Costs, by id\n\n,id,c0,c1,c2,\n,1,"1 200,5",20,"0,015",\n,,,,,\n,Süd,0,"25,25",0,\n',
        "sep=;\nid;name;c0;c1;c2\n1;a, b, c, d, e;1200.5;20;0.015\n# idle\nSüd;;0;25.25;0\n",
        ",id,c0,c1,c2\n0,1,1200.5,20,0.015\n1,Süd,0,25.25,0\n",
        '[{"id": 1, "c0": 1200.5, "c1": 20, "c2": 0.015}, {"id": "Süd", "c1": 25.25}]',
        '{"1": {"polynomial": [1200.5, 20, 0.015]}, "Süd": {"polynomial": [0, 25.25, 0]}}',
    ],
)
def test_ways_of_saving_a_table(read, content):
    assert read(content) == EXPECTED


def test_workbook(read):
    rows = [
        ["Costs"],
        [],
        ["Id", "c0", "c1", "c2"],
        [1.0, 1200.5, 20, 0.015],
        ["Süd", 0, "25,25", 0],
    ]
    assert read(workbook({"Notes": [["2025"]], "Costs": rows}), "costs.xlsx") == EXPECTED
    assert "keep one" in refusal(read, workbook({"Old": rows, "New": rows}))
    rows[3][2] = "=10*2"
    assert "cell C4 has a formula with no stored value" in refusal(read, workbook({"Costs": rows}))


def test_points_beside_coefficients(read):
    assert read("id,c1,mw,cost\na,,50,900\nb,7,,\na,,0,0\n") == {
        "a": {"points": [[0, 0], [50, 900]]},
        "b": {"polynomial": [0, 7]},
    }


def test_other_cells_settle_the_decimal_mark(read):
    assert read("id;c0;c1\na;1.200;2,5")["a"] == {"polynomial": [1200, 2.5]}
    assert read("id;c0;c1\na;1.200;2.5")["a"] == {"polynomial": [1.2, 2.5]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Title\n\nid,c0,c1\n\na,1,\n", "costs.csv, row 5, column c1: is empty"),
        ("id,c1\na,1\na,2\n", "row 3, column id: generator a already has a cost"),
        ("id,c1\nb,1\n", "row 2, column id: the network has no generator b"),
        ("id;c1\na;1.200\n", "row 2, column c1: 1.200 could be 1.2 or 1200"),
        ('id,c1\na,"1,200"\n', "could be 1.2 or 1200"),
        ("id,c1\na,20,5\n", "row 2: has a value in a column with no heading"),
        ("id,c1\na,NaN\n", "must be a number, not 'NaN'"),
        ("id,c1,C1\na,1,2\n", "in the header twice"),
        ("id,c1,c_2\na,1,2\n", "unknown column; did you mean c2?"),
        ('id,c1,name\na,1,"x\nb,2,y\n', "a quote is not closed"),
        ("id,mw\na,1\n", "needs the columns"),
        ("unit,c1\na,1\n", "no header with a column named id"),
        ("id,c1\n", "no rows"),
    ],
)
def test_refusals_name_row_and_column(read, content, words):
    assert words in refusal(read, content, "costs.csv", ["a"])
