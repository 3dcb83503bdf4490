"""The weight k of the cost in the distance, which the thesis leaves to trial and error (VI.2).

By IV.1 a truncation shrinks the error by kα/(1 + kα), where α is the sum of the normalized
multipliers. A smaller k converges faster, but leaves the centers no room for the rows' curvature.
"""

CONTRACTION = 0.1
"""The product kα to aim for."""
HEAVIEST = 0.1
"""Where α is small or not yet known. A heavier k gains too little in a truncation."""


class Weight:
    def __init__(self, fixed: float | None) -> None:
        self._fixed = fixed
        self._ceiling = self._last = HEAVIEST

    def choose(self, alpha: float) -> float:
        self._last = self._fixed or CONTRACTION / max(alpha, CONTRACTION / self._ceiling)
        return self._last

    def review(self, *, cost_had_a_say: bool) -> None:
        """In a thin feasible set the rows alone may decide the center. Then α is infinite."""
        self._ceiling = min(2 * self._ceiling, HEAVIEST) if cost_had_a_say else self._last / 100
