"""Why a case is infeasible: which demands cannot be met, and what could be."""

import math
from itertools import takewhile

from ehed.solvers.effort import Effort
from ehed.solvers.exact.goal import Goal, Leeway
from ehed.solvers.exact.search import Search
from ehed.system.case import Case
from ehed.system.result import Shortfall
from ehed.system.tolerances import BALANCE, GAP

EITHER_WAY = Leeway(1.0, 1.0)


def explain_infeasibility(case: Case, effort: Effort) -> tuple[Shortfall, ...] | None:
    """None unless the case is proved infeasible."""
    if Search(case, Goal(), effort).run(GAP).bound < math.inf:
        return None
    return _shortfalls(case, effort)


def _shortfalls(case: Case, effort: Effort) -> tuple[Shortfall, ...]:
    """The carriers that can each restore feasibility alone, nearest first; else those that must
    give way together. Empty if no demands can be met at all, or if the effort runs out."""

    def delivered(leeway: dict[str, Leeway]) -> dict[str, float] | None:
        search = Search(case, Goal(leeway=leeway), effort).run(GAP, BALANCE)
        if search.best is None or effort.stopped:
            return None
        surplus = search.network.surplus(search.best.flows)
        return {carrier: case.demand.get(carrier, 0.0) + surplus[carrier] for carrier in leeway}

    shortfalls = []
    for carrier in case.carriers:
        sides = (EITHER_WAY, Leeway(-1.0, 1.0), Leeway(1.0, -1.0))
        found = (delivered({carrier: side}) for side in sides)
        amounts = [amount[carrier] for amount in takewhile(bool, found) if amount]
        if len(amounts) == len(sides):
            shortfalls.append(_alone(case, carrier, *amounts))
    if shortfalls:
        return tuple(sorted(shortfalls, key=lambda s: abs(s.nearest - s.demand)))
    together = delivered(dict.fromkeys(case.carriers, EITHER_WAY)) or {}
    for carrier, amount in together.items():
        if abs(amount - (demand := case.demand.get(carrier, 0.0))) > BALANCE:
            message = (
                f"{carrier}: several demands must change together. The nearest feasible ones have "
                f"{amount:.6g} in place of {demand:g}, a difference of {abs(amount - demand):.4g}"
            )
            shortfalls.append(Shortfall(carrier, demand, amount, None, None, message))
    return tuple(shortfalls)


def _alone(case: Case, carrier: str, nearest: float, least: float, most: float) -> Shortfall:
    demand, miss = case.demand.get(carrier, 0.0), abs(nearest - case.demand.get(carrier, 0.0))
    span = f"at least {least:.4f} and at most {most:.4f}"
    if least < demand < most:
        reason = f"falls in a gap that zones or regions leave; the nearest is {nearest:.4f}"
        reason += f", {miss:.4g} away"
    else:
        reason = f"is {miss:.4g} too {'high' if nearest < demand else 'low'}"
    message = (
        f"{carrier}: the demand of {demand:g} {reason}. With the other demands held, {span} can "
        "be delivered"
    )
    return Shortfall(carrier, demand, nearest, least, most, message)
