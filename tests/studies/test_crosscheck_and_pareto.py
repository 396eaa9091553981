from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

import ehed
from tests.heuristics.test_methods import PAPERS_BEST
from tests.solvers.test_exact import MINIMA


@pytest.mark.parametrize(("name", "objective"), MINIMA)
def test_the_ladder_is_ordered_around_the_optimum(name, objective):
    ladder, minimum = ehed.crosscheck(name, objective, evaluations=2000), MINIMA[name, objective]
    assert ladder.optimum == pytest.approx(minimum, rel=1e-6)
    assert [row.kind for row in ladder.rows[:3]] == ["bound", "bound", "solution"]
    assert all(a.value <= b.value for a, b in pairwise(ladder.rows))
    assert all(row.feasible for row in ladder.rows[2:])
    assert [row.distance for row in ladder.rows] == pytest.approx(
        [r.value / minimum - 1 for r in ladder.rows], abs=2e-6
    )
    published = [row.value for row in ladder.rows if row.kind == "published"]
    assert published == ([PAPERS_BEST[objective]] if name == "ehed39-as-computed" else [])


def test_another_demand_is_not_compared_with_the_paper(paper_case):
    ladder = ehed.crosscheck(paper_case.with_demand({"heat": 9}), evaluations=200)
    assert "published" not in {row.kind for row in ladder.rows}


def test_an_infeasible_run_or_published_column_is_never_ranked(paper_case):
    *_, first, second = ehed.crosscheck(
        paper_case, method="gsa", as_published=True, evaluations=500
    ).rows
    assert (first.kind, first.value, first.feasible, first.distance) == (
        "solution",
        None,
        False,
        None,
    )
    assert (second.kind, second.feasible, second.distance) == ("published", False, None)


def test_the_front_runs_between_the_two_minima(paper_case):
    front = ehed.pareto(paper_case, points=6)
    assert [point.status for point in front.points] == ["optimal"] * 6
    assert (front.points[0].losses, front.points[-1].cost) == pytest.approx(
        (1.611956, 15369.462), rel=1e-6
    )
    assert all(a.losses < b.losses and a.cost > b.cost for a, b in pairwise(front.points))
    assert all(
        ehed.check(paper_case, ehed.Dispatch(p.inputs, p.factors)).feasible for p in front.points
    )
    assert len(front.published) == 17


def test_a_concave_front_is_traced_where_no_weighted_sum_reaches():
    # With x bought through the lossy hub, the losses are x / 2 and the cost 10 - 2 x - x².
    hubs = [
        ehed.standard_hub("lossy", 1, transformer=0.5),
        ehed.standard_hub("clean", 1, transformer=1),
    ]
    sources = [
        ehed.Source("lossy", "electricity", min=0, max=2, linear=3, quadratic=-1),
        ehed.Source("clean", "electricity", min=0, max=1, linear=10),
    ]
    points = ehed.pareto(
        ehed.Case(sources=sources, hubs=hubs, demand={"electricity": 1}), points=5
    ).points
    x = np.linspace(0, 2, 5)
    assert [point.losses for point in points] == pytest.approx(x / 2, abs=1e-6)
    assert [point.cost for point in points] == pytest.approx(10 - 2 * x - x**2, abs=1e-5)
    assert [point.unsupported for point in points] == [False, True, True, True, False]


def test_points_of_the_front_agree_with_scip():
    pytest.importorskip("pyscipopt")
    from benchmarks.scip import run_scip

    case = ehed.load_case("three-hub")
    for point in ehed.pareto(case, points=5).points[1:]:
        model = ehed.build_model(case, formulation="flows", ripple="smooth")
        model.cap = pyo.Constraint(expr=model.losses <= point.losses)
        assert point.cost == pytest.approx(run_scip(model).incumbent_objective, rel=1e-5)


def test_an_infeasible_case_has_no_front_but_a_reason():
    front = ehed.pareto(ehed.load_case("three-hub", demand={"heat": 9}))
    assert (front.points, front.shortfalls[0].carrier) == ((), "heat")
