"""The time that a job may take, the work that it has done, and why it stopped."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ehed.system.dispatch import Dispatch
from ehed.system.errors import SolverError
from ehed.system.result import History, Stop

Progress = Callable[[float | None, str], None]
"""Receives the share of a job that is done, if that is known, and a few words on its state."""


class Effort:
    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.perf_counter() + seconds
        self.progress = progress
        self.stopped: Stop | None = None
        self.work: Counter[str] = Counter()

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    def require_time(self) -> None:
        if self.seconds_left <= 0:
            raise TimeoutError

    def raise_if_stopped(self) -> None:
        """For jobs in which a part of the answer would mislead."""
        if self.stopped == "interrupted":
            raise KeyboardInterrupt
        if self.stopped:
            raise SolverError(f"no answer was reached ({self.stopped.replace('_', ' ')})")

    def report(self, share: float | None, state: str) -> None:
        if self.progress:
            self.progress(share, state)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Note a time limit, Ctrl-C or a solver's failure, so that the best so far is kept."""
        try:
            yield
        except TimeoutError:
            self.stopped = "time_limit"
        except KeyboardInterrupt:
            self.stopped = "interrupted"
        except SolverError as error:
            warnings.warn(str(error), RuntimeWarning, stacklevel=3)
            self.stopped = "solver_failure"


class Found(NamedTuple):
    """What a method hands to the checker. A bound of infinity proves that nothing is feasible."""

    dispatch: Dispatch | None
    bound: float = -math.inf
    prices: dict[str, float] | None = None
    evaluations: int | None = None
    history: History = ()
