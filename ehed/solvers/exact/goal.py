"""What one search minimises, and under which side conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ehed.system.arrays import Floats


class Leeway(NamedTuple):
    """Lets a demand be missed, at a price a unit. None forbids that side."""

    short: float | None
    over: float | None


@dataclass(frozen=True, kw_only=True)
class Goal:
    """Minimise cost_weight × cost + input_weight × total input + constant + leeway used."""

    cost_weight: float = 0.0
    input_weight: float = 0.0
    constant: float = 0.0
    input_cap: float | None = None
    leeway: Mapping[str, Leeway] = field(default_factory=dict)
    input_box: tuple[Floats, Floats] | None = None
    factor_box: Mapping[tuple[str, str], tuple[float, float]] = field(default_factory=dict)
