"""These kernels change a convex piecewise-linear function of one variable in place.

A function is an array of two rows, its breakpoints and the slopes that follow them, together with
its number of segments and its value at the first breakpoint. With no domain it has −1 segments.
"""

import numpy as np

from solver.compiled import inlined
from solver.problem import Vector

CLOSE = 1e-10
"""Breakpoints this close are one, and a domain may be missed by this much."""


@inlined
def tilt(f: Vector, count: int, slope: float) -> float:
    """Adds slope·x, and returns what that adds to the first value."""
    for at in range(count):
        f[1, at] += slope
    return slope * f[0, 0]


@inlined
def bend(f: Vector, count: int, kink: float, rise: float) -> tuple[int, float]:
    """Adds rise·max(x − kink, 0). Returns the segments, and what that adds to the first value."""
    if rise == 0.0 or kink >= f[0, count]:
        return count, 0.0
    if kink <= f[0, 0]:
        return count, tilt(f, count, rise) - rise * kink
    first = count
    while f[0, first - 1] > kink - CLOSE and first > 1:
        first -= 1
    if f[0, first] > kink + CLOSE:
        for at in range(count, first - 1, -1):
            f[0, at + 1], f[1, at] = f[0, at], f[1, at - 1]
        f[0, first] = kink
        count += 1
    for at in range(first, count):
        f[1, at] += rise
    return count, 0.0


@inlined
def bend_left(f: Vector, count: int, kink: float, rise: float) -> tuple[int, float]:
    """Adds rise·max(kink − x, 0), and returns as `bend` does."""
    if rise == 0.0 or kink <= f[0, 0]:
        return count, 0.0
    count, _ = bend(f, count, kink, rise)
    return count, tilt(f, count, -rise) + rise * kink


@inlined
def lowest(f: Vector, count: int) -> tuple[int, float]:
    """Returns the breakpoint at the minimum, and how much that adds to the first value."""
    at, change = 0, 0.0
    while at < count and f[1, at] < 0.0:
        change += f[1, at] * (f[0, at + 1] - f[0, at])
        at += 1
    return at, change


@inlined
def spread(f: Vector, count: int, least: int, down: float, up: float) -> int:
    """Makes it the least value within reach: x may lie `down` below or `up` above the old one."""
    for at in range(count, least - 1, -1):
        f[0, at + 1], f[1, at + 1] = f[0, at] + up, f[1, at]
    for at in range(least + 1):
        f[0, at] -= down
    f[1, least] = 0.0
    return count + 1


@inlined
def restrict(f: Vector, count: int, low: float, high: float) -> tuple[int, float]:
    """Cuts the domain to a range, and returns as `bend` does."""
    if low > min(high, f[0, count]) + CLOSE or high < f[0, 0] - CLOSE:
        return -1, np.inf
    first, change = 0, 0.0
    while first < count and f[0, first + 1] <= low + CLOSE:
        change += f[1, first] * (f[0, first + 1] - f[0, first])
        first += 1
    if first < count and f[0, first] < low:
        change += f[1, first] * (low - f[0, first])
        f[0, first] = low
    while count > first and f[0, count - 1] >= high - CLOSE:
        count -= 1
    f[0, count] = min(f[0, count], high)
    for at in range(first, count + 1):
        f[0, at - first], f[1, at - first] = f[0, at], f[1, at]
    return count - first, change


@inlined
def copy(f: Vector, count: int, into: Vector) -> None:
    for at in range(count + 1):
        into[0, at], into[1, at] = f[0, at], f[1, at]


@inlined
def is_parallel(f: Vector, count: int, other: Vector) -> bool:
    """Tells whether two functions with as many segments differ only by a constant."""
    for at in range(count):
        if abs(f[0, at] - other[0, at]) > CLOSE or f[1, at] != other[1, at]:
            return False
    return bool(abs(f[0, count] - other[0, count]) <= CLOSE)
