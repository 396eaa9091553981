"""The problem protocol, and the one evaluator that counts for every algorithm."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ehed.solvers.effort import Effort
from ehed.system.arrays import Flags, Floats
from ehed.system.errors import InputError

# The last few agents of a batch take most of the repair's time. They count, and rank last.
_SPARE = 0.1


class Assessment(NamedTuple):
    """One row or entry for each agent."""

    positions: Floats
    values: Floats
    feasible: Flags
    squared_violation: Floats


class Problem(Protocol):
    lower: Floats
    upper: Floats
    ceiling: float  # positive, and above every value

    def assess(self, positions: Floats, repair: bool, spare: float) -> Assessment:
        """A `spare` share of the agents may be left unrepaired."""


class BudgetSpent(Exception):
    """Ends an algorithm that asks for more evaluations than it has."""


def feasible_first(problem: Problem, assessed: Assessment) -> Floats:
    """A fitness that ranks every infeasible agent behind all feasible ones."""
    behind = problem.ceiling * (1 + np.sqrt(assessed.squared_violation))
    return np.where(assessed.feasible, assessed.values, behind)


def as_batch(problem: Problem, positions: ArrayLike) -> Floats:
    batch = np.atleast_2d(np.asarray(positions, dtype=float))
    if batch.ndim != 2 or batch.shape[1] != len(problem.lower):
        raise InputError(f"positions need {len(problem.lower)} columns; the shape is {batch.shape}")
    if np.isnan(batch).any():
        raise InputError("a position holds NaN")
    return batch


class Evaluator:
    """Counts evaluations and remembers the best agent. A user's algorithm receives one.

    Call it with one position or with one in each row. Past the budget, rows score infinity, and
    the next call ends the run. With `penalty`, agents are not repaired: the squared violation is
    added, at a weight that rises linearly between the two given values, as in the paper.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        effort: Effort,
        penalty: tuple[float, float] | None = None,
    ) -> None:
        self.problem, self.budget, self.effort, self._penalty = problem, budget, effort, penalty
        self.lower, self.upper = problem.lower, problem.upper
        self.used = 0
        self.history: list[tuple[int, float]] = []
        self._leader: Assessment | None = None
        self._leader_fitness = math.inf
        self._best_feasible: Floats | None = None

    @property
    def remaining(self) -> int:
        return self.budget - self.used

    @property
    def leader(self) -> Floats:
        """The position with the best fitness so far: the paper's G_best."""
        assert self._leader is not None
        return self._leader.positions[0]

    @property
    def answer(self) -> Floats | None:
        """The best feasible position, or failing that the leader."""
        if self._best_feasible is not None or self._leader is None:
            return self._best_feasible
        return self.leader

    @property
    def best_value(self) -> float:
        return self.history[-1][1] if self.history else math.inf

    def __call__(self, positions: ArrayLike) -> Floats | float:
        _, fitness = self.evaluate(as_batch(self.problem, positions))
        return fitness if np.ndim(positions) == 2 else float(fitness[0])

    def random_positions(self, count: int, rng: np.random.Generator) -> Floats:
        return self.lower + (self.upper - self.lower) * rng.random((count, len(self.lower)))

    def evaluate(self, positions: Floats) -> tuple[Floats, Floats]:
        """The positions as repaired, and their fitness."""
        if self.remaining <= 0:
            raise BudgetSpent
        self.effort.require_time()
        positions = np.minimum(np.maximum(positions, self.lower), self.upper)
        count = min(len(positions), self.remaining)
        assessed = self.problem.assess(positions[:count], self._penalty is None, _SPARE)
        self.used += count
        fitness = np.full(len(positions), np.inf)
        positions[:count], fitness[:count] = assessed.positions, self._fitness(assessed)
        best = fitness.argmin()
        if self._leader and self._penalty:  # the weight has risen since it was scored
            self._leader_fitness = self._fitness(self._leader)[0]
        if self._leader is None or fitness[best] < self._leader_fitness:
            self._leader = Assessment._make(part[best : best + 1].copy() for part in assessed)
            self._leader_fitness = fitness[best]
        values = np.where(assessed.feasible, assessed.values, np.inf)
        if values[best := values.argmin()] < self.best_value:
            self._best_feasible = positions[best].copy()
            self.history.append((self.used, float(values[best])))
        self.effort.report(
            self.used / self.budget, f"{self.used:,} evaluations, best {self.best_value:.8g}"
        )
        return positions, fitness

    def _fitness(self, assessed: Assessment) -> Floats:
        if self._penalty is None:
            return feasible_first(self.problem, assessed)
        first, last = self._penalty
        weight = first + (last - first) * self.used / self.budget
        return assessed.values + weight * assessed.squared_violation
