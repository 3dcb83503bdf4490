from pydantic import Field, create_model

from networks.model.fields import Record


class Line(Record):
    length: float
    """In km,
    along the route."""
    stated: int = Field(0, description="As stated.")
    """Not this."""
    bare: int = 0
    redeclared: int = 0
    """Of a line alone."""


class Cable(Line):
    redeclared: int = 1
    buried: bool = Field(True, alias="is-buried")
    """Or in a duct."""


def descriptions(model):
    properties = model.model_json_schema()["properties"]
    return {name: about.get("description") for name, about in properties.items()}


def test_a_schema_describes_each_field_by_its_docstring():
    assert descriptions(Cable) == {
        "length": "In km,\nalong the route.",
        "stated": "As stated.",
        "bare": None,
        "redeclared": None,
        "is-buried": "Or in a duct.",
    }


def test_a_model_without_source_keeps_what_it_inherits():
    made = create_model("Made", __base__=Line, __module__="builtins", more=(int, 0))
    assert descriptions(made) == descriptions(Line) | {"more": None}
