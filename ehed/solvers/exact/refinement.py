"""Giving the linear program the points that it lacks at the current prices."""

from dataclasses import replace

import numpy as np

from ehed.solvers.exact.network import Network
from ehed.solvers.exact.node import Node, Pricing, Samples
from ehed.solvers.exact.relaxation import Proposal
from ehed.system.arrays import Floats

# Cuts around a minimum, as shares of the way to the piece's ends: the prices will move a little.
_LEFT, _RIGHT = np.array([0.3, 0.08, 0.0, 0.0, 0.0]), np.array([0.0, 0.0, 0.0, 0.08, 0.3])
_SAMPLES_KEPT = 12


def refine(
    network: Network, node: Node, proposal: Proposal, pricing: Pricing, negligible: float
) -> Node | None:
    """None if no new point would gain more than its share of `negligible`."""
    minima, pieces, refined = pricing.minima, node.pieces, node
    owner = pieces.owner[minima.inner]
    threshold = negligible / (len(owner) + len(pricing.unit_points) + 1)
    ends_least = minima.by_piece[minima.inner] + minima.inner_gain
    useful = (minima.inner_gain > threshold) & (
        minima.by_piece[minima.inner] - minima.by_source[owner]
        < ends_least - minima.by_piece[minima.inner]
    )
    if useful.any():
        piece, x = minima.inner[useful], minima.inner_x[useful, None]
        left, right = pieces.x[:, piece, None]
        cuts = x + _LEFT * (left - x) + _RIGHT * (right - x)
        pieces = pieces.cut(piece.repeat(len(_LEFT)), cuts.ravel())
        if len(pieces.owner) > len(node.pieces.owner):
            refined = replace(refined, pieces=pieces)
    if node.regions is not None:
        count = len(network.case.sources)
        prices = network.inputs.worth(proposal.prices)[count:].reshape(-1, 2)
        best, current = pricing.unit_points, proposal.inputs[count:].reshape(-1, 2)
        gain = proposal.unit_costs - node.regions.cost(np.arange(len(best)), best)
        (wanting,) = (gain - (prices * (current - best)).sum(axis=1) > threshold).nonzero()
        if len(wanting):
            saving = proposal.unit_costs - node.regions.cost(np.arange(len(best)), current)
            (inside,) = ((node.regions.distance(current) < 1e-12) & (saving > threshold)).nonzero()
            samples = _thinned(node.unit_samples, current, proposal.unit_mix)
            samples = samples.plus(wanting, best[wanting]).plus(inside, current[inside])
            refined = replace(refined, unit_samples=samples)
    return _refine_axes(network, refined, proposal, pricing) or (
        None if refined is node else refined
    )


def _refine_axes(network: Network, node: Node, proposal: Proposal, pricing: Pricing) -> Node | None:
    z, best = proposal.axis_z, pricing.axis_points
    error = np.abs(network.axis_weights) * np.maximum(proposal.axis_spread, (z - best) ** 2)
    (wanting,) = ((pricing.axis_bend > 0) & (error * len(z) > network.tolerance / 4)).nonzero()
    if not len(wanting):
        return None
    step = (np.sqrt(proposal.axis_spread) + np.abs(z - best))[wanting] / 8
    samples = _thinned(node.axis_samples, z)
    for points in (best[wanting], z[wanting] - step, z[wanting] + step):
        samples = samples.plus(wanting, np.clip(points, *node.axis_box[:, wanting]))
    return replace(node, axis_samples=samples)


def _thinned(samples: Samples, centres: Floats, in_use: Samples | None = None) -> Samples:
    """Keep the points nearest to each owner's current one, and those in use."""
    offset = (samples.points - centres[samples.owner]).reshape(len(samples.owner), centres.ndim)
    order = np.lexsort((np.abs(offset).sum(axis=1), samples.owner))
    owner = samples.owner[order]
    kept = samples.where(
        order[np.arange(len(order)) - np.searchsorted(owner, owner) < _SAMPLES_KEPT]
    )
    if in_use is None:
        return kept
    rows = np.unique(np.column_stack(kept.plus(*in_use)), axis=0)
    return Samples(rows[:, 0].astype(np.intp), rows[:, 1:].astype(float))
