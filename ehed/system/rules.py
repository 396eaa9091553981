"""What makes a case valid. Faults carry a position, so that a reader can name file and row."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError
from numbers import Real
from typing import NamedTuple

from ehed.system import limits
from ehed.system.errors import InputError, unknown
from ehed.system.hub import Hub
from ehed.system.polygon import is_simple
from ehed.system.structures import DEVICES, STRUCTURES
from ehed.system.units import (
    COGENERATION_TERMS,
    COST_TERMS,
    ELECTRICITY,
    HEAT,
    Cogeneration,
    NetworkLosses,
    Source,
)


class Fault(NamedTuple):
    table: str
    item: tuple[object, ...]  # which entry of the table, such as (source number, zone number)
    column: str
    message: str


class CaseError(InputError):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(
            *(
                f"{table}{''.join(f'[{part!r}]' for part in item)}, {column}: {message}"
                for table, item, column, message in faults
            )
        )
        self.faults = faults

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return CaseError, (self.faults,)


def find_faults(
    sources: Sequence[Source],
    demand: Mapping[str, float],
    hubs: Sequence[Hub],
    cogeneration: Sequence[Cogeneration],
    network_losses: NetworkLosses | None,
) -> list[Fault]:
    if not sources and not cogeneration:
        return [Fault("sources", (), "hub", "the case has no sources")]
    if len(sources) + len(cogeneration) > limits.SOURCES:
        return [Fault("sources", (), "hub", f"over the limit of {limits.SOURCES:,} sources")]
    faults = [fault for n, source in enumerate(sources) for fault in _source_faults(n, source)]
    if not faults and sum(map(_valve_points, sources)) > limits.VALVE_POINTS:
        message = f"over the limit of {limits.VALVE_POINTS:,} valve points in all"
        faults.append(Fault("sources", (), "valve_frequency", message))
    faults += [fault for n, hub in enumerate(hubs) for fault in _hub_faults(n, hub)]
    faults += [fault for n, unit in enumerate(cogeneration) for fault in _unit_faults(n, unit)]
    faults += _name_faults(sources, hubs, cogeneration)
    faults += _demand_faults(sources, demand, hubs, cogeneration)
    if network_losses is not None:
        powered = [source.hub for source in sources if source.carrier == ELECTRICITY]
        faults += _loss_faults(network_losses, powered + [unit.hub for unit in cogeneration])
    return faults


def _number_faults(
    table: str, item: tuple[object, ...], values: Mapping[str, object], signed: bool = False
) -> list[Fault]:
    faults = []
    for column, value in values.items():
        if not isinstance(value, float | Real) or not math.isfinite(value):
            message = f"{value!r} is not a finite number"
        elif abs(number := float(value)) > limits.MAGNITUDE:
            message = f"{number:g} is over the limit of {limits.MAGNITUDE:g}; use larger units"
        elif number < 0 and not signed:
            message = f"{number:g} is negative"
        else:
            continue
        faults.append(Fault(table, item, column, message))
    return faults


def _valve_points(source: Source) -> float:
    return abs(source.valve_frequency) * (source.max - source.min) / math.pi


def _source_faults(number: int, source: Source) -> Iterator[Fault]:
    def fault(column: str, message: str) -> Fault:
        return Fault("sources", (number,), column, message)

    for column in ("hub", "carrier"):
        if not isinstance(text := getattr(source, column), str) or not text:
            yield fault(column, "a name is needed, as text")
    given = [c for c in ("previous", "ramp_up", "ramp_down") if getattr(source, c) is not None]
    terms = {column: getattr(source, column) for column in COST_TERMS}
    yield from (bad_terms := _number_faults("sources", (number,), terms, signed=True))
    amounts = {column: getattr(source, column) for column in ("min", "max", *given)}
    yield from (bad_amounts := _number_faults("sources", (number,), amounts))
    if source.valve_amplitude and not source.valve_frequency:
        yield fault("valve_frequency", "a valve amplitude needs a frequency")
    if given and source.previous is None:
        yield fault("previous", "a ramp limit needs the previous output")
    if bad_amounts:
        return
    if source.min > source.max:
        yield fault("min", f"min {source.min:g} is above max {source.max:g}")
        return
    if not bad_terms and _valve_points(source) > limits.VALVE_POINTS_PER_SOURCE:
        message = f"over the limit of {limits.VALVE_POINTS_PER_SOURCE:,} valve points"
        yield fault("valve_frequency", f"{message}; are amplitude and frequency exchanged?")
    if len(source.zones) > limits.ZONES_PER_SOURCE:
        yield fault("hub", f"over the limit of {limits.ZONES_PER_SOURCE} zones for one source")
        return
    yield from (bad_zones := list(_zone_faults(number, source)))
    if not bad_zones and not source.ranges:
        yield fault("previous", "the ramps reach no output that limits and zones allow")


def _zone_faults(number: int, source: Source) -> Iterator[Fault]:
    for zone, (low, high) in enumerate(source.zones):
        item = (number, zone)
        if bad := _number_faults("zones", item, {"low": low, "high": high}):
            yield from bad
        elif low >= high:
            yield Fault("zones", item, "low", f"low {low:g} is not below high {high:g}")
        # Published data has zones wholly below min, which a unit passes only as it starts.
        elif low < source.min < high or high > source.max:
            yield Fault(
                "zones",
                item,
                "high" if high > source.max else "low",
                f"the zone {low:g} to {high:g} lies outside the limits of {source.hub} "
                f"{source.carrier}, {source.min:g} to {source.max:g}",
            )


def _hub_faults(number: int, hub: Hub) -> Iterator[Fault]:
    def fault(message: str) -> Fault:
        return Fault("hubs", (number,), "hub", f"hub {hub.name} {message}")

    names = [converter.name for converter in hub.converters]
    if not 0 < len(names) <= limits.CONVERTERS_PER_HUB:
        yield fault(f"needs from 1 to {limits.CONVERTERS_PER_HUB} converters")
        return
    if hub.structure is not None and names != STRUCTURES.get(hub.structure, "").split():
        yield fault(f"does not have the converters of structure {hub.structure}")
        return
    fed = {carrier for converter in hub.converters for carrier in converter.outputs}
    for index, converter in enumerate(hub.converters):
        item = (number, index)
        for carrier, value in converter.outputs.items():
            column = (
                DEVICES[converter.name].efficiencies[carrier] if hub.structure else "efficiency"
            )
            yield from _number_faults("converters", (*item, carrier), {column: value})
        if converter.capacity is not None:
            yield from _number_faults("converters", item, {"capacity": converter.capacity})
        if converter.name in names[:index]:
            yield Fault("converters", item, "converter", f"'{converter.name}' is given twice")
        if not converter.outputs:
            yield Fault("converters", item, "output", "a converter needs an output")
        if converter.draws_from not in ("port", "bus"):
            message = unknown("place", converter.draws_from, ("port", "bus"))
            yield Fault("converters", item, "draws_from", message)
        elif converter.draws_from == "bus" and converter.carrier not in fed:
            message = f"no converter of hub {hub.name} puts {converter.carrier} on the bus"
            yield Fault("converters", item, "input", message)
    try:
        nodes = hub.nodes
    except CycleError as error:
        loop = " -> ".join(error.args[1])
        yield fault(f"has a loop of converters ({loop}); let one of them draw from the port")
        return
    routes: Counter[str] = Counter()
    for node in nodes:
        for carrier in (carrier for c in node.converters for carrier in c.outputs):
            routes[carrier] += 1 if node.side == "port" else routes[node.carrier]
    if routes.total() > limits.ROUTES_PER_HUB:
        yield fault(f"is over the limit of {limits.ROUTES_PER_HUB:,} routes from input to output")


def _unit_faults(number: int, unit: Cogeneration) -> Iterator[Fault]:
    terms = {column: getattr(unit, column) for column in COGENERATION_TERMS}
    yield from _number_faults("cogeneration", (number,), terms, signed=True)
    if not 3 <= len(unit.region) <= limits.REGION_VERTICES:
        message = f"{unit.hub} needs a region of 3 to {limits.REGION_VERTICES} vertices"
        yield Fault("cogeneration", (number,), "hub", f"{message}, and has {len(unit.region)}")
        return
    bad = [
        fault
        for vertex, (power, heat) in enumerate(unit.region)
        for fault in _number_faults("regions", (number, vertex), {"power": power, "heat": heat})
    ]
    yield from bad
    if not bad and not is_simple(unit.region):
        message = f"the region of {unit.hub} crosses itself or has no area; list vertices in order"
        yield Fault("regions", (number, 0), "power", message)


def _name_faults(
    sources: Sequence[Source], hubs: Sequence[Hub], cogeneration: Sequence[Cogeneration]
) -> Iterator[Fault]:
    ports: dict[str, list[str]] = {}
    for number, hub in enumerate(hubs):
        if hub.name in ports:
            yield Fault("hubs", (number,), "hub", f"hub {hub.name} is described twice")
        ports[hub.name] = [c.carrier for c in hub.converters if c.draws_from != "bus"]
    keys = set()
    for number, source in enumerate(sources):
        if source.key in keys:
            message = "is given twice; if there really are two, give each a name"
            yield Fault("sources", (number,), "hub", f"{source.hub} {source.key[1]} {message}")
        keys.add(source.key)
        if source.hub in ports and source.carrier not in ports[source.hub]:
            takes = ", ".join(dict.fromkeys(ports[source.hub]))
            message = f"no converter of hub {source.hub} takes {source.carrier} (only {takes})"
            yield Fault("sources", (number,), "carrier", message)
    taken = {source.hub for source in sources}
    for number, hub in enumerate(hubs):
        if hub.name not in taken:
            yield Fault("hubs", (number,), "hub", f"no source feeds hub {hub.name}")
    for number, unit in enumerate(cogeneration):
        if unit.hub in taken:
            yield Fault("cogeneration", (number,), "hub", f"the name {unit.hub} is already in use")
        taken.add(unit.hub)


def _demand_faults(
    sources: Sequence[Source],
    demand: Mapping[str, float],
    hubs: Sequence[Hub],
    cogeneration: Sequence[Cogeneration],
) -> Iterator[Fault]:
    described = {hub.name for hub in hubs}
    delivered = {carrier for hub in hubs for c in hub.converters for carrier in c.outputs}
    delivered |= {str(source.carrier) for source in sources if source.hub not in described}
    delivered |= {ELECTRICITY, HEAT} if cogeneration else set()
    if not demand:
        yield Fault("demand", (), "demand", "the case has no demand")
    if len(delivered | set(demand)) > limits.CARRIERS:
        yield Fault("demand", (), "carrier", f"over the limit of {limits.CARRIERS} carriers")
        return
    for carrier, amount in demand.items():
        yield from _number_faults("demand", (carrier,), {"demand": amount})
        if carrier not in delivered and amount != 0:
            message = "nothing delivers it: " + unknown("carrier", carrier, sorted(delivered))
            yield Fault("demand", (carrier,), "carrier", message)


def _loss_faults(losses: NetworkLosses, powered: list[str]) -> Iterator[Fault]:
    size = len(losses.hubs)
    if not 0 < size <= limits.LOSS_MATRIX_HUBS:
        message = f"the matrix needs from 1 to {limits.LOSS_MATRIX_HUBS:,} hubs"
        yield Fault("network_losses", (), "hub", message)
        return
    if {len(losses.quadratic), len(losses.linear), *map(len, losses.quadratic)} != {size}:
        yield Fault("network_losses", (), "hub", f"B must be {size} by {size}, and B0 {size} long")
        return
    for number, hub in enumerate(losses.hubs):
        if hub in losses.hubs[:number]:
            yield Fault("network_losses", (hub,), "hub", f"{hub} is given twice")
        elif hub not in powered:
            message = unknown("hub with an electricity input", hub, powered)
            yield Fault("network_losses", (hub,), "hub", message)
    rows = [*zip(losses.hubs, losses.quadratic, strict=True), ("B0", losses.linear)]
    for name, row in [*rows, ("B00", (losses.constant,))]:
        values = dict(zip(losses.hubs, row, strict=False))
        yield from _number_faults("network_losses", (name,), values, signed=True)
