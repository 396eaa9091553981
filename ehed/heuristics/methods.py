"""The algorithms by name, and one seeded run of any of them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ehed.heuristics import baselines, gravity
from ehed.heuristics import settings as typed
from ehed.heuristics.dispatch_problem import DispatchProblem
from ehed.heuristics.evaluator import BudgetSpent, Evaluator, Problem
from ehed.heuristics.hybrid import hybrid
from ehed.heuristics.settings import Settings
from ehed.solvers.effort import Effort, Found
from ehed.system.case import Case
from ehed.system.errors import InputError

OwnAlgorithm = Callable[[Evaluator, np.random.Generator], object]
"""A user's algorithm: it calls the evaluator until it is done, or until the budget ends it."""


class Algorithm(NamedTuple):
    search: Callable[[Evaluator, np.random.Generator, Any], object]
    default: Settings
    published: Settings | None


_LITERAL: dict[str, Any] = {
    "normalised": False,
    "per_dimension": False,
    "greedy": False,
    "kicks": 0.0,
}
# The paper gives no G0 or δ for the other three; these are the ones GSA is usually run with.
_ORIGINAL_GSA: dict[str, Any] = _LITERAL | {"g0": 100.0, "delta": 20.0}

ALGORITHMS = {
    "sal-tvac-gsa": Algorithm(
        gravity.search, typed.SalTvacGsaSettings(), typed.SalTvacGsaSettings(xi=0.001, **_LITERAL)
    ),
    "tvac-gsa": Algorithm(
        gravity.search, typed.TvacGsaSettings(), typed.TvacGsaSettings(**_ORIGINAL_GSA)
    ),
    "egsa": Algorithm(gravity.search, typed.EgsaSettings(), typed.EgsaSettings(**_ORIGINAL_GSA)),
    # With gravity as its only move, a greedy swarm can stall for good.
    "gsa": Algorithm(
        gravity.search, typed.GsaSettings(greedy=False), typed.GsaSettings(**_ORIGINAL_GSA)
    ),
    "pso": Algorithm(baselines.pso, typed.PsoSettings(), typed.PsoSettings()),
    "ga": Algorithm(baselines.ga, typed.GaSettings(), typed.GaSettings()),
    "hybrid": Algorithm(hybrid, typed.HybridSettings(), None),
}


def settings_for(method: str, as_published: bool, changes: Mapping[str, Any]) -> Settings:
    settings = ALGORITHMS[method].published if as_published else ALGORITHMS[method].default
    if settings is None:
        raise InputError(f"{method} is not in the paper, so it cannot be run as published")
    return settings.changed(changes)


def run_search(
    problem: Problem,
    method: str | OwnAlgorithm,
    settings: Settings,
    as_published: bool,
    evaluations: int,
    seed: int,
    effort: Effort,
) -> Evaluator:
    """The evaluator holds the answer, even if the run was stopped."""
    penalty = (settings.penalty_initial, settings.penalty_final) if as_published else None
    evaluator, rng = Evaluator(problem, evaluations, effort, penalty), np.random.default_rng(seed)
    # One BLAS thread is faster on arrays this small, and gives the same bits on any core count.
    with _thread_pools().limit(limits=1), effort.stoppable(), suppress(BudgetSpent):
        if isinstance(method, str):
            ALGORITHMS[method].search(evaluator, rng, settings)
        else:
            method(evaluator, rng)
    return evaluator


def search_dispatch(
    case: Case,
    objective: str,
    method: str | OwnAlgorithm,
    settings: Settings,
    as_published: bool,
    evaluations: int,
    seed: int,
    effort: Effort,
) -> Found:
    problem = DispatchProblem(case, objective)
    evaluator = run_search(problem, method, settings, as_published, evaluations, seed, effort)
    dispatch = (
        None if evaluator.answer is None else problem.dispatch(evaluator.answer, repair=False)
    )
    if method == "hybrid":
        local = effort.work["ipopt_evaluations"] + effort.work["hop_evaluations"]
        effort.work["agent_evaluations"] = evaluator.used - local
    return Found(dispatch, evaluations=evaluator.used, history=tuple(evaluator.history))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
