"""Lower bounds from IPOPT on the convex relaxation."""

import math

import pyomo.environ as pyo

from ehed.model.relaxations import convex_model
from ehed.model.values import read_dispatch
from ehed.solvers.effort import Effort
from ehed.solvers.ipopt import Ipopt
from ehed.solvers.product import ProductBound
from ehed.system.case import Case
from ehed.system.dispatch import Dispatch

_MOST_CUTS = 25
_SETTLED = 1e-7


def convex_bound(case: Case, objective: str, effort: Effort) -> tuple[float, Dispatch]:
    """A valid bound, and the relaxation's solution, which may lie in zones."""
    m, demand = convex_model(case), case.total_demand

    def minimise(cost_weight: float, losses_weight: float) -> float:
        effort.require_time()
        m.objective.expr = cost_weight * m.cost + losses_weight * m.losses
        ipopt = Ipopt(m, effort.seconds_left)
        run = ipopt.solve()
        effort.work.update(
            ipopt_solves=1, ipopt_iterations=run.iterations, ipopt_evaluations=run.evaluations
        )
        # An infeasible relaxation has huge multipliers, and a bound that means nothing to a reader.
        return ipopt.convex_bound() if run.converged else -math.inf

    bound = minimise(0, 1) if objective == "losses" else minimise(1, 0)
    if objective != "combined":
        return bound, read_dispatch(m, case)
    if bound <= 0:
        return -math.inf, read_dispatch(m, case)
    corners = ProductBound(bound, minimise(0, 1) + demand, demand)
    for _ in range(_MOST_CUTS):
        if pyo.value(m.combined) <= corners.bound * (1 + _SETTLED):
            break
        weight = corners.next_weight
        corners.add_cut(weight, minimise(1, weight) + weight * demand)
    return corners.bound, read_dispatch(m, case)
