"""L-SHADE with no generations: each result competes with its parent as it arrives.

Parents take turns, so a region whose points are quick to evaluate gets no more trials than a slow one.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.differential.leniency import Leniency
from nioa.algorithms.differential.operators import add_difference, binomial, recall_controls
from nioa.algorithms.differential.shrinking import Shrinking
from nioa.algorithms.draws import Stream, index_below, new_stream
from nioa.algorithms.ledger import is_plain, unmoved
from nioa.algorithms.repair import move
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel

_ELITE_SHARE, _ARCHIVE_RATE, _MEMORY_SIZE = 0.11, 2.6, 6
_LARGEST_GAIN = 1e200
_NEW_CHOICES = 0.5
_PARENT, _FACTOR, _RATE, _VECTOR = range(4)


@dataclass
class SteadyDe(Shrinking):
    pool: Floats
    """The population, then the archive of beaten parents. Until the population is full, the sample so far."""
    scores: Floats
    outputs: Floats
    """With constraints, each individual's value and constraints."""
    names: Ints
    """Ascending, so that a result finds its parent after the population has shrunk."""
    memory: Floats = field(default_factory=lambda: np.full((2, _MEMORY_SIZE), 0.5))
    sums: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    """Of this round's successful factors and rates, and of their squares, weighted by their gains."""
    leniency: Leniency | None = None
    archived: int = 0
    slot: int = 0
    turn: int = 0
    round_end: int = 0

    @classmethod
    def start(cls, problem: Problem, size: int, budget: int) -> Self:
        pool, outputs = np.empty((0, problem.dimension)), np.empty((0, 1 + len(problem.limits)))
        return cls(budget, size, pool, np.empty(0), outputs, np.arange(size))

    @property
    def size(self) -> int:
        return len(self.names)

    def survivors(self) -> tuple[Floats, Floats]:
        """Vectors that show the shape of the basin, and the best one."""
        return self.pool[: self.size + self.archived], self.pool[self.scores.argmin()]

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back."""
        self.note_crowd(problem, out + count, sampling=(sampling := len(self.scores) < self.size))
        notes = np.zeros((count, _VECTOR + (0 if is_plain(problem) else problem.dimension)))
        if sampling:
            self.names = np.arange(self.first_size)
            notes[:, _PARENT] = -1
            vectors = (
                problem.rules.sample(rng, count)
                if problem.rules
                else rng.uniform(-1, 1, (count, problem.dimension))
            )
        else:
            vectors = self._vary(problem, rng, notes)
        if notes.shape[1] > _VECTOR:
            notes[:, _VECTOR:] = vectors
        return vectors, notes

    def _vary(self, problem: Problem, rng: np.random.Generator, notes: Floats) -> Floats:
        stream, count = new_stream(rng), len(notes)
        parents = np.arange(self.turn, self.turn + count) % self.size
        self.turn = (self.turn + count) % self.size
        factors, rates = recall_controls(stream, count, self.memory)
        notes[:, _PARENT], notes[:, _FACTOR], notes[:, _RATE] = self.names[parents], factors, rates
        elite = self.scores.argsort(kind="stable")[: max(2, round(_ELITE_SHARE * self.size))]
        steps = _mutate(stream, self.pool[: self.size + self.archived], self.size, parents, elite, factors)
        origins = self.pool.take(parents, axis=0)
        if any(problem.categorical):
            steps = np.where(problem.categorical, self._choose(rng, origins, elite, factors) - origins, steps)
        steps *= binomial(stream, rates, problem.dimension)
        return move(stream, origins, steps, "midpoint" if problem.bounded else None)

    def _choose(self, rng: np.random.Generator, origins: Floats, elite: Ints, factors: Floats) -> Floats:
        """Choices have no differences, so each is an elite's, any individual's, or now and then a new one."""
        count, dimension = origins.shape
        leaders, others = self.pool[rng.choice(elite, count)], self.pool[rng.integers(self.size, size=count)]
        lots = rng.random(origins.shape)
        chosen = np.where(lots < factors[:, np.newaxis], leaders, others)
        return np.where(
            rng.random(origins.shape) < _NEW_CHOICES / max(dimension, 3),
            rng.uniform(-1, 1, origins.shape),
            chosen,
        )

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        if notes.shape[1] > _VECTOR:
            # Unrounded coordinates keep their differences when the population agrees on a level.
            kept = unmoved(problem, notes[:, _VECTOR:], seen.vectors)
            seen = seen._replace(vectors=np.where(kept, notes[:, _VECTOR:], seen.vectors))
        self.results += len(notes)
        if (room := self.size - len(self.scores)) > 0:
            self.enrol(problem, seen.take(slice(room)))
            seen, notes = seen.take(slice(room, None)), notes[room:]
        if len(notes):
            self._compete(problem, new_stream(rng), seen, notes)
            if self.results >= self.round_end:
                self._end_round(problem)

    def enrol(self, problem: Problem, seen: Observations) -> None:
        """Add results to a population that is not yet full."""
        self.pool = np.concatenate((self.pool, seen.vectors))
        self.scores = np.concatenate((self.scores, seen.scores))
        self.outputs = np.concatenate((self.outputs, np.hstack((seen.values, seen.constraints))))
        if len(self.scores) == self.size:
            self.pool = np.concatenate(
                (self.pool, np.zeros((round(_ARCHIVE_RATE * self.size), problem.dimension)))
            )
            self.round_end = self.results + self.size
            if len(problem.limits):
                self.leniency = Leniency.start(problem.limits, self.outputs)
                self.scores = self.leniency.scores(problem.limits, self.outputs)

    def _compete(self, problem: Problem, stream: Stream, seen: Observations, notes: Floats) -> None:
        scores = seen.scores
        if self.leniency:
            outputs = np.hstack((seen.values, seen.constraints))
            scores = self.leniency.scores(problem.limits, outputs)
        winners, self.archived = _select(
            stream, self.pool, self.scores, self.names, self.archived, self.sums, seen.vectors, scores, notes
        )
        if self.leniency:
            self.outputs[winners >= 0] = outputs[winners[winners >= 0]]

    def _end_round(self, problem: Problem) -> None:
        (factors, rates), (factor_squares, rate_squares) = self.sums.tolist()
        if factors:
            self.memory[:, self.slot] = factor_squares / factors, rate_squares / rates if rates else 0.0
            self.slot = (self.slot + 1) % _MEMORY_SIZE
            self.sums.fill(0.0)
        if self.leniency:
            self.leniency.tighten(problem.limits, self.outputs, self.progress)
            self.scores = self.leniency.scores(problem.limits, self.outputs)
        if self.planned_size < self.size:
            self._shrink(self.planned_size)
        self.rounds, self.round_end = self.rounds + 1, self.results + self.size
        scores = self.scores.tolist()
        self.lowest, self.spread = min(scores), max(scores) - min(scores)

    def _shrink(self, size: int) -> None:
        kept = np.sort(self.scores.argsort(kind="stable")[:size])
        archive = self.pool[self.size :][: round(_ARCHIVE_RATE * size)]
        self.pool, self.archived = (
            np.concatenate((self.pool[kept], archive)),
            min(self.archived, len(archive)),
        )
        self.scores, self.outputs, self.names = self.scores[kept], self.outputs[kept], self.names[kept]


@kernel
def _mutate(stream: Stream, pool: Floats, size: int, parents: Ints, elite: Ints, factors: Floats) -> Floats:
    """The steps of current-to-pbest/1, for any of the parents."""
    steps = np.zeros((len(parents), pool.shape[1]))
    for i in range(len(parents)):
        parent = towards = away = parents[i]
        while towards == parent:
            towards = index_below(stream, size)
        while away in (parent, towards):
            away = index_below(stream, len(pool))
        add_difference(steps, i, factors[i], pool, elite[index_below(stream, len(elite))], parent)
        add_difference(steps, i, factors[i], pool, towards, away)
    return steps


@kernel
def _select(
    stream: Stream,
    pool: Floats,
    scores: Floats,
    names: Ints,
    archived: int,
    sums: Floats,
    trials: Floats,
    trial_scores: Floats,
    notes: Floats,
) -> tuple[Ints, int]:
    """Return the trial that now holds each place, or -1, and the size of the archive.

    A trial whose parent is gone, or that had none, meets the worst individual.
    """
    size = len(scores)
    winners = np.full(size, -1)
    for i in range(len(trials)):
        place, end = 0, size - 1
        while place < end:
            middle = (place + end) // 2
            place, end = (middle + 1, end) if names[middle] < notes[i, _PARENT] else (place, middle)
        if names[place] != notes[i, _PARENT]:
            for other in range(size):
                place = other if scores[other] > scores[place] else place
        if trial_scores[i] < scores[place]:
            gain = min(max(scores[place] - trial_scores[i], 1 / _LARGEST_GAIN), _LARGEST_GAIN)
            for control in range(2):
                sums[0, control] += gain * notes[i, _FACTOR + control]
                sums[1, control] += gain * notes[i, _FACTOR + control] ** 2
            row = size + (archived if size + archived < len(pool) else index_below(stream, archived))
            archived = min(archived + 1, len(pool) - size)
            for j in range(pool.shape[1]):
                pool[row, j] = pool[place, j]
        if trial_scores[i] <= scores[place]:
            scores[place], winners[place] = trial_scores[i], i
            for j in range(pool.shape[1]):
                pool[place, j] = trials[i, j]
    return winners, archived
