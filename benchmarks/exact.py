"""The exact method against SCIP, on the same model and to the same gap."""

from statistics import median

import ehed
from benchmarks.common import classic_cases, header, row
from benchmarks.scip import solve_with_scip

SCIP_SECONDS = 120


def run():
    names = ["ehed39", "ehed39-as-computed", *classic_cases()]
    solve_with_scip(ehed.load_case("three-hub"))  # so that neither side pays for imports
    ehed.solve("chp-plant")
    header("Case", "Proved cost", "ehed, s", "SCIP, s", "SCIP / ehed")
    for case in map(ehed.load_case, names):
        # Ours runs before and after SCIP, so that a drift in the machine's speed cancels.
        ours = [ehed.solve(case) for _ in range(4)]
        theirs = solve_with_scip(case, time_limit=SCIP_SECONDS)
        ours += [ehed.solve(case) for _ in range(3)]
        value, seconds = ours[0].value, median(result.seconds for result in ours)
        if ours[0].status != "optimal" or not theirs.bound <= value * (1 + 1e-6) <= theirs.value * (
            1 + 1e-5
        ):
            raise SystemExit(f"{case.name}: the two disagree: {ours[0]} and {theirs}")
        over = "" if theirs.finished else "over "
        ratio = theirs.seconds / seconds
        row(
            case.name,
            f"{value:,.4f}",
            f"{seconds:.3f}",
            f"{over}{theirs.seconds:.2f}",
            over + (f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"),
        )
