"""Splitting a node where its relaxation is furthest from the truth."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ehed.solvers.exact.network import Network
from ehed.solvers.exact.node import Node, Pricing
from ehed.solvers.exact.relaxation import Proposal
from ehed.system.arrays import Floats, Ints, Zones


class Flaw(NamedTuple):
    """Where a proposal relies on convexity that is not there."""

    size: float  # in the objective's units
    forbidden: bool  # in a zone, outside a region, or with false network losses
    kind: str
    number: int


class Brancher:
    def __init__(self, network: Network, root: Node, cost_unit: float) -> None:
        self.network, self.cost_unit = network, cost_unit
        self.zones = Zones.of(network.case)
        self.twins = _twins(network, root)

    def worst_flaw(self, node: Node, proposal: Proposal, pricing: Pricing) -> Flaw:
        network, count = self.network, len(self.network.case.sources)
        x = proposal.inputs[:count]
        flaws = [Flaw(0.0, False, "source", 0)]

        def note(kind: str, sizes: Floats, forbidden: bool, owners: Ints | None = None) -> None:
            if len(sizes) and sizes[worst := int(sizes.argmax())] > 0:
                index = worst if owners is None else int(owners[worst])
                flaws.append(Flaw(float(sizes[worst]), forbidden, kind, index))

        def priced(distance: Floats) -> Floats:
            return np.where(distance > network.tolerance / 4, distance * self.cost_unit, 0.0)

        note("source", node.pieces.curves.value(x) - proposal.source_costs, False)
        note("source", priced(self.zones.depth(x)), True, self.zones.owner)
        if node.regions is not None:
            points = proposal.inputs[count:].reshape(-1, 2)
            costs = node.regions.cost(np.arange(len(points)), points)
            note("unit", costs - proposal.unit_costs, False)
            note("unit", priced(node.regions.distance(points)), True)
        if len(network.axes):
            error = np.abs(network.axis_weights) * proposal.axis_spread * (pricing.axis_bend <= 0)
            note("axis", priced(error * len(error)) / len(error), True)
        return max(flaws)._replace(forbidden=any(flaw.forbidden for flaw in flaws))

    def split(self, node: Node, proposal: Proposal, flaw: Flaw) -> list[Node] | None:
        """Children that together hold a best dispatch of the node, if it has one.

        None if the flaw is only rounding, so that a child would be the node over again.
        """
        if flaw.kind == "source":
            return self._split_source(node, proposal.inputs, flaw.number)
        if flaw.kind == "unit":
            return self._split_unit(node, proposal, flaw.number)
        low, high = node.axis_box[:, flaw.number]
        boxes = [node.axis_box.copy(), node.axis_box.copy()]
        at = np.clip(
            proposal.axis_z[flaw.number], low + (high - low) / 50, high - (high - low) / 50
        )
        if not low < at < high:
            return None
        boxes[0][1, flaw.number] = boxes[1][0, flaw.number] = at
        return [replace(node, axis_box=box) for box in boxes]

    def _split_source(self, node: Node, inputs: Floats, source: int) -> list[Node]:
        at, lower, upper = inputs[source], node.pieces.lower, node.pieces.upper
        if not lower[source] < at < upper[source]:
            return [node]  # trimming has already cut the proposal off
        # Twins can trade outputs at no cost, so they may be taken to be in ascending order.
        twins = self.twins.get(source, np.array([source]))
        rank = int(((inputs[twins] < at) | (upper[twins] <= at)).sum())
        below, above = twins[: rank + 1], twins[rank:]
        if (upper[below] <= at).all() or (lower[above] >= at).all():
            below = above = np.array([source])  # the ordered split would leave one half whole
        capped, floored = upper.copy(), lower.copy()
        capped[below], floored[above] = np.minimum(upper[below], at), np.maximum(lower[above], at)
        halves = node.pieces.within(lower, capped), node.pieces.within(floored, upper)
        return [replace(node, pieces=pieces) for pieces in halves if pieces is not None]

    def _split_unit(self, node: Node, proposal: Proposal, unit: int) -> list[Node] | None:
        assert node.regions is not None
        point = proposal.inputs[len(self.network.case.sources) :].reshape(-1, 2)[unit]
        mixed = proposal.unit_mix.points[proposal.unit_mix.owner == unit]
        low, high = mixed.min(axis=0), mixed.max(axis=0)
        axis = int((high - low).argmax())
        # A cut through a dent's corner removes the dent at once.
        region = np.array(self.network.case.cogeneration[unit].region)
        between = region[(low[axis] < region[:, axis]) & (region[:, axis] < high[axis])]
        at = point[axis]
        if len(between):
            at = between[np.abs(between - point).sum(axis=1).argmin(), axis]
        if not low[axis] < at < high[axis]:
            return None
        owner, points = node.unit_samples
        children = []
        for side in (-1, 1):
            if regions := node.regions.clipped(unit, axis, at, side):
                kept = (owner != unit) | (side * (points[:, axis] - at) >= 0)
                children.append(
                    replace(node, regions=regions, unit_samples=node.unit_samples.where(kept))
                )
        return children


def _twins(network: Network, root: Node) -> dict[int, Ints]:
    """Sources that are alike in everything but the fixed cost, each mapped to its group."""
    groups = defaultdict(list)
    boxes = zip(network.lower.tolist(), network.upper.tolist(), strict=True)
    shapes = root.pieces.curves.terms[1:].T.tolist()
    for number, (source, shape, box) in enumerate(
        zip(network.case.sources, shapes, boxes, strict=False)
    ):
        entries = tuple(network.input_entries[number].items())
        groups[source.ranges, tuple(shape), box, entries].append(number)
    return {n: np.array(group) for group in groups.values() if len(group) > 1 for n in group}
