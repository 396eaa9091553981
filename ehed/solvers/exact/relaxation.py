"""The linear program that proposes prices and a dispatch for a node.

Nothing that it returns is trusted: prices go through the Lagrangian, and dispatches are verified.
"""

from typing import NamedTuple

import numpy as np

from ehed.solvers.exact.network import Columns, Network, spread
from ehed.solvers.exact.node import Node, Samples
from ehed.solvers.highs import LinearProgram
from ehed.system.arrays import Floats, Ints
from ehed.system.units import ELECTRICITY

# In units of the steepest cost slope: what breaking a row costs at first, and at most.
_FIRST_PENALTY, _LAST_PENALTY = 1e3, 1e11


class Proposal(NamedTuple):
    value: float  # with the penalty on broken rows
    broken: float  # by how much the rows had to give
    prices: Floats
    inputs: Floats
    flows: Floats
    source_costs: Floats  # on the envelopes
    unit_costs: Floats
    unit_mix: Samples  # the points that were mixed
    axis_z: Floats
    axis_spread: Floats  # the mixed z², less the square of the mixed z


class Relaxation:
    """Columns: flows, slacks that keep it feasible, envelope segments, then mixed points."""

    def __init__(self, network: Network, root: Node) -> None:
        self.network = network
        self._rows, self._sources = len(network.rhs), len(network.case.sources)
        self._units, self._axes = len(network.case.cogeneration), len(network.axes)
        self._program = LinearProgram(self._rows + self._units + self._axes)
        slacks = Columns.of([{row: sign} for row in range(self._rows) for sign in (1.0, -1.0)])
        for block in (network.flows, slacks):
            self._program.add_columns(block.count, block.column, block.row, block.value)
        self._slacks = slice(network.flows.count, self._program.columns)
        self._lasting = self._program.columns
        # A source's segments all have the same column, so their slots are kept and used again.
        self._slots, self._slot_owner = np.zeros(0, np.intp), np.zeros(0, np.intp)
        self._slot_count = np.zeros(self._sources, np.intp)
        slopes = [root.pieces.slope.ravel(), network.flow_cost]
        if root.regions is not None:
            slopes.append(root.regions.terms[1:].ravel())
        self.cost_unit = float(np.abs(np.concatenate(slopes)).max(initial=0.0)) or 1.0
        self._penalty = _FIRST_PENALTY
        column, row, value = network.inputs.take(np.arange(self._sources, network.inputs.count))
        self._unit_rows, place = np.unique(row, return_inverse=True)
        self._unit_entries = np.zeros((self._units, 2, len(self._unit_rows)))
        self._unit_entries[column // 2, column % 2, place] = value

    def raise_penalty(self) -> bool:
        if self._penalty >= _LAST_PENALTY:
            return False
        self._penalty *= 100
        return True

    def solve(self, node: Node, seconds: float) -> Proposal:
        network, program, envelope = self.network, self._program, node.pieces.envelope()
        program.keep_columns(self._lasting)
        segments = self._segment_slots(envelope.owner)
        start = np.concatenate([envelope.start, np.zeros(2 * self._units)])
        rhs = np.ones(self._rows + self._units + self._axes)
        rhs[: self._rows] = network.rhs - network.inputs.times(start, self._rows)
        units, unit_columns = self._add_unit_points(node, rhs)
        axes, axis_columns = self._add_axis_points(node, rhs)
        unit_costs = node.regions.cost(*units) if node.regions else np.zeros(0)

        cost, upper = np.zeros(program.columns), np.zeros(program.columns)
        flows = slice(network.flows.count)
        cost[flows], upper[flows] = network.flow_cost, network.flow_upper
        cost[self._slacks], upper[self._slacks] = self._penalty * self.cost_unit, np.inf
        cost[segments], upper[segments] = envelope.slope, envelope.length
        cost[unit_columns], upper[self._lasting :] = unit_costs, np.inf
        amounts, prices = program.solve(cost / self.cost_unit, upper, rhs, seconds)

        amounts = np.maximum(amounts, 0.0)
        for owner, columns in ((units.owner, unit_columns), (axes.owner, axis_columns)):
            if len(owner):  # HiGHS makes the weights sum to one only within its tolerance
                amounts[columns] /= np.bincount(owner, amounts[columns])[owner]
        filled, mix, z_mix = amounts[segments], amounts[unit_columns], amounts[axis_columns]
        inputs = [envelope.start + np.bincount(envelope.owner, filled, self._sources)]
        if self._units:
            mixed = [np.bincount(units.owner, mix * part) for part in units.points.T]
            inputs.append(np.column_stack(mixed).ravel().astype(float))
        z = np.bincount(axes.owner, z_mix * axes.points).astype(float)
        rises = np.bincount(envelope.owner, filled * envelope.slope, self._sources)
        return Proposal(
            value=float(cost @ amounts + envelope.start_cost.sum() + network.goal.constant),
            broken=float(amounts[self._slacks].max(initial=0.0)),
            prices=prices[: self._rows] * self.cost_unit,
            inputs=np.concatenate(inputs),
            flows=np.clip(amounts[flows], 0.0, network.flow_upper),
            source_costs=envelope.start_cost + rises,
            unit_costs=np.bincount(units.owner, mix * unit_costs).astype(float),
            unit_mix=units.where(mix > 0),
            axis_z=z,
            axis_spread=np.bincount(axes.owner, z_mix * (axes.points - z[axes.owner]) ** 2).astype(
                float
            ),
        )

    def _segment_slots(self, owner: Ints) -> Ints:
        needed = np.bincount(owner, minlength=self._sources)
        lacking = np.maximum(needed - self._slot_count, 0)
        if lacking.any():
            new_owner, _ = spread(lacking)
            added = self._program.add_columns(len(new_owner), *self.network.inputs.take(new_owner))
            owners = np.concatenate([self._slot_owner, new_owner])
            order = np.argsort(owners, kind="stable")
            self._slots, self._slot_owner = (
                np.concatenate([self._slots, added])[order],
                owners[order],
            )
            self._slot_count += lacking
            self._lasting = self._program.columns
        unused = self._slot_count - needed
        return self._slots[np.arange(len(owner)) + (np.cumsum(unused) - unused)[owner]]

    def _add_unit_points(self, node: Node, rhs: Floats) -> tuple[Samples, Ints]:
        if node.regions is None:
            return node.unit_samples, np.zeros(0, np.intp)
        samples = node.unit_samples.plus(*node.regions.vertices)
        values = np.einsum("pc,pcr->pr", samples.points, self._unit_entries[samples.owner])
        rows = np.broadcast_to(self._unit_rows, values.shape)
        return samples, self._add_mixed(rows, values, self._rows + samples.owner, rhs)

    def _add_axis_points(self, node: Node, rhs: Floats) -> tuple[Samples, Ints]:
        if not self._axes:
            return node.axis_samples, np.zeros(0, np.intp)
        network = self.network
        owner, z = samples = node.axis_samples.plus(
            np.tile(np.arange(self._axes), 2), node.axis_box.ravel()
        )
        electricity = np.full(len(owner), network.carrier_row[ELECTRICITY])
        rows = np.column_stack([network.axis_rows[owner], electricity])
        values = np.column_stack([-z, -network.axis_weights[owner] * z * z])
        return samples, self._add_mixed(rows, values, self._rows + self._units + owner, rhs)

    def _add_mixed(self, rows: Ints, values: Floats, sum_rows: Ints, rhs: Floats) -> Ints:
        """One column for each point. The weights of an owner's points sum to one.

        Columns hold offsets from the owner's first point, which moves to `rhs`. The points of a
        small box far from zero would otherwise give columns too nearly parallel for the simplex.
        """
        _, first, owner = np.unique(sum_rows, return_index=True, return_inverse=True)
        np.subtract.at(rhs, rows[first], values[first])
        rows = np.column_stack([rows, sum_rows])
        values = np.column_stack([values - values[first][owner], np.ones(len(values))])
        entry = values.nonzero()
        return self._program.add_columns(len(values), entry[0], rows[entry], values[entry])
