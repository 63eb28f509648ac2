"""The two populations of L-SRTDE, for either schedule to drive.

Stanovov and Semenkin, "Success rate-based adaptive differential evolution L-SRTDE for CEC 2024 competition".
"""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.algorithms.differential.operators import add_difference
from nioa.algorithms.draws import Stream, index_below, normal, uniform
from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel

_MEMORY_SIZE = 5
_FACTOR_WIDTH, _RATE_WIDTH = 0.02, 0.05
_RANK_PRESSURE = 3.0
_LARGEST_GAIN = 1e200


@dataclass
class Populations:
    pool: Floats
    """The newest successful trials, which are the parents, then as many of the best ever, in order."""
    scores: Floats
    won: Floats
    """This round's successful vectors, each with its score."""
    sums: Floats = field(default_factory=lambda: np.zeros(2))
    """Of their crossover rates and the squares of those, weighted by their gains."""
    memory: Floats = field(default_factory=lambda: np.ones(_MEMORY_SIZE))
    success_rate: float = 0.5
    slot: int = 0
    oldest: int = 0
    trials: int = 0

    @classmethod
    def start(cls, vectors: Floats, scores: Floats) -> Self:
        order = np.tile(scores.argsort(kind="stable"), 2)
        return cls(vectors[order], scores[order], np.empty((0, vectors.shape[1] + 1)))

    @property
    def size(self) -> int:
        return len(self.scores) // 2

    @property
    def factor(self) -> float:
        return 0.4 + 0.25 * math.tanh(5 * self.success_rate)

    def mutate(self, stream: Stream, count: int) -> tuple[Ints, Floats, Floats]:
        """Parents, their steps, and crossover rates."""
        elite = max(2, int(0.7 * self.size * math.exp(-7 * self.success_rate)))
        ranked = self.scores[: self.size].argsort(kind="stable")
        return _mutate(stream, count, self.pool, ranked, elite, self.factor, self.memory)

    def admit(self, parents: Ints, rates: Floats, trials: Floats, scores: Floats) -> Bools:
        """A trial as good as its parent replaces the oldest parent. `rates` are the shares really crossed."""
        succeeded, won = _admit(
            self.pool, self.scores, self.oldest, self.sums, parents, rates, trials, scores
        )
        self.oldest, self.trials = (self.oldest + len(won)) % self.size, self.trials + len(scores)
        self.won = np.concatenate((self.won, won)) if len(self.won) else won
        return succeeded

    def end_round(self, size: int) -> None:
        """Adapt the controls, and shrink to `size`."""
        (rates, squares), won, before = self.sums.tolist(), self.won, self.size
        if len(won):
            self.memory[self.slot] = (self.memory[self.slot] + squares / rates) / 2
            self.slot = (self.slot + 1) % len(self.memory)
        pool, scores = np.concatenate((self.pool, won[:, :-1])), np.concatenate((self.scores, won[:, -1]))
        newest = scores[:before].argsort(kind="stable")[:size]
        newest.sort()
        kept = np.concatenate((newest, before + scores[before:].argsort(kind="stable")[:size]))
        self.success_rate, self.trials, self.won, self.sums = len(won) / self.trials, 0, won[:0], np.zeros(2)
        self.pool, self.scores, self.oldest = pool.take(kept, axis=0), scores[kept], self.oldest % size


@kernel
def _mutate(
    stream: Stream, count: int, pool: Floats, ranked: Ints, elite: int, mean_factor: float, memory: Floats
) -> tuple[Ints, Floats, Floats]:
    size = len(ranked)
    parents, steps, rates = np.empty(count, np.int64), np.zeros((count, pool.shape[1])), np.empty(count)
    for i in range(count):
        parents[i], factor = index_below(stream, size), mean_factor + _FACTOR_WIDTH * normal(stream)
        share = -math.log(1 - uniform(stream) * (1 - math.exp(-_RANK_PRESSURE))) / _RANK_PRESSURE
        leader = away = index_below(stream, elite)
        while away == leader:
            away = index_below(stream, size)
        add_difference(steps, i, factor, pool, size + leader, parents[i])
        add_difference(steps, i, factor, pool, ranked[min(int(share * size), size - 1)], size + away)
        rates[i] = memory[index_below(stream, len(memory))] + _RATE_WIDTH * normal(stream)
    return parents, steps, rates


@kernel
def _admit(
    pool: Floats,
    scores: Floats,
    oldest: int,
    sums: Floats,
    parents: Ints,
    rates: Floats,
    trials: Floats,
    trial_scores: Floats,
) -> tuple[Bools, Floats]:
    size, count = len(scores) // 2, 0
    succeeded, won = np.zeros(len(parents), np.bool_), np.empty((len(parents), pool.shape[1] + 1))
    for i in range(len(parents)):
        rival, score = scores[parents[i] % size], trial_scores[i]
        if score <= rival:
            gain = min(max(rival - score if score < rival else 0.0, 1 / _LARGEST_GAIN), _LARGEST_GAIN)
            sums[0] += gain * rates[i]
            sums[1] += gain * rates[i] ** 2
            place = (oldest + count) % size
            succeeded[i], scores[place], won[count, -1] = True, score, score
            for j in range(pool.shape[1]):
                pool[place, j] = won[count, j] = trials[i, j]
            count += 1
    return succeeded, won[:count]
