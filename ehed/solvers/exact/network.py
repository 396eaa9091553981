"""The case in flows, as linear equations: inputs and flows in columns, balances in rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ehed.solvers.exact.goal import Goal
from ehed.system.arrays import Floats, Ints, LossForm, input_bounds
from ehed.system.case import Case
from ehed.system.dispatch import Dispatch
from ehed.system.hub import Hub, Node
from ehed.system.tolerances import balance_tolerance
from ehed.system.units import ELECTRICITY

Entries = dict[int, float]  # row: coefficient


@dataclass(frozen=True)
class Columns:
    """A sparse matrix as entries sorted by column."""

    count: int
    column: Ints
    row: Ints
    value: Floats

    @classmethod
    def of(cls, columns: list[Entries]) -> Self:
        return cls(
            len(columns),
            np.repeat(np.arange(len(columns)), [len(entries) for entries in columns]).astype(
                np.intp
            ),
            np.array([row for entries in columns for row in entries], dtype=np.intp),
            np.array([value for entries in columns for value in entries.values()], dtype=float),
        )

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.column, np.arange(self.count + 1))

    def worth(self, prices: Floats) -> Floats:
        """What a unit of each column earns at the rows' prices."""
        return np.bincount(self.column, prices[self.row] * self.value, self.count).astype(float)

    def times(self, amounts: Floats, rows: int) -> Floats:
        return np.bincount(self.row, amounts[self.column] * self.value, rows).astype(float)

    def take(self, index: Ints) -> tuple[Ints, Ints, Floats]:
        """The entries of the chosen columns, numbered by their place in `index`."""
        column, offset = spread(np.diff(self.starts)[index])
        entry = self.starts[index][column] + offset
        return column, self.row[entry], self.value[entry]


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 3): the groups (0, 0, 1, 1, 1) and the places (0, 1, 0, 1, 2)."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


class Network:
    """inputs × x + flows × f + network-loss terms = rhs, with 0 <= f <= flow_upper.

    The first rows are the carriers' demands. A port or bus has a row only if it splits or has
    a capacity; the others are substituted away, which keeps the program small.
    """

    def __init__(self, case: Case, goal: Goal) -> None:
        self.case, self.goal = case, goal
        self.carrier_row = {carrier: row for row, carrier in enumerate(case.carriers)}
        self._rhs = [float(case.demand.get(carrier, 0.0)) for carrier in case.carriers]
        self._flows: list[Entries] = []
        self._flow_upper: list[float] = []
        self._flow_cost: list[float] = []
        self._splits: list[tuple[int, list[int]]] = []  # factors at the split, and its branches
        self.tolerance = balance_tolerance(case.total_demand)
        self.lower, self.upper = input_bounds(case)
        if goal.input_box is not None:
            self.lower = np.maximum(self.lower, goal.input_box[0])
            self.upper = np.minimum(self.upper, goal.input_box[1])

        upper = dict(zip(case.input_carriers, self.upper.tolist(), strict=True))
        ports = {hub.name: self._add_hub(hub, upper) for hub in case.hubs}
        self.input_entries = [
            dict(ports[hub][carrier]) if hub in ports else {self.carrier_row[carrier]: 1.0}
            for (hub, _), carrier in case.input_carriers.items()
        ]
        self._add_losses()
        self._add_cap()
        self._add_leeway()
        self.inputs, self.flows = Columns.of(self.input_entries), Columns.of(self._flows)
        self.rhs = np.array(self._rhs)
        self.flow_upper, self.flow_cost = np.array(self._flow_upper), np.array(self._flow_cost)

    def residual(self, inputs: Floats, flows: Floats) -> Floats:
        """Left side less right side of every row, with the network losses exact."""
        rows = len(self.rhs)
        residual = self.inputs.times(inputs, rows) + self.flows.times(flows, rows) - self.rhs
        if len(self.axis_rows):
            residual[self.carrier_row[ELECTRICITY]] -= (
                self.axis_weights @ residual[self.axis_rows] ** 2
            )
            residual[self.axis_rows] = 0.0
        return residual

    def dispatch(self, inputs: Floats, flows: Floats) -> Dispatch:
        amounts, factors = np.maximum(flows, 0.0).tolist(), []
        for steered, branches in self._splits:
            total = sum(amounts[branch] for branch in branches)
            factors += [amounts[branch] / total if total else 0.0 for branch in branches[:steered]]
        return self.case.dispatch(inputs, factors)

    def surplus(self, flows: Floats) -> dict[str, float]:
        """How much more than its demand each carrier with leeway gets."""
        surplus = dict.fromkeys(self.goal.leeway, 0.0)
        for carrier, sign, column in self._leeway:
            surplus[carrier] += sign * float(flows[column])
        return surplus

    def _add_row(self, rhs: float = 0.0) -> int:
        self._rhs.append(rhs)
        return len(self._rhs) - 1

    def _add_flow(self, entries: Entries, upper: float, cost: float = 0.0) -> int:
        self._flows.append(entries)
        self._flow_upper.append(upper)
        self._flow_cost.append(cost)
        return len(self._flows) - 1

    def _add_hub(self, hub: Hub, upper: Mapping[tuple[str, str], float]) -> dict[str, Entries]:
        """Returns what a unit at each port adds to the rows."""
        supply = {
            carrier: sum(upper[key] for key in self.case.inputs_at(hub.name, carrier))
            for carrier in hub.input_carriers
        }
        ceilings = hub.ceilings(supply)
        arrival: dict[str, dict[str, Entries]] = {"port": {}, "bus": {}}
        splits = []
        for node in reversed(hub.nodes):
            branches, caps = [], []
            for converter in node.converters:
                entries: Entries = defaultdict(float)
                for carrier, efficiency in converter.outputs.items():
                    for row, value in arrival["bus"][carrier].items():
                        entries[row] += efficiency * value
                branches.append(entries)
                caps.append(np.inf if converter.capacity is None else converter.capacity)
            if node.side == "bus":
                branches.append({self.carrier_row[node.carrier]: 1.0})
                caps.append(np.inf)
            if caps == [np.inf]:
                arrival[node.side][node.carrier] = branches[0]
                continue
            row = self._add_row()
            arrival[node.side][node.carrier] = {row: 1.0}
            most = (supply if node.side == "port" else ceilings.outputs)[node.carrier]
            columns = [
                self._add_flow({**entries, row: -1.0}, min(cap, most))
                for entries, cap in zip(branches, caps, strict=True)
            ]
            self._bound_factors(hub, node, columns, most)
            splits.append((len(node.steered), columns))
        self._splits += reversed(splits)
        return arrival["port"]

    def _bound_factors(self, hub: Hub, node: Node, branches: list[int], most: float) -> None:
        """low × throughput <= intake <= high × throughput, for each factor that has a box."""
        for converter, own in zip(node.steered, branches, strict=False):
            box = self.goal.factor_box.get((hub.name, hub.factor_names[converter.name]), ())
            for share, sign in zip(box, (-1.0, 1.0), strict=False):
                row = self._add_row()
                self._add_flow({row: sign}, most)
                for branch in branches:
                    self._flows[branch][row] = (branch == own) - share

    def _add_losses(self) -> None:
        """P'BP = sum of weight × z² along the axes of B. Each axis has a row that defines z."""
        self.loss_form = form = LossForm.of(self.case)
        weights, axes = np.linalg.eigh(form.quadratic)
        self.axis_weights, self.axes = weights[weights != 0], axes.T[weights != 0]
        self.axis_rows = np.array([self._add_row() for _ in self.axes], dtype=np.intp)
        for place, index in enumerate(form.index.tolist()):
            entries, row = self.input_entries[index], self.carrier_row[ELECTRICITY]
            entries[row] = entries.get(row, 0.0) - form.linear[place]
            entries.update(zip(self.axis_rows.tolist(), self.axes[:, place].tolist(), strict=True))
        if form.constant:
            self._rhs[self.carrier_row[ELECTRICITY]] += form.constant

    def _add_cap(self) -> None:
        if self.goal.input_cap is not None:
            row = self._add_row(self.goal.input_cap)
            self._add_flow({row: 1.0}, abs(self.goal.input_cap))
            for entries in self.input_entries:
                entries[row] = 1.0

    def _add_leeway(self) -> None:
        self._leeway = []
        if not self.goal.leeway:
            return
        # No imbalance can exceed all the terms of the rows together.
        columns = zip(
            [*self.input_entries, *self._flows], [*self.upper, *self._flow_upper], strict=True
        )
        most = sum(upper * sum(map(abs, entries.values())) for entries, upper in columns)
        reach = np.abs(self.axes) @ self.upper[self.loss_form.index]
        most += sum(map(abs, self._rhs)) + np.abs(self.axis_weights) @ reach**2
        for carrier, leeway in self.goal.leeway.items():
            for sign, price in ((-1.0, leeway.short), (1.0, leeway.over)):
                if price is not None:
                    column = self._add_flow({self.carrier_row[carrier]: -sign}, most, price)
                    self._leeway.append((carrier, sign, column))
