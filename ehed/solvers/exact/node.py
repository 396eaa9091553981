"""A part of the search space, and the Lagrangian bound on it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ehed.solvers.exact.network import Network
from ehed.solvers.exact.pieces import Minima, Pieces
from ehed.solvers.exact.regions import Regions
from ehed.system.arrays import Curves, Floats, Ints, cogeneration_terms
from ehed.system.tolerances import ROUNDING
from ehed.system.units import ELECTRICITY

_GRID = 8


class Samples(NamedTuple):
    """Points that the linear program may mix, each with the unit or loss axis it belongs to."""

    owner: Ints
    points: Floats

    def where(self, keep: np.ndarray) -> "Samples":
        return Samples(self.owner[keep], self.points[keep])

    def plus(self, owner: Ints, points: Floats) -> "Samples":
        return Samples(np.concatenate([self.owner, owner]), np.concatenate([self.points, points]))


@dataclass(frozen=True)
class Node:
    pieces: Pieces
    regions: Regions | None
    unit_samples: Samples
    axis_box: Floats  # rows: least and greatest coordinate along each axis of the loss matrix
    axis_samples: Samples

    @classmethod
    def root(cls, network: Network) -> Self | None:
        """None if the goal's box leaves some unit no allowed point."""
        case, goal, count = network.case, network.goal, len(network.case.sources)
        spans = [(n, *span) for n, source in enumerate(case.sources) for span in source.ranges]
        owner, low, high = np.array(spans, dtype=float).reshape(-1, 3).T
        curves = Curves.of(case).weighted(goal.cost_weight, goal.input_weight)
        terms = goal.cost_weight * cogeneration_terms(case)
        terms[[1, 3]] += goal.input_weight
        regions = Regions.of(terms, [unit.pieces for unit in case.cogeneration])
        node = cls(
            Pieces.of(curves, owner.astype(np.intp), low, high),
            regions if case.cogeneration else None,
            Samples(np.zeros(0, np.intp), np.zeros((0, 2))),
            np.outer([-np.inf, np.inf], np.ones(len(network.axes))),
            Samples(np.zeros(0, np.intp), np.zeros(0)),
        )
        return node.within(network.lower, network.upper, count)

    def within(self, lower: Floats, upper: Floats, sources: int) -> Self | None:
        pieces = self.pieces.within(lower[:sources], upper[:sources])
        if pieces is None:
            return None
        node = replace(self, pieces=pieces)
        if self.regions is None:
            return node
        regions = self.regions.within(
            lower[sources:].reshape(-1, 2), upper[sources:].reshape(-1, 2)
        )
        return replace(node, regions=regions) if regions else None

    def around(self, network: Network, inputs: Floats) -> Self:
        """The node with an even grid of points, which includes the given dispatch."""
        count, pieces = len(network.case.sources), self.pieces.divided(_GRID)
        pieces = pieces.cut(np.arange(len(pieces.owner)), inputs[pieces.owner])
        node = replace(self, pieces=pieces).with_axes_narrowed(network) or self
        shares = np.linspace(0.0, 1.0, _GRID + 1)[:-1, None]
        if len(network.axes):
            z = network.axes @ inputs[network.loss_form.index]
            grid = (z + shares[..., None] ** 2 * (node.axis_box - z)).ravel()
            owner = np.arange(len(grid)) % len(z)
            node = replace(node, axis_samples=Samples(owner, grid))
        if self.regions is not None:
            centres, (owner, corners) = inputs[count:].reshape(-1, 2), self.regions.vertices
            grid = centres[owner] + shares[::2, None] * (corners - centres[owner])
            node = replace(
                node, unit_samples=Samples(np.tile(owner, len(grid)), grid.reshape(-1, 2))
            )
        return node

    def with_axes_narrowed(self, network: Network) -> Self | None:
        """Bound each loss axis by the inputs' bounds. None if that leaves nothing."""
        if not len(network.axes):
            return self
        count, index = len(network.case.sources), network.loss_form.index
        lower = np.concatenate([self.pieces.lower, network.lower[count:]])[index]
        upper = np.concatenate([self.pieces.upper, network.upper[count:]])[index]
        middle = network.axes @ (lower + upper) / 2
        reach = np.abs(network.axes) @ ((upper - lower) / 2 + ROUNDING * upper)
        low = np.maximum(self.axis_box[0], middle - reach)
        high = np.minimum(self.axis_box[1], middle + reach)
        if (low > high).any():
            return None
        owner, z = self.axis_samples
        inside = self.axis_samples.where((low[owner] < z) & (z < high[owner]))
        return replace(self, axis_box=np.array([low, high]), axis_samples=inside)


class Pricing(NamedTuple):
    """The Lagrangian at given prices, and where each part of it is least."""

    bound: float
    source_prices: Floats
    minima: Minima
    unit_points: Floats
    axis_bend: Floats  # positive where the prices make an axis's term convex
    axis_points: Floats


def price_node(network: Network, node: Node, prices: Floats, weight: float = 1.0) -> Pricing:
    """A lower bound on weight × objective over the node, valid for any prices.

    With a weight of zero, a positive bound proves that the node holds no dispatch.
    """
    pieces, count = node.pieces, len(network.case.sources)
    worth = network.inputs.worth(prices)
    if weight == 0:
        zero = np.zeros_like(pieces.x)
        pieces = replace(pieces, cost=zero, slope=zero)
    minima = pieces.minimise(worth[:count])
    flow_net = weight * network.flow_cost - network.flows.worth(prices)
    terms = [prices * network.rhs, minima.by_source, np.minimum(flow_net, 0) * network.flow_upper]
    unit_points, bend, z = np.zeros((0, 2)), np.zeros(0), np.zeros(0)
    if node.regions is not None:
        least, unit_points = node.regions.minimise(worth[count:].reshape(-1, 2), weight)
        terms.append(least)
    if len(network.axes):
        bend = prices[network.carrier_row[ELECTRICITY]] * network.axis_weights
        tilt, (low, high) = prices[network.axis_rows], node.axis_box
        stationary = np.clip(-tilt / np.where(bend > 0, 2 * bend, np.inf), low, high)
        z = np.where(bend > 0, stationary, np.where(tilt + bend * (low + high) > 0, low, high))
        terms += [tilt * z, bend * z * z]
    values = np.concatenate(terms)
    magnitude = np.abs(values).sum() + np.abs(worth) @ network.upper
    bound = values.sum() - ROUNDING * magnitude + weight * network.goal.constant
    return Pricing(float(bound), worth[:count], minima, unit_points, bend, z)
