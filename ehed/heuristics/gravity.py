"""GSA and its three descendants. Numbers in brackets are the paper's equations.

The paper gives no equations for TVAC-GSA or EGSA, so those two are reconstructions.
"""

import math

import numpy as np
from numpy.random import Generator

from ehed.heuristics.evaluator import Evaluator
from ehed.heuristics.settings import (
    EgsaSettings,
    GravitySettings,
    GsaSettings,
    LearningSettings,
    SalTvacGsaSettings,
    TvacSettings,
)
from ehed.system.arrays import Flags, Floats

_EPSILON = np.finfo(float).eps
_MOST_KICKED = 0.05  # share of the variables, so that a small problem can still settle


def search(
    evaluator: Evaluator, rng: Generator, settings: GravitySettings, share: float = 1.0
) -> None:
    """Steps 2 to 8 of section 5. The type of the settings selects the member of the family."""
    iterations = math.ceil(share * evaluator.remaining / settings.agents)
    span = evaluator.upper - evaluator.lower
    scale = np.where(span > 0, span, 1.0) if settings.normalised else np.ones(len(span))
    start = evaluator.random_positions(settings.agents, rng)  # (39)
    positions, scores = evaluator.evaluate(start)
    swarm = Swarm(settings, scale, iterations)
    for t in range(1, iterations):
        moved = swarm.step(t, positions, evaluator.fitness(scores), evaluator.leader, rng)
        if settings.kicks:
            # No move of the paper's can lift a variable off a bound that all agents have reached.
            count = round(min(settings.kicks, _MOST_KICKED * len(span)) * len(moved))
            agent, variable = rng.integers(moved.shape, size=(count, 2)).T
            moved[agent, variable] += span[variable] * rng.laplace(0, settings.kick_size, count)
        moved, new_scores = evaluator.evaluate(moved)
        if settings.greedy:
            stays = evaluator.fitness(new_scores) > evaluator.fitness(scores)
            moved[stays], new_scores[stays] = positions[stays], scores[stays]
        positions, scores = moved, new_scores
        swarm.learn(evaluator.fitness(scores))


class Swarm:
    """What the agents carry from one iteration to the next, apart from their positions."""

    def __init__(self, settings: GravitySettings, scale: Floats, iterations: int) -> None:
        self.settings, self.scale, self.iterations = settings, scale, iterations
        self.velocity = np.zeros((settings.agents, len(scale)))
        self.probabilities, self.accumulators = np.full(2, 0.5), np.zeros(2)
        logs = np.log(np.arange(settings.agents, 0, -1))
        self.rank_weights = logs / logs.sum()  # (60)
        self.guided: Flags = np.ones(settings.agents, dtype=bool)  # technique 1, or else 2

    def step(self, t: int, x: Floats, fitness: Floats, leader: Floats, rng: Generator) -> Floats:
        settings, agents = self.settings, len(x)
        shape = x.shape if settings.per_dimension else (agents, 1)
        pull = self.acceleration(t, x / self.scale, fitness, rng.random((agents, agents)))
        self.velocity = rng.random(shape) * self.velocity + pull * self.scale  # (46)
        moved = x + self.velocity  # (47)
        if isinstance(settings, TvacSettings):
            rise = (settings.ac_final - settings.ac_initial) * t / self.iterations
            coefficient = settings.ac_initial + rise
        elif isinstance(settings, EgsaSettings):
            coefficient = settings.ac
        else:
            return moved
        # One draw serves both techniques, since each agent follows only one.
        draws = rng.random(shape)
        guided = moved + coefficient * draws * (leader - x)  # (55)
        if not isinstance(settings, LearningSettings):
            return guided
        self.guided = self.probabilities[0] > rng.random(agents)  # the roulette wheel of step 6
        mutated = np.where(draws <= settings.trial_share, trial_positions(x, rng), moved)  # (57)
        return np.where(self.guided[:, None], guided, mutated)

    def acceleration(self, t: int, x: Floats, fitness: Floats, draws: Floats) -> Floats:
        """(40) to (45), with the attracted agent's own mass cancelled: the worst has none."""
        settings, mass = self.settings, masses(fitness)
        gravity: Floats | float = math.exp(-settings.delta * t / self.iterations)
        if isinstance(settings, SalTvacGsaSettings):
            pair_mass = np.maximum(mass[:, None] + mass, _EPSILON)
            gravity = gravity * settings.xi / t / pair_mass  # (53), (54)
        elif isinstance(settings, GsaSettings):
            gravity = gravity * settings.g0  # (41)
        k_best = round(len(x) - (len(x) - 1) * t / self.iterations)
        attracting = mass.copy()
        attracting[np.argsort(fitness, kind="stable")[k_best:]] = 0.0  # (44)
        centred = x - x[fitness.argmin()]
        distance = distances(centred)  # (42)
        if settings.normalised:  # so that one gravity suits any number of variables
            distance /= math.sqrt(x.shape[1])
        weight = draws * gravity * attracting / (distance + _EPSILON) * (distance > 0)
        return weight @ centred - weight.sum(axis=1, keepdims=True) * centred

    def learn(self, fitness: Floats) -> None:
        """Credit each technique with the ranks of the agents that used it."""
        if not isinstance(self.settings, LearningSettings):
            return
        credit = self.rank_weights @ self.guided[np.argsort(fitness, kind="stable")]
        self.accumulators += (credit, 1 - credit)  # (59)
        theta = self.settings.theta
        updated = (
            1 - theta
        ) * self.probabilities + theta * self.accumulators / self.iterations  # (58)
        self.probabilities = updated / updated.sum()  # (61)


def distances(x: Floats) -> Floats:
    """Between all rows, from one matrix product. Within its rounding error, they are zero."""
    products = x @ x.T
    sizes = products.diagonal() + products.diagonal()[:, None]
    squared = sizes - 2 * products
    return np.sqrt(squared * (squared > 1e-13 * sizes))


def masses(fitness: Floats) -> Floats:
    """(48) to (51). Agents of equal fitness share the mass equally."""
    lead = fitness.max() - fitness
    return lead / lead.sum() if lead.any() else np.full(len(fitness), 1 / len(fitness))


def trial_positions(x: Floats, rng: Generator) -> Floats:
    """(56), from five other agents, all different."""
    # Seat the agents in a random ring; each takes those at five different distances from it.
    seat, distances = rng.permutation(len(x)), 1 + rng.permutation(len(x) - 1)[:5, None]
    first, second, third, fourth, fifth = x[seat.argsort()[(seat + distances) % len(x)]]
    draws = rng.random((2, len(x), 1))
    return first + draws[0] * (second - third) + draws[1] * (fourth - fifth)
