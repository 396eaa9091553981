"""Moving agents onto the balances, out of the zones and into the regions."""

import numpy as np

from ehed.heuristics.routes import Routes
from ehed.system.arrays import Flags, Floats, Zones
from ehed.system.case import Case
from ehed.system.tolerances import balance_tolerance

_GENTLE_STEPS = 4
_MOST_STEPS = 20
_RIDGE = 1e-11
_MOST_JACOBIAN_ENTRIES = 4_000_000


class Outlines:
    """The edges of the cogeneration regions. Arrays have agents last."""

    def __init__(self, case: Case) -> None:
        rings = [[*dict.fromkeys(unit.region)] for unit in case.cogeneration]
        self._owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        self._first = np.searchsorted(self._owner, np.arange(len(rings)))
        self._start = np.array([complex(*p) for ring in rings for p in ring])[:, None]
        ends = np.array([complex(*p) for ring in rings for p in ring[1:] + ring[:1]])[:, None]
        self._edge, self._end_heat = ends - self._start, ends.imag

    def nearest(self, outputs: Floats) -> Floats:
        """The nearest allowed outputs. Rows alternate between power and heat."""
        points = outputs[::2] + 1j * outputs[1::2]
        offset = points[self._owner] - self._start
        relative = offset / self._edge
        move = np.clip(relative.real, 0, 1) * self._edge - offset
        distance = np.abs(move)
        is_least = distance == np.minimum.reduceat(distance, self._first)[self._owner]
        edge = np.maximum.reduceat(is_least * np.arange(len(move))[:, None], self._first)
        # A point is inside if a ray from it crosses the outline an odd number of times.
        level = (offset.imag < 0) != (points.imag[self._owner] < self._end_heat)
        crossings = level & ((relative.imag > 0) == (self._edge.imag > 0))
        outside = np.add.reduceat(crossings.astype(int), self._first) % 2 == 0
        points = points + outside * np.take_along_axis(move, edge, axis=0)
        return np.stack([points.real, points.imag], axis=1).reshape(outputs.shape)


class Repair:
    """Weighted Newton steps on the balances, each followed by a move back to what is allowed.

    At first a variable moves in proportion to its distance from its bounds, so those that an
    algorithm has put on a bound stay there. Agents that this does not fix get bolder steps.
    """

    def __init__(self, case: Case, lower: Floats, upper: Floats) -> None:
        self.routes, self._zones = Routes(case), Zones.of(case)
        self.tolerance = balance_tolerance(case.total_demand)
        self._outlines = Outlines(case) if case.cogeneration else None
        self._units = slice(len(case.sources), self.routes.inputs)
        self._lower, self._upper = lower[:, None], upper[:, None]
        # Where few variables are free, rows depend on each other. Without a ridge, rounding
        # would then steer the step.
        middle = (self._lower + self._upper) / 2
        slopes = self.routes.jacobian(middle, self.routes.excess(middle)[1])[..., 0]
        self._ridge = np.diag(_RIDGE * slopes**2 @ (upper - lower) ** 2 + 1e-30)
        self._batch = max(1, _MOST_JACOBIAN_ENTRIES // (len(self.routes.targets) * len(lower)))

    def violations(self, positions: Floats) -> Floats:
        """Each constraint's violation, with agents last, for positions as they stand."""
        x = positions.T
        found = [
            self._broken(self.routes.excess(x)[0]),
            np.maximum(self._zones.depth(positions), 0).T,
        ]
        if self._outlines:
            found.append(self._outlines.nearest(x[self._units]) - x[self._units])
        return np.abs(np.concatenate(found))

    def __call__(self, positions: Floats, spare: float = 0.0) -> tuple[Floats, Floats]:
        """The repaired positions, and their violations. A `spare` share may be left unrepaired."""
        x = positions.T.copy()
        broken = np.empty((len(self.routes.targets), len(positions)))
        for start in range(0, len(positions), self._batch):
            agents = slice(start, start + self._batch)
            self._repair(x[:, agents], broken[:, agents], spare)
        return x.T, np.abs(broken)

    def _repair(self, repaired: Floats, violations: Floats, spare: float) -> None:
        routes, x, agents = self.routes, repaired, np.arange(repaired.shape[1])
        free, binding = np.ones(x.shape, dtype=bool), np.zeros(violations.shape, dtype=bool)
        for step in range(_MOST_STEPS):
            self._make_allowed(x, free)
            excess, terms = routes.excess(x)
            broken = self._broken(excess)
            unsettled = np.abs(broken).max(axis=0) > self.tolerance
            left = np.count_nonzero(unsettled)
            last = step == _MOST_STEPS - 1 or left <= spare * repaired.shape[1]
            # Narrowing the arrays pays only once they get much smaller.
            if last or 2 * left < len(agents):
                repaired[:, agents], violations[:, agents] = x, broken
                if last:
                    return
                agents, x, excess, terms, free, binding = (
                    part.compress(unsettled, axis=-1)
                    for part in (agents, x, excess, terms, free, binding)
                )
                unsettled = unsettled[unsettled]
            jacobian, ridge = routes.jacobian(x, terms), self._ridge
            if len(excess) > routes.carriers:
                # A capacity counts as an equation from when it is first exceeded.
                binding = (binding & bool(step % _GENTLE_STEPS)) | (excess > self.tolerance)
                binding[: routes.carriers] = True
                rows = binding.any(axis=1)
                ridge = ridge[np.ix_(rows, rows)]
                excess, jacobian = (excess * binding)[rows], jacobian[rows] * binding[rows, None]
            below, above = x - self._lower, self._upper - x
            weights = below * above * free
            if step and step % _GENTLE_STEPS == 0:
                pull = _pull(jacobian, (self._upper - self._lower) ** 2, excess, ridge)
                weights = np.where(pull > 0, above, below) * (self._upper - self._lower)
                free[:] = True
            elif step % 2:
                # With the factors still, the balances are linear and one step meets them.
                weights[routes.inputs :] = 0.0
            x = x + weights * _pull(jacobian, weights, excess * unsettled, ridge)

    def _make_allowed(self, x: Floats, free: Flags) -> None:
        """In place. What has to be moved to an edge is no longer free."""
        np.minimum(np.maximum(x, self._lower, out=x), self._upper, out=x)
        if len(self._zones.owner):
            free.T[self._zones.leave(x.T)] = False
        if self._outlines:
            allowed = self._outlines.nearest(x[self._units])
            moved = (allowed != x[self._units]).reshape(-1, 2, x.shape[1]).any(axis=1)
            free[self._units] &= ~moved.repeat(2, axis=0)
            x[self._units] = allowed

    def _broken(self, excess: Floats) -> Floats:
        carriers = self.routes.carriers
        if len(excess) == carriers:
            return excess
        return np.concatenate([excess[:carriers], np.maximum(excess[carriers:], 0)])


def _pull(jacobian: Floats, weights: Floats, excess: Floats, ridge: Floats) -> Floats:
    """weights × pull is the least weighted move that cancels the excess to first order."""
    normal = np.einsum("rva,sva->ars", jacobian * weights, jacobian)
    normal += ridge
    multipliers = np.linalg.solve(normal, -excess.T[..., None])[..., 0]
    return np.einsum("rva,ra->va", jacobian, np.ascontiguousarray(multipliers.T))
