"""Energy balances: inside each hub, in factors or in flows, and for each demand."""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from ehed.system.case import Case
from ehed.system.hub import Hub, HubFlows
from ehed.system.units import ELECTRICITY

Model = Any


def add_factor_balances(m: Model, case: Case) -> None:
    """output = C(v) input (1), with 0 <= v <= 1 (38).

    v is `factor[hub, name]`. The factors of a split with three or more branches sum to at most 1.
    """
    _add_outputs(m, case)
    m.FACTORS = pyo.Set(initialize=case.factor_keys, dimen=2)
    m.factor = pyo.Var(m.FACTORS, bounds=(0, 1), initialize=0)
    flows, wide_splits = {}, dict[tuple[str, str, str], list[Any]]()
    for hub in case.hubs:
        factors = {name: m.factor[hub.name, name] for name in hub.factor_names.values()}
        inputs = {carrier: _port(m, case, hub.name, carrier) for carrier in hub.input_carriers}
        flows[hub.name] = hub.flows(inputs, factors)
        for node in hub.nodes:
            if len(node.steered) > 1:
                shares = [factors[hub.factor_names[c.name]] for c in node.steered]
                wide_splits[hub.name, node.carrier, node.side] = shares

    @m.Constraint(m.OUTPUTS)
    def hub_balance(m: Model, hub: str, carrier: str) -> Any:
        return m.output[hub, carrier] == flows[hub].outputs[carrier]

    @m.Constraint(list(wide_splits))
    def factor_sum(m: Model, hub: str, carrier: str, side: str) -> Any:
        return sum(wide_splits[hub, carrier, side]) <= 1

    _add_capacities(m, case, {name: flow.intakes for name, flow in flows.items()})


def add_flow_balances(m: Model, case: Case) -> None:
    """At a port, inputs = intakes. At a bus, efficiency-weighted intakes = intakes + output.

    An intake, what one converter draws, is `intake[hub, converter]`.
    """
    _add_outputs(m, case)
    hubs = {hub.name: hub for hub in case.hubs}
    ceilings = {
        (hub.name, name): (0, ceiling)
        for hub in case.hubs
        for name, ceiling in _ceilings(m, case, hub).intakes.items()
    }
    m.CONVERTERS = pyo.Set(initialize=list(ceilings), dimen=2)
    m.PORTS = pyo.Set(
        initialize=[(h.name, c) for h in case.hubs for c in h.input_carriers], dimen=2
    )
    m.intake = pyo.Var(m.CONVERTERS, bounds=ceilings, initialize=0)

    def drawn(hub: str, side: str, carrier: str) -> Any:
        drawing = (c for c in hubs[hub].converters if (c.draws_from, c.carrier) == (side, carrier))
        return sum(m.intake[hub, converter.name] for converter in drawing)

    @m.Constraint(m.PORTS)
    def port_balance(m: Model, hub: str, carrier: str) -> Any:
        return _port(m, case, hub, carrier) == drawn(hub, "port", carrier)

    @m.Constraint(m.OUTPUTS)
    def bus_balance(m: Model, hub: str, carrier: str) -> Any:
        feeding = (c for c in hubs[hub].converters if carrier in c.outputs)
        made = sum(c.outputs[carrier] * m.intake[hub, c.name] for c in feeding)
        return made == drawn(hub, "bus", carrier) + m.output[hub, carrier]

    intakes = {h.name: {c.name: m.intake[h.name, c.name] for c in h.converters} for h in case.hubs}
    _add_capacities(m, case, intakes)


def add_demand_balances(m: Model, case: Case) -> None:
    """Hub outputs + direct inputs = demand (35); for electricity, + P'BP + B0·P + B00."""
    m.CARRIERS = pyo.Set(initialize=case.carriers)
    m.network_losses = pyo.Expression(expr=_network_losses(m, case))
    deliveries = defaultdict(list)
    for hub, carrier in m.OUTPUTS:
        deliveries[carrier].append(m.output[hub, carrier])
    for key, carrier in case.input_carriers.items():
        if case.hub(key[0]) is None:
            deliveries[carrier].append(m.input[key])

    @m.Constraint(m.CARRIERS)
    def demand_balance(m: Model, carrier: str) -> Any:
        if carrier == ELECTRICITY and case.network_losses:
            return sum(deliveries[carrier]) - m.network_losses == case.demand.get(carrier, 0)
        if not deliveries[carrier]:
            return pyo.Constraint.Skip
        return sum(deliveries[carrier]) == case.demand.get(carrier, 0)


def _port(m: Model, case: Case, hub: str, carrier: str) -> Any:
    return sum(m.input[key] for key in case.inputs_at(hub, carrier))


def _network_losses(m: Model, case: Case) -> Any:
    losses = case.network_losses
    if losses is None:
        return 0
    power = [_port(m, case, hub, ELECTRICITY) for hub in losses.hubs]
    return losses.constant + sum(
        p * (b0 + sum(b * q for b, q in zip(row, power, strict=True) if b))
        for p, row, b0 in zip(power, losses.quadratic, losses.linear, strict=True)
    )


def _add_outputs(m: Model, case: Case) -> None:
    ceilings = {
        (hub.name, carrier): (0, ceiling)
        for hub in case.hubs
        for carrier, ceiling in _ceilings(m, case, hub).outputs.items()
    }
    m.OUTPUTS = pyo.Set(initialize=list(ceilings), dimen=2)
    m.output = pyo.Var(m.OUTPUTS, bounds=ceilings, initialize=0)


def _ceilings(m: Model, case: Case, hub: Hub) -> HubFlows:
    """Bounds that no intake and no output can reach. Global solvers and big-M need some."""
    return hub.ceilings(
        {
            carrier: 1 + sum(m.input[key].ub for key in case.inputs_at(hub.name, carrier))
            for carrier in hub.input_carriers
        }
    )


def _add_capacities(m: Model, case: Case, intakes: dict[str, dict[str, Any]]) -> None:
    capacities = {
        (hub.name, converter.name): converter.capacity
        for hub in case.hubs
        for converter in hub.converters
        if converter.capacity is not None
    }

    @m.Constraint(list(capacities))
    def capacity(m: Model, hub: str, converter: str) -> Any:
        intake = intakes[hub][converter]
        if pyo.is_constant(intake):  # no source reaches this converter
            return pyo.Constraint.Skip
        return intake <= capacities[hub, converter]
