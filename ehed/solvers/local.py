"""Local optima from IPOPT, with the ripple in smooth form and the disjunctions settled."""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ehed.model.relaxations import smooth_model
from ehed.model.values import load_dispatch, read_dispatch
from ehed.solvers.convex import convex_bound
from ehed.solvers.effort import Effort, Found
from ehed.solvers.ipopt import Ipopt
from ehed.system.arrays import Floats
from ehed.system.case import Case
from ehed.system.dispatch import Dispatch
from ehed.system.hub import Hub
from ehed.system.polygon import distance_outside
from ehed.system.tolerances import BALANCE
from ehed.system.units import Cogeneration, Source

Choices = dict[Source | Cogeneration, int]
"""The operating range of a source, or the piece of a unit's region, that it is held to."""

# A small barrier and a small push off the bounds keep IPOPT near its starting point.
_STAY_NEAR = {"mu_init": 1e-4, "bound_push": 1e-5, "bound_frac": 1e-5, "tol": 1e-8}
_MOST_DIVES = 500
_IDLE = 1e-5


class LocalOptimum(NamedTuple):
    dispatch: Dispatch
    value: float


class LocalSolver:
    def __init__(self, case: Case, objective: str, effort: Effort, iterations: int = 1000) -> None:
        self.case, self.effort = case, effort
        self._model = smooth_model(case, objective, "none" if objective == "losses" else "smooth")
        self._ipopt = Ipopt(self._model, effort.seconds_left, max_iter=iterations, **_STAY_NEAR)

    def polish(self, start: Dispatch) -> LocalOptimum | None:
        """Descend from a dispatch, within the ranges and region pieces that are nearest to it."""
        distances = _distances(self.case, start)
        return self.solve(start, {owner: int(np.argmin(d)) for owner, d in distances.items()})

    def solve(self, start: Dispatch, choices: Choices) -> LocalOptimum | None:
        """Disjunctions without a choice are ignored. None if IPOPT did not converge."""
        self.effort.require_time()
        m = self._model
        for source in self.case.sources:
            whole = source.ranges[0][0], source.ranges[-1][1]
            held = len(source.ranges) > 1 and source in choices
            m.input[source.key].bounds = source.ranges[choices[source]] if held else whole
        pieces = {unit.hub: choices.get(unit) for unit in self.case.cogeneration}
        for (hub, piece, _), edge in m.piece_edge.items():
            edge.activate() if pieces[hub] == piece else edge.deactivate()
        load_dispatch(m, self.case, start)
        for name, total in (m.component("total") or {}).items():
            total.set_value(pyo.value(m.component(name)))
        run = self._ipopt.solve()
        self.effort.work.update(
            ipopt_solves=1, ipopt_iterations=run.iterations, ipopt_evaluations=run.evaluations
        )
        return LocalOptimum(read_dispatch(m, self.case), run.value) if run.converged else None

    def source_prices(self) -> Floats:
        """What one more unit from each source is worth at the last solution."""
        m = self._model
        balances = [*m.port_balance.values(), *m.demand_balance.values()]
        prices = self._ipopt.worth((m.input[s.key] for s in self.case.sources), balances)
        delivered = self._ipopt.worth(m.output.values(), m.demand_balance.values())
        output_prices = dict(zip(m.output, delivered.tolist(), strict=True))
        # An idle port's multiplier may be anything above its true worth, that of its best route.
        for number, source in enumerate(self.case.sources):
            if (hub := self.case.hub(source.hub)) and m.input[
                source.key
            ].value < _IDLE * source.max:
                prices[number] = min(
                    prices[number], _best_route(hub, source.carrier, output_prices)
                )
        return prices


def solve_with_ipopt(case: Case, objective: str, effort: Effort) -> Found:
    """Descend from the convex relaxation, settling broken disjunctions depth first."""
    found = Found(None)
    with effort.stoppable():
        bound, start = convex_bound(case, objective, effort)
        found = Found(None, bound)
        solver = LocalSolver(case, objective, effort)
        waiting: list[tuple[Dispatch, Choices]] = [(start, {})]
        for _ in range(_MOST_DIVES):
            if not waiting:
                break
            start, choices = waiting.pop()
            if (local := solver.solve(start, choices)) is None:
                continue
            distances = _distances(case, local.dispatch)
            broken = {o: d for o, d in distances.items() if min(d) > BALANCE and o not in choices}
            if not broken:
                return Found(local.dispatch, bound)
            # Tried in this order: every owner to its nearest option, then one owner to each.
            worst = max(broken, key=lambda owner: min(broken[owner]))
            for option in np.argsort(broken[worst])[::-1].tolist():
                waiting.append((local.dispatch, choices | {worst: option}))
            if len(broken) > 1:
                nearest = {owner: int(np.argmin(d)) for owner, d in broken.items()}
                waiting.append((local.dispatch, choices | nearest))
    return found


def _best_route(hub: Hub, port: str, output_prices: dict[tuple[str, str], float]) -> float:
    worth: dict[tuple[str, str], float] = {}
    for node in reversed(hub.nodes):
        options = [
            sum(e * worth["bus", c] for c, e in use.outputs.items()) for use in node.converters
        ]
        options += [output_prices[hub.name, node.carrier]] if node.side == "bus" else []
        worth[node.side, node.carrier] = max(options)
    return worth["port", port]


def _distances(case: Case, dispatch: Dispatch) -> dict[Source | Cogeneration, list[float]]:
    """How far the dispatch is from each option of each disjunction."""
    inputs = dispatch.input_values
    distances: dict[Source | Cogeneration, list[float]] = {}
    for source in case.sources:
        if len(source.ranges) > 1:
            x = inputs[source.key]
            distances[source] = [max(low - x, x - high) for low, high in source.ranges]
    for unit in case.cogeneration:
        point = inputs[unit.keys[0]], inputs[unit.keys[1]]
        distances[unit] = [distance_outside(piece, point) for piece in unit.pieces]
    return distances
