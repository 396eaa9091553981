"""A linear program in HiGHS that is changed and solved again from its last basis."""

import highspy
import numpy as np

from ehed.system.arrays import Floats, Ints
from ehed.system.errors import SolverError

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class LinearProgram:
    """Minimise cost·x subject to A x = rhs and 0 <= x <= upper."""

    def __init__(self, rows: int) -> None:
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._rows = np.arange(rows, dtype=np.int32)
        zeros, none = np.zeros(rows), np.zeros(0, np.int32)
        self._highs.addRows(rows, zeros, zeros, 0, none, none, np.zeros(0))
        self.columns = 0

    def add_columns(self, count: int, column: Ints, row: Ints, value: Floats) -> Ints:
        """Append columns from entries sorted by column, and return their numbers."""
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        zeros = np.zeros(count)
        status = self._highs.addCols(
            count, zeros, zeros, zeros, len(row), starts, row.astype(np.int32), value
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the coefficients; try larger units")
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def keep_columns(self, count: int) -> None:
        if count < self.columns:
            dropped = np.arange(count, self.columns, dtype=np.int32)
            self._highs.deleteCols(len(dropped), dropped)
            self.columns = count

    def solve(
        self, cost: Floats, upper: Floats, rhs: Floats, seconds: float
    ) -> tuple[Floats, Floats]:
        """The solution, and each row's price: the objective's rate of change with its rhs.

        Raises TimeoutError when the seconds run out, and SolverError on any other failure.
        """
        highs, columns = self._highs, np.arange(self.columns, dtype=np.int32)
        highs.changeColsCost(self.columns, columns, cost)
        highs.changeColsBounds(self.columns, columns, np.zeros(self.columns), upper)
        highs.changeRowsBounds(len(rhs), self._rows, rhs, rhs)
        # The limit applies to the time of all runs together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        for _attempt in ("warm", "cold"):
            highs.run()
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise TimeoutError
            solution = highs.getSolution()
            # "Unknown" marks a basis that misses a tolerance. Callers verify what they use.
            usable = status == highspy.HighsModelStatus.kUnknown and _attempt == "cold"
            if status == highspy.HighsModelStatus.kOptimal or (usable and solution.dual_valid):
                return np.array(solution.col_value), np.array(solution.row_dual)
            highs.clearSolver()
        raise SolverError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
