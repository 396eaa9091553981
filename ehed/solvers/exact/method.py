"""The exact method for each of the three objectives."""

import math

from ehed.solvers.effort import Effort, Found
from ehed.solvers.exact.goal import Goal
from ehed.solvers.exact.search import Search
from ehed.solvers.product import ProductBound
from ehed.system.case import Case
from ehed.system.tolerances import gap_scale

_ROUGH_GAP = 0.01
_MOST_CUTS = 60


def solve_exact(case: Case, objective: str, gap: float, effort: Effort) -> Found:
    if objective == "combined":
        return _solve_combined(case, gap, effort)
    if objective == "cost":
        return solve_goal(case, Goal(cost_weight=1.0), gap, effort)
    found = solve_goal(case, Goal(input_weight=1.0, constant=-case.total_demand), gap, effort)
    return found._replace(prices=found.prices and {c: p - 1 for c, p in found.prices.items()})


def solve_goal(case: Case, goal: Goal, gap: float, effort: Effort) -> Found:
    search = Search(case, goal, effort).run(gap)
    search.polish()
    return Found(search.dispatch, search.bound, _prices(search))


def _prices(search: Search) -> dict[str, float] | None:
    """Unpolished prices belong to the envelopes, not to the dispatch, so they are withheld."""
    if search.best is None or not search.polished:
        return None
    rows = search.network.carrier_row
    return {
        carrier: float(search.best.prices[rows[carrier]]) for carrier in search.network.case.demand
    }


def _solve_combined(case: Case, gap: float, effort: Effort) -> Found:
    demand = case.total_demand
    best: Search | None = None
    bound, prices = -math.inf, None

    def search_for(cost_weight: float, input_weight: float) -> Search:
        search = Search(case, Goal(cost_weight=cost_weight, input_weight=input_weight), effort)
        if best is not None:
            search.adopt(best)
        return search

    def bound_on(cost_weight: float, input_weight: float, gap: float) -> float:
        nonlocal best
        search = search_for(cost_weight, input_weight).run(gap)
        if search.best and (best is None or _product(search) < _product(best)):
            best = search
        return search.bound

    with effort.stoppable():
        least_cost = bound_on(1.0, 0.0, _ROUGH_GAP)
        if best is None or effort.stopped:
            return Found(
                best.dispatch if best else None, math.inf if least_cost == math.inf else bound
            )
        corners = ProductBound(least_cost, bound_on(0.0, 1.0, _ROUGH_GAP), demand)
        for _ in range(_MOST_CUTS):
            value, bound = _product(best) / demand, corners.bound
            remaining = (value - bound) / gap_scale(value, demand)
            if remaining <= 0.98 * gap or effort.stopped:
                break
            # Early cuts need not be tight. The sum is twice the cost, so the last need gap / 2.
            weight = corners.next_weight
            corners.add_cut(weight, bound_on(1.0, weight, max(gap / 2.5, remaining / 300)))

        # With the weight cost / input, what lowers the sum also lowers the product.
        cost, total = best.cost_and_input
        best = search_for(1.0, cost / total)
        best.polish()
        cost, total = best.cost_and_input
        prices = _prices(best)
        prices = prices and {c: (p - cost / demand) * total / demand for c, p in prices.items()}
    return Found(best.dispatch if best else None, bound, prices)


def _product(search: Search) -> float:
    return math.prod(search.cost_and_input)
