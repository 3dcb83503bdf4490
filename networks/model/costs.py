"""Cost curves."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from networks.model.fields import Number, Record

Points = tuple[tuple[Number, Number], ...]

ROUNDING = 1e-6
"""The share of the largest cost by which a point may stand above its neighbours' chord."""


class Cost(Record):
    """A cost per hour, as a polynomial or as convex piecewise-linear points."""

    polynomial: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None
    """Coefficients of ascending powers of MW (of MVAr in `cost_q`)."""
    points: Annotated[Points, Field(min_length=2)] | None = None
    """[MW, cost] pairs in rising order of MW. The end segments extend beyond them."""

    @field_validator("points")
    @classmethod
    def _rising_and_convex(cls, points: Points | None) -> Points | None:
        if points is None:
            return None
        for (left, _), (right, _) in pairwise(points):
            if right <= left:
                raise ValueError(f"the MW values must rise, but {right:g} follows {left:g}")
        allowance = ROUNDING * max(abs(cost) for _, cost in points)
        for (left, before), (middle, cost), (right, after) in zip(
            points, points[1:], points[2:], strict=False
        ):
            chord = before + (after - before) * (middle - left) / (right - left)
            if cost > chord + allowance:
                raise ValueError(
                    f"the cost is not convex: at {middle:g} MW its slope falls from "
                    f"{(cost - before) / (middle - left):.6g} to "
                    f"{(after - cost) / (right - middle):.6g}"
                )
        return points

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.polynomial is None) == (self.points is None):
            raise ValueError("give exactly one of polynomial and points")
        return self

    def lines(self) -> list[tuple[float, float]]:
        """The (slope, intercept) of each piece of a piecewise cost, which is their maximum."""
        lines = []
        for (left, before), (right, after) in pairwise(self.points or ()):
            slope = (after - before) / (right - left)
            lines.append((slope, before - slope * left))
        return lines

    def at(self, power: float) -> float:
        if self.polynomial is None:
            return max(slope * power + intercept for slope, intercept in self.lines())
        total = 0.0
        for coefficient in reversed(self.polynomial):
            total = total * power + coefficient
        return total
