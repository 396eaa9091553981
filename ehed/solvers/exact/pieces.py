"""Each source's allowed outputs, cut into intervals on which its cost is convex or concave."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ehed.solvers.exact.network import spread
from ehed.system.arrays import Curves, Flags, Floats, Ints

_BISECTIONS = 30


class Minima(NamedTuple):
    """Lower bounds on cost - price × x."""

    by_source: Floats
    by_piece: Floats
    inner: Ints  # the convex pieces whose minimum is not at an end
    inner_x: Floats
    inner_gain: Floats  # how far below both ends that minimum lies


class Envelope(NamedTuple):
    """The lower convex hull of each source's end points, as a start and a run of segments."""

    start: Floats
    start_cost: Floats
    owner: Ints
    length: Floats
    slope: Floats


@dataclass(frozen=True)
class Pieces:
    """Closed intervals, sorted by source and then by position. Row 0 is left, row 1 right."""

    curves: Curves
    owner: Ints
    convex: Flags
    sine_sign: Floats
    x: Floats
    cost: Floats
    slope: Floats

    @classmethod
    def of(cls, curves: Curves, owner: Ints, low: Floats, high: Floats) -> Self:
        """Cut ranges at valve points, and then wherever the curvature changes sign."""
        # Between valve points the third derivative is monotone, so the curvature has at most
        # one extreme. On each side of that it is monotone, with at most one root.
        index, x = _cut(np.array([low, high]), *_valve_points(curves.take(owner), low, high))
        owner = owner[index]
        index, x = _cut(x, *_curvature_extremes(curves.take(owner), x))
        owner = owner[index]
        index, x = _cut(x, *_inflections(curves.take(owner), x))
        owner = owner[index]
        own, middle = curves.take(owner), x.mean(axis=0)
        sign = _sine_sign(own, middle)
        convex = own.curvature(middle) > 0
        return cls(curves, owner, convex, sign, x, own.value(x), own.slope(x, sign))

    @cached_property
    def first(self) -> Ints:
        return np.searchsorted(self.owner, np.arange(self.curves.terms.shape[1]))

    @property
    def lower(self) -> Floats:
        return self.x[0, self.first]

    @property
    def upper(self) -> Floats:
        return np.maximum.reduceat(self.x[1], self.first)

    def minimise(self, prices: Floats) -> Minima:
        """A concave piece is least at an end. On a convex one, any tangent lies under the curve."""
        price = prices[self.owner]
        net = self.cost - price * self.x
        least = np.minimum(net[0], net[1])
        (inner,) = (self.convex & (self.slope[0] < price) & (price < self.slope[1])).nonzero()
        price, (left, right), (falling, rising) = (
            price[inner],
            self.x[:, inner],
            self.slope[:, inner],
        )
        x = left + (price - falling) / (rising - falling) * (right - left)
        own = self.curves.take(self.owner[inner])
        tilt = own.slope(x, self.sine_sign[inner]) - price
        bound = own.value(x) - price * x + np.minimum(tilt * (left - x), tilt * (right - x))
        gain = least[inner] - bound
        least[inner] = np.minimum(bound, least[inner])
        return Minima(np.minimum.reduceat(least, self.first), least, inner, x, gain)

    def envelope(self) -> Envelope:
        owner, x, cost = self.owner.repeat(2), self.x.T.ravel(), self.cost.T.ravel()
        keep = np.ones(len(x), dtype=bool)
        keep[1:] = (owner[1:] != owner[:-1]) | (x[1:] > x[:-1])
        while True:
            owner, x, cost = owner[keep], x[keep], cost[keep]
            joined = owner[1:] == owner[:-1]
            length = x[1:] - x[:-1]
            slope = (cost[1:] - cost[:-1]) / np.where(joined, length, 1.0)
            above = joined[1:] & joined[:-1] & (slope[1:] <= slope[:-1])
            if not above.any():
                start = self.first
                return Envelope(
                    self.x[0, start],
                    self.cost[0, start],
                    owner[1:][joined],
                    length[joined],
                    slope[joined],
                )
            keep = np.ones(len(x), dtype=bool)
            keep[1:-1] = ~above

    def cut(self, piece: Ints, at: Floats) -> Self:
        """Cut pieces at points given in order."""
        return self._with_ends(*_cut(self.x, piece, at))

    def divided(self, parts: int) -> Self:
        """Cut each curved convex piece into equal parts."""
        (curved,) = (self.convex & (self.slope[1] > self.slope[0])).nonzero()
        left, right = self.x[:, curved, None]
        at = left + (right - left) * np.arange(1, parts) / parts
        return self.cut(curved.repeat(parts - 1), at.ravel())

    def within(self, lower: Floats, upper: Floats) -> Self | None:
        """None if some source has no allowed output in the box."""
        left = np.maximum(self.x[0], lower[self.owner])
        right = np.minimum(self.x[1], upper[self.owner])
        (kept,) = (left <= right).nonzero()
        if not np.bincount(self.owner[kept], minlength=len(self.first)).all():
            return None
        return self._with_ends(kept, np.array([left[kept], right[kept]]))

    def trimmed(self, prices: Floats, minima: Minima, allowance: float) -> Self:
        """Drop the outputs at which cost - price × x exceeds its minimum by over the allowance."""
        ceiling = (minima.by_source + allowance)[self.owner]
        (kept,) = (minima.by_piece <= ceiling).nonzero()
        x, price, slope = self.x[:, kept], prices[self.owner[kept]], self.slope[:, kept]
        excess = self.cost[:, kept] - price * x - ceiling[kept]
        width = x[1] - x[0]
        chord = (excess[1] - excess[0]) / np.where(width > 0, width, 1.0)
        # From each end, follow a line that stays under the curve down to the ceiling.
        descent = np.where(self.convex[kept], slope - price, chord) * [[-1.0], [1.0]]
        movable = (excess > 0) & (descent > 0)
        step = np.minimum(np.where(movable, excess, 0.0) / np.where(movable, descent, 1.0), width)
        left = x[0] + step[0]
        return self._with_ends(kept, np.array([left, np.maximum(x[1] - step[1], left)]))

    def _with_ends(self, index: Ints, x: Floats) -> Self:
        owner, sign = self.owner[index], self.sine_sign[index]
        own = self.curves.take(owner)
        return replace(
            self,
            owner=owner,
            convex=self.convex[index],
            sine_sign=sign,
            x=x,
            cost=own.value(x),
            slope=own.slope(x, sign),
        )


def _cut(x: Floats, piece: Ints, at: Floats) -> tuple[Ints, Floats]:
    """Each new interval's parent, and its ends. Cuts that miss their piece are passed over."""
    inside = (x[0, piece] < at) & (at < x[1, piece])
    piece, at = piece[inside], at[inside]
    index = np.arange(x.shape[1]).repeat(np.bincount(piece, minlength=x.shape[1]) + 1)
    ends, before = x[:, index], piece + np.arange(len(piece))
    ends[1, before] = ends[0, before + 1] = at
    return index, ends


def _sine_sign(curves: Curves, x: Floats) -> Floats:
    frequency, origin = curves.terms[5:]
    return np.where(np.sin(frequency * (x - origin)) < 0, -1.0, 1.0)


def _valve_points(curves: Curves, low: Floats, high: Floats) -> tuple[Ints, Floats]:
    frequency, origin = curves.terms[5:]
    first, last = (np.floor((end - origin) * frequency / np.pi) for end in (low, high))
    piece, offset = spread((last - first).astype(np.intp))
    return piece, origin[piece] + (first[piece] + offset + 1) * np.pi / frequency[piece]


def _curvature_extremes(curves: Curves, x: Floats) -> tuple[Ints, Floats]:
    _, _, _, cubic, amplitude, frequency, origin = curves.terms
    strength = amplitude * frequency**3
    (piece,) = (np.abs(6 * cubic) < np.abs(strength)).nonzero()
    arch = np.floor((x.mean(axis=0) - origin) * frequency / np.pi)[piece]
    angle = arch * np.pi + np.arccos(6 * cubic[piece] / strength[piece])
    return piece, origin[piece] + angle / frequency[piece]


def _inflections(curves: Curves, x: Floats) -> tuple[Ints, Floats]:
    convex = curves.curvature(x) > 0
    (piece,) = (convex[0] != convex[1]).nonzero()
    own, starts_convex = curves.take(piece), convex[0, piece]
    at, step = x[:, piece].mean(axis=0), (x[1, piece] - x[0, piece]) / 4
    for _ in range(_BISECTIONS if len(piece) else 0):
        at += np.where((own.curvature(at) > 0) == starts_convex, step, -step)
        step /= 2
    return piece, at
