"""Turning a proposal into a dispatch that truly meets every constraint."""

from typing import NamedTuple

import numpy as np

from ehed.solvers.exact.network import Network
from ehed.solvers.exact.node import Node
from ehed.solvers.exact.relaxation import Proposal
from ehed.system.arrays import Floats, Zones
from ehed.system.units import ELECTRICITY


class Incumbent(NamedTuple):
    value: float
    inputs: Floats
    flows: Floats
    prices: Floats


class Verifier:
    def __init__(self, network: Network, root: Node) -> None:
        self.network, self.root, self.zones = network, root, Zones.of(network.case)
        case = network.case
        self._sources = len(case.sources)
        self._direct = np.array(
            [
                n
                for n, s in enumerate(case.sources)
                if s.carrier == ELECTRICITY and not case.hub(s.hub)
            ],
            dtype=np.intp,
        )

    def verify(self, proposal: Proposal) -> Incumbent | None:
        network, inputs = self.network, proposal.inputs
        inputs = np.clip(inputs, network.lower, network.upper)
        self.zones.leave(inputs)
        residual = network.residual(inputs, proposal.flows)
        if np.abs(residual).max() > network.tolerance and len(self._direct):
            self._absorb(inputs, residual[network.carrier_row[ELECTRICITY]])
            residual = network.residual(inputs, proposal.flows)
        if np.abs(residual).max() > network.tolerance:
            return None
        regions, points = self.root.regions, inputs[self._sources :].reshape(-1, 2)
        if regions is not None and regions.distance(points).max() > network.tolerance:
            return None
        return Incumbent(
            self.value(inputs, proposal.flows), inputs, proposal.flows, proposal.prices
        )

    def value(self, inputs: Floats, flows: Floats) -> float:
        value = self.root.pieces.curves.value(inputs[: self._sources]).sum()
        if self.root.regions is not None:
            points = inputs[self._sources :].reshape(-1, 2)
            value += self.root.regions.cost(np.arange(len(points)), points).sum()
        return float(value + self.network.flow_cost @ flows + self.network.goal.constant)

    def _absorb(self, inputs: Floats, surplus: float) -> None:
        """Let the cheapest single source that can do so take up an electricity imbalance."""
        network, direct = self.network, self._direct
        moved = inputs + network.loss_form.absorbing_steps(inputs, surplus)
        allowed = (network.lower <= moved) & (moved <= network.upper)
        allowed[self.zones.owner[self.zones.depth(moved) > 0]] = False
        if len(able := direct[allowed[direct]]):
            curves = self.root.pieces.curves.take(able)
            cheapest = able[(curves.value(moved[able]) - curves.value(inputs[able])).argmin()]
            inputs[cheapest] = moved[cheapest]
