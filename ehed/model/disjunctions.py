"""The either-or constraints: prohibited zones and non-convex operating regions."""

from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ehed.system.case import Case
from ehed.system.polygon import half_planes
from ehed.system.units import outside_zones

Model = Any


def add_zones(m: Model, case: Case) -> None:
    """x lies in exactly one of the ranges that its zones leave (37).

    Range k is the disjunct `operating_range[hub, carrier, k]`.
    """
    ranges = {s.key: outside_zones((s.min, s.max), s.zones) for s in case.sources if s.zones}

    def inside_range(disjunct: Any, hub: str, name: str, k: int) -> None:
        low, high = ranges[hub, name][k]
        disjunct.inside = pyo.Constraint(expr=(low, m.input[hub, name], high))

    def one_range(m: Model, hub: str, name: str) -> list[Any]:
        return [m.operating_range[hub, name, k] for k in range(len(ranges[hub, name]))]

    indices = [(*key, k) for key in ranges for k in range(len(ranges[key]))]
    m.operating_range = Disjunct(indices, rule=inside_range)
    m.zones = Disjunction(list(ranges), rule=one_range)


def add_regions(m: Model, case: Case) -> None:
    """(power, heat) lies in one of the convex pieces of its unit's region.

    Piece k is the disjunct `region_piece[hub, k]`.
    """
    units = {unit.hub: unit for unit in case.cogeneration}

    def inside_piece(disjunct: Any, hub: str, k: int) -> None:
        power, heat = (m.input[key] for key in units[hub].keys)
        disjunct.inside = pyo.ConstraintList()
        for a, b, c in half_planes(units[hub].pieces[k]):
            disjunct.inside.add(a * power + b * heat <= c)

    def one_piece(m: Model, hub: str) -> list[Any]:
        return [m.region_piece[hub, k] for k in range(len(units[hub].pieces))]

    indices = [(hub, k) for hub, unit in units.items() for k in range(len(unit.pieces))]
    m.region_piece = Disjunct(indices, rule=inside_piece)
    m.regions = Disjunction(list(units), rule=one_piece)
