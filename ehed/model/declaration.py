"""The dispatch problem in Pyomo. Numbers in brackets are the paper's equations."""

from typing import Any

import pyomo.environ as pyo

from ehed.model.balances import add_demand_balances, add_factor_balances, add_flow_balances
from ehed.model.disjunctions import add_regions, add_zones
from ehed.system.case import Case, require_objective
from ehed.system.errors import require_choice
from ehed.system.units import Cogeneration, Source

Model = Any  # Pyomo components are attached at run time, out of a type checker's sight.

FORMULATIONS = {"factors": add_factor_balances, "flows": add_flow_balances}
RIPPLES = ("exact", "smooth", "none")


def build_model(
    case: Case, objective: str = "cost", *, formulation: str = "factors", ripple: str = "exact"
) -> Model:
    """Declare a case as a Pyomo ConcreteModel, to read, extend or solve.

    formulation: "factors" is the paper's, output = C(v) input; "flows" is linear and equivalent.
    ripple: "exact" is |d sin(.)|; "smooth" is a variable above both signs of the sine, which has
    the same minimum and suits solvers without abs; "none" leaves the term out.

    Zones and regions are disjunctions: apply `gdp.bigm` or `gdp.hull` before most solvers.
    """
    require_choice("formulation", formulation, FORMULATIONS)
    require_choice("ripple", ripple, RIPPLES)
    require_objective(case, objective)
    m = pyo.ConcreteModel()
    add_inputs(m, case)
    FORMULATIONS[formulation](m, case)
    add_demand_balances(m, case)
    add_zones(m, case)
    add_regions(m, case)
    add_costs(m, case, ripple)
    add_objective(m, case, objective)
    return m


def add_inputs(m: Model, case: Case) -> None:
    """min <= x <= max (36), and previous - ramp_down <= x <= previous + ramp_up.

    x is `input[hub, carrier]`. A source with a name of its own has that in place of the carrier.
    """
    limits = {source.key: (source.min, source.max) for source in case.sources}
    for unit in case.cogeneration:
        limits.update(zip(unit.keys, unit.box, strict=True))
    ramps = {
        source.key: source.ramp_window
        for source in case.sources
        if source.ramp_up is not None or source.ramp_down is not None
    }
    m.INPUTS = pyo.Set(initialize=list(limits), dimen=2)
    m.input = pyo.Var(m.INPUTS, bounds=limits, initialize={k: v[0] for k, v in limits.items()})
    m.RAMPED = pyo.Set(initialize=list(ramps), dimen=2)

    @m.Constraint(m.RAMPED)
    def ramp(m: Model, *source: str) -> Any:
        low, high = ramps[source[0], source[1]]
        return low, m.input[source], high


def add_costs(m: Model, case: Case, ripple: str) -> None:
    """cost = sum of a + b x + c x² + k x³ + |d sin(e (min - x))| (31), plus cogeneration."""
    sources = {source.key: source for source in case.sources}
    units = {unit.hub: unit for unit in case.cogeneration}
    rippled = [key for key, source in sources.items() if source.has_ripple and ripple != "none"]
    m.SOURCES = pyo.Set(initialize=list(sources), dimen=2)
    m.RIPPLED = pyo.Set(initialize=rippled, dimen=2)
    m.COGENERATION = pyo.Set(initialize=list(units))

    def sine(hub: str, name: str) -> Any:
        source = sources[hub, name]
        angle = source.valve_frequency * (source.min - m.input[hub, name])
        return source.valve_amplitude * pyo.sin(angle)

    if ripple == "smooth":
        # The cap is loose, so that it never binds together with the sine at a crest.
        caps = {key: (0, 2 * abs(sources[key].valve_amplitude)) for key in rippled}
        m.ripple = pyo.Var(m.RIPPLED, bounds=caps, initialize=0)

        @m.Constraint(m.RIPPLED, [1, -1])
        def ripple_above_sine(m: Model, hub: str, name: str, sign: int) -> Any:
            return m.ripple[hub, name] >= sign * sine(hub, name)

    else:
        m.ripple = pyo.Expression(m.RIPPLED, rule=lambda m, hub, name: abs(sine(hub, name)))

    @m.Expression(m.SOURCES)
    def source_cost(m: Model, hub: str, name: str) -> Any:
        valve_term = m.ripple[hub, name] if (hub, name) in m.RIPPLED else 0
        return _polynomial(sources[hub, name], m.input[hub, name]) + valve_term

    @m.Expression(m.COGENERATION)
    def cogeneration_cost(m: Model, hub: str) -> Any:
        return _quadratic(units[hub], *(m.input[key] for key in units[hub].keys))

    m.cost = pyo.Expression(expr=sum(m.source_cost.values()) + sum(m.cogeneration_cost.values()))


def add_objective(m: Model, case: Case, objective: str) -> None:
    """losses = total input - total demand (32); combined = cost (1 + losses / demand) (33)."""
    m.losses = pyo.Expression(expr=sum(m.input.values()) - case.total_demand)
    if case.total_demand > 0:
        m.combined = pyo.Expression(expr=combined(case, m.cost, m.losses))
    m.objective = pyo.Objective(expr=m.component(objective), sense=pyo.minimize)


def combined(case: Case, cost: Any, losses: Any) -> Any:
    return cost * (1 + losses / case.total_demand)


def _polynomial(source: Source, x: Any) -> Any:
    higher = ((source.quadratic, 2), (source.cubic, 3))
    return source.fixed + source.linear * x + sum(c * x**power for c, power in higher if c)


def _quadratic(unit: Cogeneration, power: Any, heat: Any) -> Any:
    return (
        unit.fixed
        + unit.power_linear * power
        + unit.power_quadratic * power**2
        + unit.heat_linear * heat
        + unit.heat_quadratic * heat**2
        + unit.cross * power * heat
    )
