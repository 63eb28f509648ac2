"""The part of the box where the rules hold: how to sample it, and how to get back into it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.errors import InvalidInput
from nioa.problem.rules import parse_rules
from nioa.problem.space import Space

_NEWTON_STEPS = 25
_DIFFERENCE = 1e-7
_MARGIN = 1e-10
_ROUNDINGS = 12
_HALVINGS = 20
_ANCHOR_TRIES = (32, 256)
_NUMBERS_AT_ONCE = 2**21


class Region:
    """Takes and gives whole vectors, and works on just the variables that the rules name."""

    def __init__(self, space: Space, texts: Sequence[str]) -> None:
        named = {column for rule in space.rules for column in rule.columns.values()}
        for condition in reversed(space.conditions):
            if condition.variable in named or condition.parent in named:
                named |= {condition.variable, condition.parent}
        for condition in reversed(space.conditions):
            if condition.variable in named:
                named.add(condition.parent)
        variables = [space.variables[column] for column in sorted(named)]
        self._space = Space.of_variables(variables, parse_rules(texts, variables))
        self._dimension, self._columns = len(space.free), np.flatnonzero(np.isin(space.free, list(named)))
        self._discrete = self._space.discrete[self._space.free]

    def holds(self, vectors: Floats) -> Bools:
        """For the points that the vectors stand for, rounded as they will be."""
        return self._holds(vectors[:, self._columns])

    def excess(self, vectors: Floats) -> Floats:
        """Smooth columns of about unit scale, all at most 0 where the rules hold before rounding."""
        return self._excess(vectors[:, self._columns])

    def repair(self, rng: np.random.Generator, vectors: Floats) -> Floats:
        """Each vector that breaks a rule, moved to one nearby that keeps them all."""
        broken = np.flatnonzero(~self.holds(vectors))
        if len(broken):
            vectors, part = vectors.copy(), np.ix_(broken, self._columns)
            vectors[part] = self._retreat(self._mend(rng, vectors[part]))
        return vectors

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Vectors that are spread about evenly over the region, however small a share of the box it is."""
        vectors = rng.uniform(-1.0, 1.0, (count, self._dimension))
        tries = rng.uniform(-1.0, 1.0, (min(20 * count, count + 5000), len(self._columns)))
        found = tries[self._holds(tries)][:count]
        starts = self.anchors[rng.integers(len(self.anchors), size=count - len(found))]
        vectors[:, self._columns] = np.concatenate((found, self._walk(rng, starts)))
        return vectors

    @cached_property
    def anchors(self) -> Floats:
        """Some points of the region, the same in every process. Raises InvalidInput if none is found."""
        rng = np.random.default_rng(0)
        for count in _ANCHOR_TRIES:
            tries = self._mend(rng, rng.uniform(-1.5, 1.5, (count, len(self._columns))).clip(-1.0, 1.0))
            if len(found := tries[self._holds(tries)]):
                return self._walk(rng, np.resize(found, (_ANCHOR_TRIES[0], len(self._columns))))
        sizes = self._space.sizes(self._space.decode(tries))
        never = [index for index, rule in enumerate(self._space.rules) if not rule.holds(sizes).any()]
        field, what = (f"rules[{never[0]}]", "it") if never else ("rules", "them all")
        raise InvalidInput(field, f"no point within the bounds was found that meets {what}; loosen either")

    def _holds(self, part: Floats) -> Bools:
        return self._space.keeps_rules(self._space.decode(self._space.clip(part)))

    def _raw_excess(self, part: Floats) -> Floats:
        space = self._space
        sizes = space.relax(part)
        columns = [rule.measure(sizes)[0] for rule in space.rules]
        columns += [
            -column for rule, column in zip(space.rules, columns, strict=True) if rule.terms is not None
        ]
        for j in () if space.elimination is None else space.elimination.derived:
            columns += [space.lower[j] - sizes[:, j], sizes[:, j] - space.upper[j]]
        return np.stack(columns, axis=1)

    @cached_property
    def _scales(self) -> Floats:
        """Each column's typical change over the box; 0 for an equality that a derived variable meets."""
        probes = np.random.default_rng(0).uniform(-1.0, 1.0, (64, len(self._columns)))
        finite = (column[np.isfinite(column)] for column in self._raw_excess(probes).T)
        scales = np.array(
            [np.median(np.abs(c - np.median(c))) or np.abs(c).max() if len(c) else 1.0 for c in finite]
        )
        rules, sizes = self._space.rules, self._space.relax(probes)
        sums = [index for index, rule in enumerate(rules) if rule.terms is not None]
        scales[scales == 0] = 1.0
        for mirror, index in enumerate(sums, len(rules)):
            if rules[index].holds(sizes).all():
                scales[[index, mirror]] = 0.0
        return scales

    def _excess(self, part: Floats) -> Floats:
        kept = self._scales > 0
        with np.errstate(all="ignore"):
            excess = self._raw_excess(part)[:, kept] / self._scales[kept]
        return np.nan_to_num(excess, nan=1.0, posinf=1e6, neginf=-1.0)

    def _mend(self, rng: np.random.Generator, part: Floats) -> Floats:
        """Project as if nothing were discrete; then try roundings ever further off, and project the rest."""
        relaxed = self._project(part, np.ones_like(self._discrete))
        mended = relaxed.copy()
        for attempt in range(_ROUNDINGS if self._discrete.any() else 0):
            if not len(rows := np.flatnonzero(~self._holds(mended))):
                break
            rows = rows.repeat(1 if attempt == 0 else max(1, min(8, 512 // len(rows))))
            spread = attempt * 0.6 / np.sqrt(self._discrete.sum())
            moves = np.rint(spread * rng.standard_normal(relaxed[rows].shape))
            tries = self._project(self._space.shift(relaxed[rows], moves), ~self._discrete)
            kept = self._holds(tries)
            mended[rows[kept]] = tries[kept]
        return mended

    def _project(self, part: Floats, movable: Bools) -> Floats:
        part, rows, axes = part.copy(), np.arange(len(part)), np.flatnonzero(movable)
        at_once = max(1, _NUMBERS_AT_ONCE // ((len(axes) + 1) * (len(movable) + len(self._scales))))
        for _ in range(_NEWTON_STEPS if len(axes) else 0):
            if not len(rows := rows[(self._excess(part[rows]) > 0).any(axis=1)]):
                break
            for start in range(0, len(rows), at_once):
                some = rows[start : start + at_once]
                part[np.ix_(some, axes)] = self._newton_step(part[some], axes)
        return part

    def _newton_step(self, part: Floats, axes: Ints) -> Floats:
        """The shortest move that meets the broken rules as linearised, and breaks none at its limit."""
        excess, here = self._excess(part), part[:, axes]
        probes = part[:, np.newaxis] + _DIFFERENCE * np.eye(part.shape[1])[axes]
        changed = self._excess(probes.reshape(-1, part.shape[1])).reshape(len(part), len(axes), -1)
        binding = excess > -10 * _MARGIN
        slopes = (changed - excess[:, np.newaxis]).swapaxes(1, 2) / _DIFFERENCE * binding[..., np.newaxis]
        wanted = np.where(binding, -excess - _MARGIN, 0.0)[..., np.newaxis]
        moves = (np.linalg.pinv(slopes, rtol=1e-6) @ wanted)[..., 0]
        if (blocked := (np.abs(here) >= 1.0) & (moves * here > 0)).any():
            moves = (np.linalg.pinv(slopes * ~blocked[:, np.newaxis], rtol=1e-6) @ wanted)[..., 0]
        return (here + moves).clip(-1.0, 1.0)

    def _retreat(self, part: Floats) -> Floats:
        """What is still broken goes as far from the nearest anchor as keeps the rules."""
        if len(rows := np.flatnonzero(~self._holds(part))):
            outside = part[rows]
            inside = self.anchors[
                ((self.anchors**2).sum(axis=1) - 2 * outside @ self.anchors.T).argmin(axis=1)
            ]
            for _ in range(_HALVINGS):
                middle = (inside + outside) / 2
                kept = self._holds(middle)
                inside[kept], outside[~kept] = middle[kept], middle[~kept]
            part[rows] = inside
        return part

    def _walk(self, rng: np.random.Generator, part: Floats) -> Floats:
        """A random walk of a few coordinates at a time, with steps of every length, that never leaves."""
        count, dimension = part.shape
        for _ in range(min(40 + 25 * dimension, 500) if part.size else 0):
            varied = rng.random(part.shape) < 2 / dimension
            tries = part + varied * rng.standard_normal(part.shape) * 10 ** rng.uniform(-2, 0, (count, 1))
            kept = (np.abs(tries) <= 1.0).all(axis=1) & self._holds(tries)
            part[kept] = tries[kept]
        return part
