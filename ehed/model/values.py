"""Moving a dispatch into a model's variables, and back out."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import pyomo.environ as pyo

from ehed.system.case import Case, hub_flows
from ehed.system.dispatch import Dispatch
from ehed.system.errors import InputError

Model = Any


def load_dispatch(m: Model, case: Case, dispatch: Dispatch) -> None:
    """Set every variable of either formulation to what the dispatch implies."""
    problems = _mismatches("input", [entry.key for entry in dispatch.inputs], case.input_carriers)
    given = [(entry.hub, entry.name) for entry in dispatch.factors]
    problems += _mismatches("factor", given, set(case.factor_keys))
    inputs, factors = dispatch.input_values, dispatch.factor_values
    for (hub, name), value in (*inputs.items(), *factors.items()):
        if not math.isfinite(value):
            problems.append(f"the dispatch's value for {hub} {name} is {value}")
    if problems:
        raise InputError(*problems)

    values = {"input": inputs, "factor": factors, "intake": {}, "output": {}}
    for name, flows in hub_flows(case, dispatch).items():
        values["intake"].update({(name, key): value for key, value in flows.intakes.items()})
        values["output"].update({(name, key): value for key, value in flows.outputs.items()})
    for name, entries in values.items():
        if (variable := m.component(name)) is not None:
            variable.set_values(entries, skip_validation=True)
    if m.ripple.ctype is pyo.Var:
        for key, ripple in m.ripple.items():
            ripple.set_value(0.0)
            ripple.set_value(abs(pyo.value(m.ripple_above_sine[(*key, 1)].body)))


def read_dispatch(m: Model, case: Case) -> Dispatch:
    """The dispatch that a solved model of either formulation holds."""
    inputs = [m.input[key].value for key in case.input_carriers]
    if m.component("factor") is not None:
        return case.dispatch(inputs, (m.factor[key].value for key in case.factor_keys))
    factors: list[float] = []
    for hub in case.hubs:
        intakes = {c.name: m.intake[hub.name, c.name].value for c in hub.converters}
        outputs = {carrier: m.output[hub.name, carrier].value for carrier in hub.output_carriers}
        factors += hub.factors_from(intakes, outputs).values()
    return case.dispatch(inputs, factors)


def _mismatches(
    what: str, given: Sequence[tuple[str, str]], wanted: Collection[tuple[str, str]]
) -> list[str]:
    counts = Counter(given)
    faults = [("lacks the", key) for key in sorted(wanted) if key not in counts]
    faults += [("has an unknown", key) for key in counts if key not in wanted]
    faults += [("repeats the", key) for key, count in counts.items() if count > 1]
    return [f"the dispatch {fault} {what} {hub} {name}" for fault, (hub, name) in faults]
