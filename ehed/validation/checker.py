"""The checker: a dispatch, evaluated against the Pyomo model's own constraints."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from ehed.model.declaration import build_model, combined
from ehed.model.values import load_dispatch
from ehed.system.case import Case
from ehed.system.dispatch import Dispatch
from ehed.system.result import Check, Violation
from ehed.system.tolerances import FEASIBILITY


def check(case: Case, dispatch: Dispatch, *, tolerance: float = FEASIBILITY) -> Check:
    """Name every constraint that the dispatch breaks by more than the tolerance."""
    return Checker(case)(dispatch, tolerance)


class Checker:
    """Builds a case's model once, to check many dispatches."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.model = build_model(case)

    def __call__(self, dispatch: Dispatch, tolerance: float = FEASIBILITY) -> Check:
        m = self.model
        load_dispatch(m, self.case, dispatch)
        broken = [*self._bounds(), *self._constraints(), *self._disjunctions()]
        cost, losses = float(pyo.value(m.cost)), float(pyo.value(m.losses))
        return Check(
            violations=tuple(violation for violation in broken if violation.amount > tolerance),
            max_violation=max((violation.amount for violation in broken), default=0.0),
            cost=cost,
            losses=losses,
            combined=combined(self.case, cost, losses) if self.case.total_demand > 0 else None,
            network_losses=float(pyo.value(m.network_losses)),
        )

    def _bounds(self) -> Iterator[Violation]:
        m = self.model
        for key in m.SOURCES:
            x = m.input[key]
            if excess := _excess(x.lb, x.value, x.ub):
                side = (
                    f"above its maximum {x.ub:g}" if excess > 0 else f"below its minimum {x.lb:g}"
                )
                yield self._at_source("limit", key, abs(excess), side)
        for (hub, name), v in m.factor.items():
            if excess := abs(_excess(v.lb, v.value, v.ub)):
                message = f"{hub} factor {name} is {excess:.4g} outside 0 to 1"
                yield Violation("factor", hub, None, excess, message)

    def _constraints(self) -> Iterator[Violation]:
        m = self.model
        for key, excess in _broken(m.ramp):
            text = "above" if excess > 0 else "below"
            yield self._at_source("ramp", key, abs(excess), f"{text} what its ramp allows")
        for (hub, carrier, side), excess in _broken(m.factor_sum):
            message = f"the factors of {hub}'s {carrier} {side} sum to {excess:.4g} over 1"
            yield Violation("factor", hub, carrier, excess, message)
        for (hub, name), excess in _broken(m.capacity):
            converters = (c for h in self.case.hubs if h.name == hub for c in h.converters)
            carrier = next(c.carrier for c in converters if c.name == name)
            message = f"{hub} {name} draws {excess:.4g} more {carrier} than its capacity"
            yield Violation("capacity", hub, carrier, excess, message)
        for (hub, carrier), excess in _broken(m.hub_balance):
            message = f"{hub}'s {carrier} output is {abs(excess):.4g} off its balance"
            yield Violation("balance", hub, carrier, abs(excess), message)
        for carrier, excess in _broken(m.demand_balance):
            message = (
                f"{carrier} is {abs(excess):.4g} {'over' if excess > 0 else 'short of'} demand"
            )
            yield Violation("balance", None, carrier, abs(excess), message)

    def _disjunctions(self) -> Iterator[Violation]:
        m = self.model
        for key, disjunction in m.zones.items():
            x = m.input[key]
            # Outside the limits no range holds x either, but that is no zone's doing.
            if x.lb <= x.value <= x.ub and (depth := _distance(disjunction)):
                yield self._at_source("zone", key, depth, "inside a prohibited zone")
        for hub, disjunction in m.regions.items():
            if distance := _distance(disjunction):
                message = f"{hub} is {distance:.4g} outside its operating region"
                yield Violation("region", hub, None, distance, message)

    def _at_source(self, kind: str, key: tuple[str, str], amount: float, text: str) -> Violation:
        message = f"{key[0]} {key[1]} is {amount:.4g} {text}"
        return Violation(kind, key[0], self.case.input_carriers[key], amount, message)


def _excess(low: float | None, value: float, high: float | None) -> float:
    """How far the value is above its bounds, or below them if negative."""
    if high is not None and value > high:
        return float(value - high)
    return float(value - low) if low is not None and value < low else 0.0


def _broken(constraints: Any) -> Iterator[tuple[Any, float]]:
    for index, constraint in constraints.items():
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        if excess := _excess(low, pyo.value(body), high):
            yield index, excess


def _distance(disjunction: Any) -> float:
    """The worst violation within the disjunct that is nearest to holding."""
    return min(
        max((abs(excess) for _, excess in _broken(disjunct.inside)), default=0.0)
        for disjunct in disjunction.disjuncts
    )
