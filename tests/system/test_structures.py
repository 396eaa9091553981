"""Each derived coupling matrix against equations (2) to (30), written out here on their own.

The slips in the preprint are read from the devices: (19) has cooling, (21) to (24) have their
dispatch factors, and c_ga of (30) has the compressor's air efficiency.
"""

import pytest

import ehed
from ehed.system.structures import needed_efficiencies

T, GF, HE, CA, CH = 0.97, 0.79, 0.89, 0.61, 0.23
PE, PH = 0.31, 0.43  # CHP
TE, TH, TC = 0.29, 0.37, 0.19  # trigeneration
V, V1, V2 = 0.35, 0.7, 0.15
EFFICIENCIES = {
    **{"transformer": T, "furnace": GF, "exchanger": HE, "compressor_a": CA, "compressor_h": CH},
    **{"chp_e": PE, "chp_h": PH, "chcp_e": TE, "chcp_h": TH, "chcp_c": TC},
}

# "ge" is the entry from gas to electricity.
# fmt: off
EQUATIONS = {
    1: {"ee": T},
    2: {"ge": PE, "gh": PH},
    3: {"ge": TE, "gh": TH, "gc": TC},
    4: {"gh": GF},
    5: {"hh": HE},
    6: {"ee": T, "ge": PE, "gh": PH},
    7: {"ee": (1 - V) * T, "eh": V * CH * T, "ea": V * CA * T},
    8: {"ee": T, "ge": TE, "gh": TH, "gc": TC},
    9: {"ge": V * PE, "gh": V * PH + (1 - V) * GF},
    10: {"ge": PE, "gh": PH, "hh": HE},
    11: {"ge": TE, "gh": TH, "gc": TC, "hh": HE},
    12: {"ge": V * TE, "gh": V * TH + (1 - V) * GF, "gc": V * TC},
    13: {"ee": T, "hh": HE},
    14: {"ee": T, "gh": GF},
    15: {"gh": GF, "hh": HE},
    16: {"ge": (1 - V) * TE, "gh": TH + V * TE * CH, "gc": TC, "ga": V * TE * CA},
    17: {"ge": (1 - V) * PE, "gh": PH + V * PE * CH, "ga": V * PE * CA},
    18: {"ee": T, "ge": TE, "gh": TH, "gc": TC, "hh": HE},
    19: {"ee": T, "ge": PE, "gh": PH, "hh": HE},
    20: {"ee": T, "ge": V * PE, "gh": V * PH + (1 - V) * GF},
    21: {"ee": T, "ge": V * TE, "gh": V * TH + (1 - V) * GF, "gc": V * TC},
    22: {"ee": (1 - V) * T, "eh": V * T * CH, "ea": V * T * CA,
         "ge": (1 - V) * TE, "gh": TH + V * TE * CH, "gc": TC, "ga": V * TE * CA},
    23: {"ee": (1 - V) * T, "eh": V * T * CH, "ea": V * T * CA,
         "ge": (1 - V) * PE, "gh": PH + V * PE * CH, "ga": V * PE * CA},
    24: {"ee": (1 - V2) * T, "eh": V2 * T * CH, "ea": V2 * T * CA, "ge": V1 * (1 - V2) * TE,
         "gh": V1 * TH + (1 - V1) * GF + V1 * V2 * TE * CH, "gc": V1 * TC,
         "ga": V1 * V2 * TE * CA},
    25: {"ee": (1 - V2) * T, "eh": V2 * T * CH, "ea": V2 * T * CA, "ge": V1 * (1 - V2) * PE,
         "gh": V1 * PH + (1 - V1) * GF + V1 * V2 * PE * CH, "ga": V1 * V2 * PE * CA},
    26: {"ee": (1 - V) * T, "eh": V * T * CH, "ea": V * T * CA, "hh": HE,
         "ge": (1 - V) * TE, "gh": TH + V * TE * CH, "gc": TC, "ga": V * TE * CA},
    27: {"ee": (1 - V) * T, "eh": V * T * CH, "ea": V * T * CA, "hh": HE,
         "ge": (1 - V) * PE, "gh": PH + V * PE * CH, "ga": V * PE * CA},
    28: {"ee": (1 - V2) * T, "eh": V2 * T * CH, "ea": V2 * T * CA, "ge": V1 * (1 - V2) * TE,
         "gh": V1 * TH + (1 - V1) * GF + V1 * V2 * TE * CH, "gc": V1 * TC,
         "ga": V1 * V2 * TE * CA, "hh": HE},
    29: {"ee": (1 - V2) * T, "eh": V2 * T * CH, "ea": V2 * T * CA, "ge": V1 * (1 - V2) * PE,
         "gh": V1 * PH + (1 - V1) * GF + V1 * V2 * PE * CH, "ga": V1 * V2 * PE * CA, "hh": HE},
}
# fmt: on


@pytest.mark.parametrize("structure", range(1, 30))
def test_coupling_matrix_is_the_papers(structure):
    hub = ehed.standard_hub(
        "H", structure, **{k: EFFICIENCIES[k] for k in needed_efficiencies(structure)}
    )
    matrix = hub.coupling({"v": V, "v1": V1, "v2": V2})
    entries = {source[0] + output[0]: entry for (source, output), entry in matrix.items() if entry}
    assert entries == pytest.approx(EQUATIONS[structure], rel=1e-14)


def test_the_papers_system_has_103_decision_variables():
    model = ehed.build_model(ehed.load_case("ehed39"))
    assert (len(model.input), len(model.factor)) == (76, 27)
    assert len(ehed.DispatchProblem("ehed39").lower) == 103


def test_the_hub_t1_example_reproduces():
    whole = ehed.load_case("ehed39")
    sources = [source for source in whole.sources if source.hub == "T1"]
    demand = {"electricity": 0.1175 + 0.0663, "heat": 0.0852 + 0.0728}
    case = ehed.Case(sources=sources, hubs=[whole.hub("T1")], demand=demand)
    verdict = ehed.check(case, case.dispatch([0.1175, 0.3013], [0.62819]), tolerance=1e-4)
    assert verdict.feasible
    assert verdict.losses == pytest.approx(0.0770, abs=1e-4)
    assert verdict.cost == pytest.approx(171.311, abs=1e-3)


def test_the_three_hub_case_follows_by_hand():
    case = ehed.load_case("three-hub")
    verdict = ehed.check(case, case.dispatch([1, 0.69, 1.5, 0.7875], [0.8]))
    assert verdict.feasible
    assert verdict.losses == pytest.approx(0.4775)
    north, mill = 120 + 30 * 0.0583741, 95.422 + 20 * 0.1904226
    assert verdict.cost == pytest.approx(north + mill + 117.5 + 56.778125)
