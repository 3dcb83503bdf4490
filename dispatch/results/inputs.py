"""What a result says of the inputs that it came from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    PrivateAttr,
    computed_field,
    model_validator,
)

from networks.model.network import Network
from networks.model.profile import Profile


@dataclass(frozen=True)
class InForce:
    """What a run solved. Reports and workbooks show its limits, and the JSON does not hold it."""

    network: Network
    profile: Profile | None = None


class Inputs(BaseModel):
    """With the network as given, these repeat the run. They hold no clock time."""

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)

    network: str | None
    """Its name."""
    costs: dict[str, Any] | None
    """The run's costs, by generator id."""
    changes: dict[str, Any] | None
    """The run's changes to the network."""
    options: dict[str, Any]
    """Those that can change the answer."""
    version: str
    """Of this program."""

    _given: Network | None = PrivateAttr(default=None)
    _in_force: InForce | None = PrivateAttr(default=None)

    @classmethod
    def of(cls, given: Network, in_force: InForce, **fields: Any) -> "Inputs":
        inputs = cls.model_construct(network=given.name, **fields)
        inputs._given, inputs._in_force = given, in_force
        return inputs

    # Worked out on first use: on a large grid it takes a fifth as long as the dispatch.
    @computed_field  # type: ignore[prop-decorator]
    @cached_property
    def digest(self) -> str:
        """SHA-256 of the network as given, before costs and changes."""
        assert self._given is not None
        return self._given.digest()

    @model_validator(mode="wrap")
    @classmethod
    def _with_digest(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        inputs = validate(data)
        if isinstance(data, dict):
            if not isinstance(data.get("digest"), str):
                raise ValueError("the digest is missing")
            vars(inputs)["digest"] = data["digest"]
        return inputs

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Inputs) and self.model_dump() == other.model_dump()


@dataclass(slots=True)
class LoosenedLimit:
    """A limit that the run's changes made looser than it is in the network as given."""

    element: str
    """As KIND:ID, such as "branch:7"."""
    limit: str
    """The field that holds the limit."""
    given: float | None
    """Its value in the network as given."""
    used: float | None
    """Null where the limit was taken away. Both are null for a capability curve."""
    unit: str
    """That of `given` and `used`."""
