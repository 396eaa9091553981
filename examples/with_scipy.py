"""SciPy's differential evolution on the paper's system, with the answer put through the checker."""

from scipy.optimize import differential_evolution

import ehed

problem = ehed.DispatchProblem("ehed39-as-computed")
found = differential_evolution(
    lambda columns: problem(columns.T),  # SciPy puts one agent in each column
    problem.bounds,
    vectorized=True,
    updating="deferred",
    popsize=1,
    maxiter=96,
    tol=0,
    polish=False,
    rng=1,
)
verdict = ehed.check(problem.case, problem.dispatch(found.x))
print(f"feasible: {verdict.feasible}, cost {verdict.cost:,.2f}")
