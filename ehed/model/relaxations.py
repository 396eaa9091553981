"""Smooth relatives of the model, for IPOPT."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ehed.model.declaration import build_model, combined
from ehed.system.arrays import LossForm
from ehed.system.case import Case
from ehed.system.polygon import convex_hull, half_planes
from ehed.system.units import ELECTRICITY

Model = Any


def smooth_model(case: Case, objective: str, ripple: str = "smooth") -> Model:
    """The model in flows without its disjunctions, which the caller settles.

    Zones are settled by narrowing the bounds of `input`. Each unit keeps the convex hull of its
    region, and `piece_edge[hub, piece, edge]` can hold it to one piece.
    """
    m = build_model(case, objective, formulation="flows", ripple=ripple)
    if objective == "combined":
        # Variables for the two totals keep the product's Hessian sparse.
        m.total = pyo.Var(["cost", "losses"], initialize=0)
        m.total_is = pyo.Constraint(
            ["cost", "losses"], rule=lambda m, k: m.total[k] == m.component(k)
        )
        m.objective.expr = combined(case, m.total["cost"], m.total["losses"])
    m.hull_edge = pyo.ConstraintList()
    edges = {}
    for unit in case.cogeneration:
        power, heat = (m.input[key] for key in unit.keys)
        for a, b, c in half_planes(convex_hull(unit.region)):
            m.hull_edge.add(a * power + b * heat <= c)
        for k in range(len(unit.pieces)):
            for edge, constraint in m.region_piece[unit.hub, k].inside.items():
                edges[unit.hub, k, edge] = constraint.expr
    m.piece_edge = pyo.Constraint(list(edges), rule=edges)
    for component in list(m.component_objects((Disjunction, Disjunct))):
        m.del_component(component)
    return m


def convex_model(case: Case) -> Model:
    """A convex model whose `cost` and `losses` never exceed the true ones at a feasible dispatch.

    The ripple and the zones go, and regions become their hulls. Where a cost or the network loss
    curves downwards, a multiple of (x - low)(x - high), which is never positive, evens it out.
    """
    m = smooth_model(case, "cost", ripple="none")
    m.del_component(m.piece_edge)

    def sag(key: tuple[str, str]) -> Any:
        x = m.input[key]
        return (x - x.lb) * (x - x.ub)

    for source in case.sources:
        m.input[source.key].bounds = source.window
        bend = min(source.quadratic + 3 * source.cubic * x for x in source.window)
        if bend < 0:
            m.source_cost[source.key].expr -= bend * sag(source.key)
    for unit in case.cogeneration:
        half = unit.cross / 2
        bend = np.linalg.eigvalsh([[unit.power_quadratic, half], [half, unit.heat_quadratic]])[0]
        if bend < 0:
            m.cogeneration_cost[unit.hub].expr -= bend * sum(sag(key) for key in unit.keys)
    if case.network_losses:
        form, keys = LossForm.of(case), list(case.input_carriers)
        bend = np.linalg.eigvalsh(form.quadratic)[0]
        if bend < 0:
            m.network_losses.expr -= bend * sum(sag(keys[index]) for index in form.index)
        # Covering at least the losses is convex; covering them exactly is not.
        balance = m.demand_balance[ELECTRICITY]
        balance.set_value((balance.lower, balance.body, None))
    return m
