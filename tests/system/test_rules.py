from dataclasses import replace

import pytest

import ehed
from ehed import Case, Converter, Hub, InputError, Source

UNIT = Source("G", "electricity", min=1, max=10, linear=1)
LINE = Converter("line", "electricity", {"electricity": 1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"min": 11}, "min 11 is above max 10"),
        ({"min": -1}, "negative"),
        ({"linear": float("nan")}, "not a finite number"),
        ({"max": "10"}, "not a finite number"),
        ({"max": 1e13}, "over the limit"),
        ({"zones": [(9, 11)]}, "outside the limits"),
        ({"zones": [(0.5, 2)]}, "outside the limits"),
        ({"zones": [(20, 30)]}, "outside the limits"),
        ({"zones": [(4, 3)]}, "not below"),
        ({"valve_amplitude": 5}, "needs a frequency"),
        ({"valve_amplitude": 5, "valve_frequency": 1e4}, "valve points"),
        ({"ramp_up": 1}, "needs the previous output"),
        ({"previous": 5, "ramp_up": 1, "ramp_down": 1, "zones": [(3, 7)]}, "reach no output"),
    ],
)
def test_a_bad_source_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Case(sources=[replace(UNIT, **change)], demand={"electricity": 5})


def test_a_zone_wholly_below_the_minimum_only_warns():
    case = Case(sources=[replace(UNIT, zones=[(0.2, 1)])], demand={"electricity": 5})
    assert case.sources[0].ranges == ((1, 10),)
    assert "below the minimum" in case.warnings[0]


def test_ranges_follow_from_open_zones_and_ramps():
    source = replace(UNIT, zones=[(5, 6), (1, 2), (2, 3), (5.5, 7)], previous=8, ramp_up=1)
    assert source.ranges == ((1, 1), (2, 2), (3, 5), (7, 9))
    assert replace(UNIT, min=0.1, max=0.7, previous=0.8, ramp_down=0.1).ranges == ((0.7, 0.7),)


@pytest.mark.parametrize(
    ("converters", "message"),
    [
        ([LINE, LINE], "given twice"),
        (
            [Converter("boiler", "gas", {"electricity": 1})],
            "no converter of hub G takes electricity",
        ),
        ([LINE, Converter("x", "heat", {"air": 1}, draws_from="bus")], "puts heat on the bus"),
        (
            [
                LINE,
                Converter("out", "electricity", {"hydrogen": 0.6}, draws_from="bus"),
                Converter("back", "hydrogen", {"electricity": 0.5}, draws_from="bus"),
            ],
            "loop of converters",
        ),
    ],
)
def test_a_bad_hub_is_refused(converters, message):
    with pytest.raises(InputError, match=message):
        Case(sources=[UNIT], hubs=[Hub("G", converters)], demand={"electricity": 5})


def test_standard_hubs_need_exactly_their_efficiencies():
    with pytest.raises(InputError, match="'chp_h' is missing"):
        ehed.standard_hub("H", 2, chp_e=0.3)
    with pytest.raises(InputError, match="unknown structure 30"):
        ehed.standard_hub("H", 30)


def test_a_region_that_crosses_itself_is_refused():
    unit = ehed.Cogeneration("C", region=[(0, 0), (1, 1), (1, 0), (0, 1)])
    with pytest.raises(InputError, match="crosses itself"):
        Case(sources=[], cogeneration=[unit], demand={"heat": 1})


def test_efficiencies_above_one_warn(paper_case):
    assert paper_case.warnings == (
        "efficiencies sum to more than 1: R1 chcp 1.06, V1 chcp 1.01, X1 chcp 1.04",
    )


@pytest.mark.parametrize("objective", ["losses", "combined"])
def test_an_objective_without_meaning_is_named_as_such(objective):
    with pytest.raises(InputError, match="has no meaning"):
        ehed.solve(Case(sources=[UNIT], demand={"electricity": 5}), objective)
