"""Cogeneration regions as triangles, over which a quadratic is minimised exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ehed.system.arrays import Floats, Ints, cogeneration_cost
from ehed.system.polygon import Polygon


@dataclass(frozen=True)
class Regions:
    terms: Floats  # cost terms, one column for each unit
    owner: Ints  # sorted
    corners: Floats  # triangle, corner, (power, heat); anticlockwise

    @classmethod
    def of(cls, terms: Floats, pieces: Sequence[Sequence[Polygon]]) -> Self:
        found = [(unit, t) for unit, own in enumerate(pieces) for p in own for t in _fan(list(p))]
        corners = np.array([triangle for _, triangle in found], dtype=float).reshape(-1, 3, 2)
        return cls(terms, np.array([unit for unit, _ in found], dtype=np.intp), corners)

    @cached_property
    def first(self) -> Ints:
        return np.searchsorted(self.owner, np.arange(self.terms.shape[1]))

    @cached_property
    def edges(self) -> Floats:
        return self.corners[:, [1, 2, 0]] - self.corners

    @cached_property
    def vertices(self) -> tuple[Ints, Floats]:
        """Each unit's distinct corners."""
        rows = np.unique(
            np.column_stack([self.owner.repeat(3), self.corners.reshape(-1, 2)]), axis=0
        )
        return rows[:, 0].astype(np.intp), rows[:, 1:].astype(float)

    def cost(self, unit: Ints, points: Floats) -> Floats:
        return cogeneration_cost(self.terms[:, unit], points[..., 0], points[..., 1])

    def minimise(self, prices: Floats, weight: float = 1.0) -> tuple[Floats, Floats]:
        """Each unit's least weight × cost - prices · point, and where it is.

        A quadratic is least at a corner, at a stationary point of an edge, or at its own
        stationary point, whatever the signs of its terms.
        """
        terms = weight * self.terms
        terms[[1, 3]] -= prices.T
        terms = terms[:, self.owner, None]
        _, p_linear, p_square, h_linear, h_square, cross = terms
        (power, heat), (dp, dh) = self.corners.transpose(2, 0, 1), self.edges.transpose(2, 0, 1)
        bend = 2 * (p_square * dp * dp + h_square * dh * dh + cross * dp * dh)
        tilt = (p_linear + 2 * p_square * power + cross * heat) * dp
        tilt += (h_linear + 2 * h_square * heat + cross * power) * dh
        along = np.where(bend > 0, np.clip(-tilt, 0.0, bend), 0.0) / np.where(bend > 0, bend, 1.0)

        determinant = 4 * p_square * h_square - cross**2
        divisor = np.where(determinant > 0, determinant, np.inf)
        centre_p = (cross * h_linear - 2 * h_square * p_linear) / divisor
        centre_h = (cross * p_linear - 2 * p_square * h_linear) / divisor
        inside = (dp * (centre_h - heat) > dh * (centre_p - power)).all(axis=1, keepdims=True)

        power = np.hstack([power, power + along * dp, np.where(inside, centre_p, power[:, :1])])
        heat = np.hstack([heat, heat + along * dh, np.where(inside, centre_h, heat[:, :1])])
        values = cogeneration_cost(terms, power, heat).ravel()
        best = np.lexsort((values, self.owner.repeat(7)))[7 * self.first]
        return values[best], np.array([power.ravel()[best], heat.ravel()[best]]).T

    def distance(self, points: Floats) -> Floats:
        """How far each unit's point is from its region."""
        offset, edges = points[self.owner, None] - self.corners, self.edges
        inside = (edges[..., 0] * offset[..., 1] > edges[..., 1] * offset[..., 0]).all(axis=1)
        squared = (edges * edges).sum(axis=2)
        along = np.clip((offset * edges).sum(axis=2), 0.0, squared) / np.where(
            squared, squared, 1.0
        )
        to_edge = np.hypot(*(offset - along[..., None] * edges).T).min(axis=0)
        return np.minimum.reduceat(np.where(inside, 0.0, to_edge), self.first)

    def clipped(self, unit: int, axis: int, at: float, side: int) -> Self | None:
        """Keep one unit's part with side × (coordinate - at) >= 0. None if there is none."""
        start, end = np.searchsorted(self.owner, [unit, unit + 1])
        own = self.corners[start:end]
        if (side * (own[..., axis] - at) >= 0).all():
            return self
        kept = [part for corners in own for part in _fan(_clip(corners, axis, at, side))]
        if not kept:
            return None
        return replace(
            self,
            owner=np.concatenate([self.owner[:start], np.full(len(kept), unit), self.owner[end:]]),
            corners=np.concatenate([self.corners[:start], kept, self.corners[end:]]),
        )

    def within(self, lower: Floats, upper: Floats) -> Self | None:
        regions: Self | None = self
        for (unit, axis), low in np.ndenumerate(lower):
            for at, side in ((low, 1), (upper[unit, axis], -1)):
                regions = regions and regions.clipped(unit, axis, float(at), side)
        return regions


def _clip(corners: Floats, axis: int, at: float, side: int) -> list[Floats]:
    kept = []
    for here, there in zip(corners, corners[[1, 2, 0]], strict=True):
        near, far = side * (here[axis] - at), side * (there[axis] - at)
        if near >= 0:
            kept.append(here)
        if near * far < 0:
            crossing = here + near / (near - far) * (there - here)
            crossing[axis] = at
            kept.append(crossing)
    # What is left may be an edge or a corner: a flat triangle stands for it.
    return kept + kept[-1:] * (3 - len(kept))


def _fan(vertices: list[Any]) -> list[list[Any]]:
    return [[vertices[0], vertices[k], vertices[k + 1]] for k in range(1, len(vertices) - 1)]
