"""The operators of differential evolution. Equations are those of the ACoS paper.

A mutation returns each individual's *step* `v - x` towards its mutant, and a crossover the diagonal
`Cr` of zeros and ones, so that a trial is `x + Cr (v - x)` in any coordinate system: Eqs. (12), (19).
"""

import numpy as np

from nioa.algorithms.draws import Stream, cauchy, index_below, normal, uniform
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel


@kernel
def draw_donors(stream: Stream, size: int, count: int, archived: int) -> Ints:
    """For each individual, `count` different others. The last may be one of the `archived` after them."""
    donors = np.empty((size, count), np.int64)
    for i in range(size):
        drawn = 0
        while drawn < count:
            donor = index_below(stream, size + archived if drawn == count - 1 else size)
            taken = donor == i
            for k in range(drawn):
                taken |= donor == donors[i, k]
            donors[i, drawn] = donor
            drawn += not taken
    return donors


@kernel
def add_difference(steps: Floats, i: int, factor: float, pool: Floats, towards: int, away: int) -> None:
    for j in range(steps.shape[1]):
        steps[i, j] += factor * (pool[towards, j] - pool[away, j])


@kernel
def rand_1(stream: Stream, population: Floats, factors: Floats) -> Floats:
    """Eq. (7). It takes four individuals."""
    steps = np.zeros(population.shape)
    donors = draw_donors(stream, len(factors), 3, 0)
    for i in range(len(factors)):
        add_difference(steps, i, 1.0, population, donors[i, 0], i)
        add_difference(steps, i, factors[i], population, donors[i, 1], donors[i, 2])
    return steps


@kernel
def current_to_pbest_1(stream: Stream, pool: Floats, elite: Ints, factors: Floats) -> Floats:
    """JADE's mutation. `pool` is the population, of three or more, followed by any archive."""
    size = len(factors)
    steps = np.zeros((size, pool.shape[1]))
    donors = draw_donors(stream, size, 2, len(pool) - size)
    for i in range(size):
        add_difference(steps, i, factors[i], pool, elite[index_below(stream, len(elite))], i)
        add_difference(steps, i, factors[i], pool, donors[i, 0], donors[i, 1])
    return steps


@kernel
def binomial(stream: Stream, rates: Floats, dimension: int) -> Floats:
    """Eq. (11): 1 where a trial takes the mutant's coordinate, which is in one place at least."""
    taken = np.empty((len(rates), dimension))
    for i in range(len(rates)):
        rate = rates[i]
        for j in range(dimension):
            taken[i, j] = uniform(stream) < rate
        taken[i, index_below(stream, dimension)] = 1.0
    return taken


@kernel
def select(population: Floats, scores: Floats, trials: Floats, trial_scores: Floats) -> None:
    """Eq. (13), in place. A tie goes to the trial, which lets the population cross plateaus."""
    for i in range(len(scores)):
        if trial_scores[i] <= scores[i]:
            scores[i] = trial_scores[i]
            for j in range(population.shape[1]):
                population[i, j] = trials[i, j]


@kernel
def draw_controls(stream: Stream, factor_centres: Floats, rate_centres: Floats) -> tuple[Floats, Floats]:
    """JADE's scale factors (Cauchy, in (0, 1]) and crossover rates (normal, in [0, 1]), of width 0.1."""
    factors, rates = np.zeros(len(factor_centres)), np.empty(len(rate_centres))
    for i in range(len(factors)):
        while factors[i] <= 0.0:
            factors[i] = min(factor_centres[i] + 0.1 * cauchy(stream), 1.0)
        rates[i] = min(max(rate_centres[i] + 0.1 * normal(stream), 0.0), 1.0)
    return factors, rates


@kernel
def recall_controls(stream: Stream, size: int, memory: Floats) -> tuple[Floats, Floats]:
    """SHADE's controls, drawn around a random column of a row of factors and a row of rates."""
    factors, rates = np.empty(size), np.empty(size)
    for i in range(size):
        slot = index_below(stream, memory.shape[1])
        factors[i], rates[i] = memory[0, slot], memory[1, slot]
    return draw_controls(stream, factors, rates)


def extend_archive(rng: np.random.Generator, archive: Floats, beaten: Floats, capacity: int) -> Floats:
    """Add the parents that lost, and drop random members beyond the capacity."""
    archive = np.concatenate((archive, beaten))
    if len(archive) <= capacity:
        return archive
    return archive.take(rng.permutation(len(archive))[:capacity], axis=0)
