"""What checking and solving return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from ehed.system.case import Case
from ehed.system.dispatch import Dispatch, Factor, Input

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
Stop = Literal["time_limit", "interrupted", "solver_failure"]
History = tuple[tuple[int, float], ...]
"""(evaluations so far, best feasible value so far) at each improvement."""


@dataclass(frozen=True)
class Violation:
    """A broken constraint. `kind` is limit, ramp, zone, region, factor, capacity or balance."""

    kind: str
    hub: str | None
    carrier: str | None
    amount: float
    message: str


@dataclass(frozen=True)
class Check:
    """The Pyomo model's verdict on a dispatch, and its value under each objective."""

    violations: tuple[Violation, ...]
    max_violation: float
    cost: float
    losses: float
    combined: float | None
    network_losses: float

    @property
    def feasible(self) -> bool:
        return not self.violations

    def value(self, objective: str) -> float:
        return float(getattr(self, objective))


@dataclass(frozen=True)
class Shortfall:
    """A demand that cannot be met.

    With the other demands held, from `least` to `most` can be delivered; both are None when
    several demands have to give way together. `nearest` is the closest amount that can be met.
    """

    carrier: str
    demand: float
    nearest: float
    least: float | None
    most: float | None
    message: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """One method's answer.

    `value` is None unless the checker passed the dispatch. A run as published may end on an
    infeasible one: that is kept in `dispatch`, with its violations in `check`.
    """

    DERIVED: ClassVar = ("cost", "losses", "max_violation")

    case: Case = field(repr=False)
    objective: str
    method: str
    status: Status
    value: float | None = None
    bound: float | None = None
    gap: float | None = None
    inputs: tuple[Input, ...] | None = field(default=None, repr=False)
    factors: tuple[Factor, ...] | None = field(default=None, repr=False)
    check: Check | None = field(default=None, repr=False)
    prices: Mapping[str, float] | None = None
    evaluations: int | None = None
    seconds: float = 0.0
    stopped: Stop | None = None
    start_was_local_optimum: bool | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    work: Mapping[str, int] = field(default_factory=dict)
    history: History = field(default=(), repr=False)

    @property
    def dispatch(self) -> Dispatch | None:
        return None if self.inputs is None else Dispatch(self.inputs, self.factors or ())

    @property
    def max_violation(self) -> float | None:
        return self.check.max_violation if self.check else None

    @property
    def cost(self) -> float | None:
        return self.check.cost if self.check and self.check.feasible else None

    @property
    def losses(self) -> float | None:
        return self.check.losses if self.check and self.check.feasible else None
