"""One operating point of a system."""

from dataclasses import dataclass

from ehed.system.units import InputKey


@dataclass(frozen=True)
class Input:
    """What one source supplies, or one of a cogeneration unit's two outputs."""

    hub: str
    carrier: str
    value: float
    name: str = ""

    @property
    def key(self) -> InputKey:
        return self.hub, self.name or self.carrier


@dataclass(frozen=True)
class Factor:
    """The share of a port or bus that goes to one converter."""

    hub: str
    name: str
    value: float


@dataclass(frozen=True)
class Dispatch:
    """Every input and every dispatch factor of a case."""

    inputs: tuple[Input, ...]
    factors: tuple[Factor, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", tuple(self.inputs))
        object.__setattr__(self, "factors", tuple(self.factors))

    @property
    def input_values(self) -> dict[InputKey, float]:
        return {entry.key: entry.value for entry in self.inputs}

    @property
    def factor_values(self) -> dict[tuple[str, str], float]:
        return {(entry.hub, entry.name): entry.value for entry in self.factors}
