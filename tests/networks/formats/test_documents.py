import pytest

from networks.formats.documents import read_document
from networks.formats.json_documents import parse_json
from tests.networks.formats.samples import refusal


@pytest.fixture
def read(tmp_path):
    def read(text, name="changes.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_document(tmp_path / name)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", ['{"name":\r\n"Besançon €"}', "name:\r  Besançon €\r"])
def test_encodings_and_line_ends(read, text, encoding):
    assert read(text, "any.txt", encoding) == {"name": "Besançon €"}


def test_a_cyrillic_code_page(read):
    name = "Подстанция Северная, линия номер два"
    assert read(f"name: {name}", encoding="cp1251") == {"name": name}


def test_text_copied_from_a_page(read):
    assert read("```yaml\na:\n\xa0\xa0b:\xa01.5\n```\n") == {"a": {"b": 1.5}}


def test_a_stray_byte_spoils_one_letter(tmp_path):
    (tmp_path / "a.json").write_bytes('["Zürich, Genève, Évian'.encode() + b'\xe9"]')
    assert read_document(tmp_path / "a.json") == ["Zürich, Genève, Évian\ufffd"]


def test_yaml_has_no_surprises(read):
    text = "- {id: NO, bus: 010, name: 1.10, p_mw: 1e3, q_mvar: 12:30, in_service: no, zone: ~}"
    assert read(text) == [
        {"id": "NO", "bus": "010", "name": "1.10", "p_mw": 1000.0, "q_mvar": "12:30"}
        | {"in_service": False, "zone": None}
    ]


def test_yaml_aliases_and_merges(read):
    assert read("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}") == {
        "a": {"p": 1, "q": 2},
        "b": {"p": 1, "q": 3},
    }


ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\na: 2", "line 2, a: is given twice"),
        ("a: .nan", "must be a finite number"),
        ("p_max_mw:", "p_max_mw: has no value"),
        ("a: !!python/name:os.getcwd", "is not allowed"),
        ("a: 1\n---\na: 2", "second document"),
        ("a: &x [*x]", "refers to nothing complete"),
        ("a: " + "[" * 500, "nested more than 32"),
        (ALIAS_BOMB, "aliases written out"),
        ("# nothing", "is empty"),
    ],
)
def test_yaml_refusals(read, text, words):
    assert words in refusal(read, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"id": "g", "p_mw": 1, "p_mw": 2}', "p_mw: is given twice in the entry with id g"),
        ('{"name": "NaN",\n"p_mw": NaN}', "line 2, p_mw: NaN is not a number"),
        ('{"a": [1, 2', "cut off"),
        ('{"a": [1, 2,]}', "no comma before ]"),
        ('"\\ud800"', "not a character"),
        ("[" * 33 + "]" * 33, "nested more than 32"),
        ("[" * 100_000, "nested more than 32"),
        ("1" * 5000, "thousands of digits"),
    ],
    ids=range(8),
)
def test_json_refusals(text, words):
    assert words in refusal(parse_json, text)


def test_damaged_json_is_not_taken_for_yaml(read):
    assert "not valid JSON" in refusal(read, '{"load_factor": 1,05}', "changes.json")
