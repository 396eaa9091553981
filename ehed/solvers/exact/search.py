"""Branch and bound for one goal."""

import heapq
import itertools
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ehed.solvers.effort import Effort
from ehed.solvers.exact.branching import Brancher
from ehed.solvers.exact.goal import Goal
from ehed.solvers.exact.incumbent import Incumbent, Verifier
from ehed.solvers.exact.network import Network
from ehed.solvers.exact.node import Node, price_node
from ehed.solvers.exact.refinement import refine
from ehed.solvers.exact.relaxation import Proposal, Relaxation
from ehed.system.arrays import Costs
from ehed.system.case import Case
from ehed.system.dispatch import Dispatch
from ehed.system.errors import SolverError
from ehed.system.tolerances import gap_scale

_FIRST_CUTS = 3
_MOST_REFINEMENTS = 100
_RIPENESS = 30  # split once the worst flaw is this many times what refining could still gain
_POLISH_STEPS = 0.02 / 6.0 ** np.arange(4)  # half-widths, as shares of each input's range


class Search:
    """After `run`, no dispatch is better than `bound`. An infinite bound proves infeasibility."""

    def __init__(self, case: Case, goal: Goal, effort: Effort) -> None:
        self.network, self.effort = Network(case, goal), effort
        self.best: Incumbent | None = None
        self.polished = False
        self._closed = math.inf  # the least bound of any closed node
        self._working = math.inf  # the bound of the node in hand
        self._open: list[tuple[float, int, Node]] = []
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first
        root = Node.root(self.network)
        if root is not None:
            self._root = root
            self._relaxation = Relaxation(self.network, root)
            self._verifier = Verifier(self.network, root)
            self._brancher = Brancher(self.network, root, self._relaxation.cost_unit)
            self._open.append(
                (-math.inf, 0, replace(root, pieces=root.pieces.divided(_FIRST_CUTS)))
            )

    @property
    def value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def bound(self) -> float:
        waiting = self._open[0][0] if self._open else math.inf
        return min(self._closed, self._working, waiting, self.value)

    @property
    def dispatch(self) -> Dispatch | None:
        return self.best and self.network.dispatch(self.best.inputs, self.best.flows)

    @property
    def cost_and_input(self) -> tuple[float, float]:
        assert self.best is not None
        inputs = self.best.inputs
        return float(Costs.of(self.network.case).total(inputs)), float(inputs.sum())

    def adopt(self, other: "Search") -> None:
        """Start from the best dispatch of a search that differs only in its weights."""
        if other.best is not None:
            value = self._verifier.value(other.best.inputs, other.best.flows)
            self.best = other.best._replace(value=value)

    def run(self, gap: float, absolute_gap: float = 0.0) -> "Search":
        """Search until value - bound is within either gap, or the effort stops."""
        self._gap, self._absolute_gap = gap, absolute_gap
        with self.effort.stoppable():
            while self._open and self._open[0][0] < self._cutoff() and not self.effort.stopped:
                self._working = self._open[0][0]
                node: Node | None = heapq.heappop(self._open)[2]
                # Until there is a dispatch to compare with, dive for one.
                while node is not None:
                    children = self._process(node)
                    node = children.pop() if children and self.best is None else None
                    for child in children:
                        heapq.heappush(self._open, (self._working, next(self._order), child))
                self._working = math.inf
                self.effort.report(None, f"best {self.value:.8g}, bound {self.bound:.8g}")
        return self

    def polish(self) -> None:
        """Settle the best dispatch in ever smaller boxes, which also sharpens its prices."""
        network, count = self.network, len(self.network.case.sources)
        with self.effort.stoppable(), suppress(TimeoutError, SolverError):
            for share in _POLISH_STEPS:
                if self.best is None or self.effort.stopped:
                    return
                best, reach = self.best, share * (network.upper - network.lower) + network.tolerance
                node = self._root.within(best.inputs - reach, best.inputs + reach, count)
                if node is None:
                    return
                proposal = self._propose(node.around(network, best.inputs))
                if proposal.broken <= network.tolerance:
                    self.best = self.best._replace(prices=proposal.prices)
                    self.polished = True

    def _tolerance(self, value: float) -> float:
        # Slightly under the gap, so that the checker's own rounding cannot tip the status.
        scale = gap_scale(value, self.network.case.total_demand)
        return max(0.98 * self._gap * scale, self._absolute_gap)

    def _cutoff(self) -> float:
        return self.value - self._tolerance(self.value) if self.best else math.inf

    def _propose(self, node: Node) -> Proposal:
        self.effort.require_time()
        self.effort.work["linear_programs"] += 1
        proposal = self._relaxation.solve(node, self.effort.seconds_left)
        found = self._verifier.verify(proposal)
        if found is not None and found.value < self.value:
            self.best = found
        return proposal

    def _process(self, start: Node) -> list[Node]:
        """Raise the node's bound until it can be closed, or is worth splitting."""
        network, node = self.network, start.with_axes_narrowed(self.network)
        self.effort.work["nodes"] += 1
        for _ in range(_MOST_REFINEMENTS):
            if node is None:
                return []
            proposal = self._propose(node)
            pricing = price_node(network, node, proposal.prices)
            self._working = max(self._working, pricing.bound)
            if self._working >= self._cutoff():
                break
            broken = proposal.broken > network.tolerance / 4
            if broken and price_node(network, node, proposal.prices, weight=0.0).bound > 0:
                return []
            flaw = self._brancher.worst_flaw(node, proposal, pricing)
            tolerance = self._tolerance(pricing.bound if broken else proposal.value)
            looseness = proposal.value - pricing.bound
            splittable = not broken and (flaw.forbidden or flaw.size > tolerance / 100)
            ripe = proposal.value < self._cutoff() and looseness < flaw.size / _RIPENESS
            refined = None
            if not (splittable and ripe):
                negligible = max(min(looseness, tolerance) / 10, looseness / 200)
                refined = refine(network, node, proposal, pricing, negligible)
                if refined is None and broken and self._relaxation.raise_penalty():
                    continue
                if refined is None and not splittable:
                    break
            node = refined or node
            if self.best is not None:
                minima = node.pieces.minimise(pricing.source_prices) if refined else pricing.minima
                pieces = node.pieces.trimmed(
                    pricing.source_prices, minima, self.value - pricing.bound
                )
                node = replace(node, pieces=pieces)
            if refined is None:
                children = self._brancher.split(node, proposal, flaw)
                if children is None:
                    break
                return children
            node = node.with_axes_narrowed(network)
        self._closed = min(self._closed, self._working)
        return []
