"""Moves between valve points and across zones, proposed from the prices of a local optimum."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ehed.system.arrays import Curves, Floats, Ints, Zones, input_bounds
from ehed.system.case import Case
from ehed.system.units import Source

_OPTIONS = 32  # anchors priced for one source, nearest first
_COMBINED = 8  # the cheapest of them, which enter combinations
_BUCKETS = 40  # per typical hop, in telling net changes apart
_REACH = 3  # the net change may stray this many of the longest hops
_ABSORBED = 40  # combinations in which one source is tried as the one that restores the total
_DISTINCT = 8  # per typical hop, in telling proposals apart


class Hops:
    """Good dispatches have nearly every rippled or zoned source on an anchor: a valve point or
    the end of an operating range. Hops move several at once, keeping their total nearly still."""

    def __init__(self, case: Case, with_ripple: bool) -> None:
        self._zones, (self._lower, self._upper) = Zones.of(case), input_bounds(case)
        self._anchors = {
            number: _anchors(source, with_ripple)
            for number, source in enumerate(case.sources)
            if (with_ripple and source.has_ripple) or len(source.ranges) > 1
        }
        carriers = dict.fromkeys(case.sources[number].carrier for number in self._anchors)
        self._groups = [
            np.array([n for n in self._anchors if case.sources[n].carrier == c]) for c in carriers
        ]
        self._sources = len(case.sources)
        self._tried: set[bytes] = set()
        self.curve_evaluations = 0

    def propose(
        self, inputs: Floats, curves: Curves, prices: Floats, noise: float, rng: Generator
    ) -> Iterator[Floats]:
        """Untried input vectors, the most promising first. Noise varies them when stuck."""
        for group in self._groups:
            own, price, x = curves.take(group), prices[group], inputs[group]
            hop = max(
                float(np.median([np.diff(self._anchors[n]).max(initial=0) for n in group])), 1e-12
            )
            points, gain = self._combinations(group, x, own, price, hop, noise, rng)
            shift = points.sum(axis=1) - x.sum()
            self._is_new(group, x / hop)
            for tries, ranked in (
                (3, _left_to_others(points, gain, shift, hop)),
                (2, self._absorbed(group, points, gain, shift, own, price)),
                (3, self._single_hops(group, x, own, price)),
            ):
                fresh = (p for p in ranked if self._is_new(group, p / hop))
                for _, point in zip(range(tries), fresh, strict=False):
                    proposal = inputs.copy()
                    proposal[group] = point
                    yield proposal

    def _is_new(self, group: Ints, point: Floats) -> bool:
        key = group.tobytes() + np.round(_DISTINCT * point).astype(int).tobytes()
        known = key in self._tried
        self._tried.add(key)
        return not known

    def _net(self, curves: Curves, prices: Floats, x: Floats) -> Floats:
        self.curve_evaluations += x.size
        return curves.value(x) - prices * x

    def _single_hops(
        self, group: Ints, x: Floats, curves: Curves, prices: Floats
    ) -> Iterator[Floats]:
        """One source to a nearby anchor. Prices mislead over long moves, so these are tried too."""
        nearby = [self._options(number, x[place])[1:5] for place, number in enumerate(group)]
        place = np.repeat(np.arange(len(group)), [len(options) for options in nearby])
        to = np.concatenate(nearby)
        loss = (
            self._net(curves.take(place), prices[place], to) - self._net(curves, prices, x)[place]
        )
        for hop in loss.argsort():
            yield np.where(np.arange(len(x)) == place[hop], to[hop], x)

    def _options(self, source: int, x: float) -> Floats:
        """Staying put, then the nearest anchors."""
        anchors = self._anchors[source]
        return np.append(x, anchors[np.abs(anchors - x).argsort()[:_OPTIONS]])

    def _combinations(
        self,
        group: Ints,
        x: Floats,
        curves: Curves,
        prices: Floats,
        hop: float,
        noise: float,
        rng: Generator,
    ) -> tuple[Floats, Floats]:
        """For each net change, the anchors with the least cost - price × x: a knapsack."""
        shift, score, trail = np.zeros(1), np.zeros(1), []
        reach = _REACH * max(np.diff(self._anchors[n]).max(initial=hop) for n in group)
        for place, number in enumerate(group):
            options = self._options(number, x[place])
            net = self._net(curves.take(np.array([place])), prices[place], options)
            net += noise * np.abs(net - net[0]).mean() * rng.standard_normal(len(net))
            cheapest = np.append(0, 1 + net[1:].argsort()[:_COMBINED])
            options, net = options[cheapest], net[cheapest]
            shift = (shift[:, None] + options - x[place]).ravel()
            score = (score[:, None] + net - net[0]).ravel()
            bucket = np.round(shift * _BUCKETS / hop)
            order = np.lexsort((score, bucket))
            kept = order[
                np.append(True, np.diff(bucket[order]) > 0) & (np.abs(shift[order]) <= reach)
            ]
            shift, score = shift[kept], score[kept]
            trail.append((options[kept % len(options)], kept // len(options)))
        points, state = np.empty((len(shift), len(group))), np.arange(len(shift))
        for place, (chosen, parent) in reversed(list(enumerate(trail))):
            points[:, place], state = chosen[state], parent[state]
        return points, -score

    def _absorbed(
        self,
        group: Ints,
        points: Floats,
        gain: Floats,
        shift: Floats,
        curves: Curves,
        prices: Floats,
    ) -> Floats:
        """Combinations in which one source of the group leaves its anchor to cancel the shift."""
        near = np.abs(shift).argsort()[:_ABSORBED]
        points, moved = points[near], points[near] - shift[near, None]
        whole = np.zeros((len(near), self._sources))
        whole[:, group] = moved
        allowed = (self._lower[: self._sources] <= whole) & (whole <= self._upper[: self._sources])
        row, zone = (self._zones.depth(whole) > 0).nonzero()
        allowed[row, self._zones.owner[zone]] = False
        loss = self._net(curves, prices, moved) - self._net(curves, prices, points)
        loss = np.where(allowed[:, group], loss, np.inf)
        rows, absorber = np.arange(len(near)), loss.argmin(axis=1)
        points[rows, absorber] = moved[rows, absorber]
        outcome = loss[rows, absorber] - gain[near]
        order = outcome.argsort()
        return points[order[np.isfinite(outcome[order])]]


def _left_to_others(points: Floats, gain: Floats, shift: Floats, hop: float) -> Floats:
    """Combinations whose shift the smooth sources take up, at a cost that grows as its square.

    The rate is not known, so the best combination at each of a range of rates is offered.
    """
    rates = np.abs(gain).max(initial=0.0) / hop**2 * 2.0 ** np.arange(6, -7, -1)
    outcome = rates[:, None] * shift**2 - gain
    return points[outcome.argsort(axis=1)[:, :3].T.ravel()]


def _anchors(source: Source, with_ripple: bool) -> Floats:
    anchors = [end for span in source.ranges for end in span]
    if with_ripple and source.has_ripple:
        valves = np.arange(source.min, source.max, math.pi / abs(source.valve_frequency))
        anchors += [x for x in valves for low, high in source.ranges if low < x < high]
    return np.unique(anchors)
