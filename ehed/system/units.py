"""What supplies energy: sources and cogeneration units, and the network's losses."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from ehed.system.polygon import Polygon, convex_pieces

ELECTRICITY = "electricity"
HEAT = "heat"

Range = tuple[float, float]
InputKey = tuple[str, str]
"""A hub and the name of one of its inputs: the carrier, unless the source has its own name."""

COST_TERMS = ("fixed", "linear", "quadratic", "cubic", "valve_amplitude", "valve_frequency")
COGENERATION_TERMS = (
    "fixed",
    "power_linear",
    "power_quadratic",
    "heat_linear",
    "heat_quadratic",
    "cross",
)


@dataclass(frozen=True)
class Source:
    """A supply x of one carrier, to a hub or, if no hub has that name, straight to the demand.

    It costs fixed + linear x + quadratic x² + cubic x³
    + |valve_amplitude sin(valve_frequency (min - x))|. Zones are open intervals.
    `name` tells apart several sources of one carrier at a hub.
    """

    hub: str
    carrier: str
    _: KW_ONLY
    min: float
    max: float
    fixed: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    cubic: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    zones: tuple[Range, ...] = ()
    previous: float | None = None
    ramp_up: float | None = None
    ramp_down: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "zones", tuple((low, high) for low, high in self.zones))

    @property
    def key(self) -> InputKey:
        return self.hub, self.name or self.carrier

    @property
    def has_ripple(self) -> bool:
        return self.valve_amplitude != 0 and self.valve_frequency != 0

    @property
    def ramp_window(self) -> Range:
        """How far the ramps let the source move from its previous output."""
        if self.previous is None:
            return -math.inf, math.inf
        down = math.inf if self.ramp_down is None else self.ramp_down
        up = math.inf if self.ramp_up is None else self.ramp_up
        # Rounding keeps 0.8 - 0.1 from missing a limit or zone edge of 0.7.
        return float(f"{self.previous - down:.14g}"), float(f"{self.previous + up:.14g}")

    @property
    def window(self) -> Range:
        """The limits, narrowed by the ramps."""
        low, high = self.ramp_window
        return max(self.min, low), min(self.max, high)

    @cached_property
    def ranges(self) -> tuple[Range, ...]:
        """The closed operating ranges that limits, ramps and zones leave, in order."""
        return outside_zones(self.window, self.zones)


def outside_zones(window: Range, zones: tuple[Range, ...]) -> tuple[Range, ...]:
    start, end = window
    ranges = []
    for low, high in sorted(zones):
        if start <= min(low, end):
            ranges.append((start, min(low, end)))
        start = max(start, high)
    if start <= end:
        ranges.append((start, end))
    return tuple(ranges)


@dataclass(frozen=True)
class Cogeneration:
    """A unit that gives power p and heat h to the demand, anywhere in a polygon of (p, h).

    It costs fixed + power_linear p + power_quadratic p² + heat_linear h + heat_quadratic h²
    + cross p h.
    """

    hub: str
    _: KW_ONLY
    region: Polygon
    fixed: float = 0.0
    power_linear: float = 0.0
    power_quadratic: float = 0.0
    heat_linear: float = 0.0
    heat_quadratic: float = 0.0
    cross: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "region", tuple((power, heat) for power, heat in self.region))

    @property
    def keys(self) -> tuple[InputKey, InputKey]:
        return (self.hub, ELECTRICITY), (self.hub, HEAT)

    @property
    def box(self) -> tuple[Range, Range]:
        power, heat = zip(*self.region, strict=True)
        return (min(power), max(power)), (min(heat), max(heat))

    @cached_property
    def pieces(self) -> tuple[Polygon, ...]:
        """Convex polygons whose union is the region."""
        return convex_pieces(self.region)


@dataclass(frozen=True)
class NetworkLosses:
    """P'BP + B0·P + B00, added to the electricity demand. P is each hub's electricity input."""

    hubs: tuple[str, ...]
    quadratic: tuple[tuple[float, ...], ...]
    linear: tuple[float, ...] = ()
    constant: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "hubs", tuple(self.hubs))
        object.__setattr__(self, "quadratic", tuple(tuple(row) for row in self.quadratic))
        object.__setattr__(self, "linear", tuple(self.linear) or (0.0,) * len(self.hubs))
