"""A whole dispatch problem."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ehed.system.dispatch import Dispatch, Factor, Input
from ehed.system.errors import InputError, require_choice, unknown
from ehed.system.hub import Hub, HubFlows
from ehed.system.rules import CaseError, find_faults
from ehed.system.units import ELECTRICITY, Cogeneration, InputKey, NetworkLosses, Source

OBJECTIVES = ("cost", "losses", "combined")


@dataclass(frozen=True, kw_only=True)
class Case:
    """Sources, hubs and demands. Construction checks them, and raises InputError."""

    sources: tuple[Source, ...]
    demand: Mapping[str, float]
    hubs: tuple[Hub, ...] = ()
    cogeneration: tuple[Cogeneration, ...] = ()
    network_losses: NetworkLosses | None = None
    name: str = field(default="case", compare=False)
    description: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "demand", dict(self.demand))
        for name in ("sources", "hubs", "cogeneration"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        faults = find_faults(
            self.sources, self.demand, self.hubs, self.cogeneration, self.network_losses
        )
        if faults:
            raise CaseError(faults)
        # Files keep the two kinds of hub in two tables, so this is the order that reads back.
        object.__setattr__(self, "hubs", tuple(sorted(self.hubs, key=lambda h: not h.structure)))

    def with_demand(self, demand: Mapping[str, float]) -> "Case":
        """A copy with the given carriers' demands replaced."""
        for carrier in demand:
            if carrier not in self.carriers:
                raise InputError("demand: " + unknown("carrier", carrier, self.carriers))
        return replace(self, demand={**self.demand, **demand})

    @property
    def total_demand(self) -> float:
        return float(sum(self.demand.values()))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is allowed, but may be a slip."""
        notes = []
        gaining = [
            f"{hub.name} {converter.name} {total:g}"
            for hub in self.hubs
            for converter in hub.converters
            # Heat pumps and chillers rightly give more than they draw, but have one output.
            if (total := sum(converter.outputs.values())) > 1 + 1e-9
            and (hub.structure or len(converter.outputs) > 1)
        ]
        if gaining:
            notes.append(f"efficiencies sum to more than 1: {_some(gaining)}")
        idle = [s.hub for s in self.sources if any(high <= s.min for _, high in s.zones)]
        if idle:
            notes.append(f"a zone lies below the minimum, and so has no effect: {_some(idle)}")
        unfed = [
            f"{hub.name} {carrier}"
            for hub in self.hubs
            for carrier in hub.input_carriers
            if (hub.name, carrier) not in self._ports
        ]
        if unfed:
            notes.append(f"no source feeds these hub inputs, so they stay at zero: {_some(unfed)}")
        direct = [source.hub for source in self.sources if source.hub not in self._hubs]
        if direct and self.hubs:
            names = _some(list(dict.fromkeys(direct)))
            notes.append(f"described as no hub, so feeding the demand directly: {names}")
        drawn = {c.carrier for hub in self.hubs for c in hub.converters if c.draws_from == "bus"}
        unwanted = [c for c in self.carriers if c not in self.demand and c not in drawn]
        if unwanted:
            notes.append(f"no demand is given, so none may be delivered: {_some(unwanted)}")
        return tuple(notes)

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """The carriers that have a balance: those demanded and those delivered."""
        from_hubs = (carrier for hub in self.hubs for carrier in hub.output_carriers)
        direct = (carrier for (hub, carrier) in self._ports if hub not in self._hubs)
        lost = [ELECTRICITY] if self.network_losses else []
        return tuple(dict.fromkeys([*self.demand, *from_hubs, *direct, *lost]))

    @cached_property
    def input_carriers(self) -> dict[InputKey, str]:
        """Each input's carrier, in the order of all input vectors: sources, then cogeneration."""
        carriers = {source.key: source.carrier for source in self.sources}
        return carriers | {key: key[1] for unit in self.cogeneration for key in unit.keys}

    @cached_property
    def factor_keys(self) -> tuple[tuple[str, str], ...]:
        """Hub and name of each dispatch factor, in the order of all factor vectors."""
        return tuple((hub.name, name) for hub in self.hubs for name in hub.factor_names.values())

    def hub(self, name: str) -> Hub | None:
        """The hub of that name, or None for a unit that feeds the demand directly."""
        return self._hubs.get(name)

    def inputs_at(self, hub: str, carrier: str) -> list[InputKey]:
        return self._ports.get((hub, carrier), [])

    def dispatch(self, inputs: Iterable[float], factors: Iterable[float] = ()) -> Dispatch:
        """Label values given in the order of `input_carriers` and `factor_keys`."""
        return Dispatch(
            tuple(
                Input(hub, carrier, float(value), "" if name == carrier else name)
                for ((hub, name), carrier), value in zip(
                    self.input_carriers.items(), inputs, strict=True
                )
            ),
            tuple(
                Factor(hub, name, float(value))
                for (hub, name), value in zip(self.factor_keys, factors, strict=True)
            ),
        )

    @cached_property
    def _hubs(self) -> dict[str, Hub]:
        return {hub.name: hub for hub in self.hubs}

    @cached_property
    def _ports(self) -> dict[tuple[str, str], list[InputKey]]:
        ports = defaultdict(list)
        for key, carrier in self.input_carriers.items():
            ports[key[0], carrier].append(key)
        return dict(ports)


def hub_flows(case: Case, dispatch: Dispatch) -> dict[str, HubFlows]:
    """What each hub's converters draw, and what it delivers, under a dispatch."""
    inputs, factors = dispatch.input_values, dispatch.factor_values
    return {
        hub.name: hub.flows(
            {
                c: sum(inputs[key] for key in case.inputs_at(hub.name, c))
                for c in hub.input_carriers
            },
            {name: factors[hub.name, name] for name in hub.factor_names.values()},
        )
        for hub in case.hubs
    }


def require_objective(case: Case, objective: str) -> None:
    """Refuse an objective that is unknown, or that has no meaning for this case."""
    require_choice("objective", objective, OBJECTIVES)
    if objective != "cost" and not case.hubs and case.network_losses is None:
        raise InputError(
            f"the objective '{objective}' has no meaning for {case.name}: with no hubs and no "
            "network losses, every dispatch loses nothing. Use the objective 'cost'"
        )
    if objective == "combined" and case.total_demand == 0:
        raise InputError("the objective 'combined' has no meaning when the total demand is zero")


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
