"""How the driver gets points from each kind of algorithm, and gives it results."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nioa.algorithms.base import AnyAlgorithm, AnySuggester, Observations
from nioa.common.arrays import Floats, Ints
from nioa.common.checkpoint import from_tree, to_tree
from nioa.problem.judging import Judge, Results
from nioa.search.screen import Screen

# Beyond this many radii from the centre, a known result's distance says nothing more.
_FARTHEST_KNOWN = 10.0


@dataclass
class Opening:
    """What goes into the first generation in place of the algorithm's own rows."""

    initial: Floats
    seeds: Floats
    """The vectors of the record's best results."""
    seed_scores: Floats


class ScoredFeed:
    """For the kind that sees scores. It can take a record only as its first generation."""

    def __init__(self, algorithm: AnyAlgorithm, screen: Screen, initial: Floats) -> None:
        self.algorithm, self._screen, self._space = algorithm, screen, algorithm.problem.space
        self._opening: Opening | None = Opening(
            initial, np.empty((0, algorithm.problem.dimension)), np.empty(0)
        )
        self._asked: Floats | None = None

    def generation(self, first_id: int, most: int) -> Floats:
        if self._asked is None:
            self._asked = self._ask()
        points = self._space.decode(self._asked)
        if (opening := self._opening) is not None:
            points = np.concatenate([opening.initial, points[len(opening.initial) + len(opening.seeds) :]])
        return points[:most]

    def _ask(self) -> Floats:
        vectors, problem, opening = self.algorithm.ask(), self.algorithm.problem, self._opening
        if opening is not None:
            opening.initial = self._screen.unseen(opening.initial)
            if len(opening.seeds) >= len(vectors) and not len(opening.initial):
                self.algorithm.tell(*self._first_generation(opening, vectors, np.empty(0)))
                return self._ask()
            if problem.rules is not None:
                # Repair would put them all on the region's border.
                vectors, broken = vectors.copy(), ~problem.rules.holds(vectors)
                vectors[broken] = problem.rules.sample(self.algorithm.rng, int(broken.sum()))
        vectors = self._space.clip(vectors) if problem.rules is None else self._screen.keep_rules(vectors)
        return self._screen.renew(vectors, None) if problem.earlier else vectors

    def tell(self, results: Results, scores: Floats) -> None:
        self.tell_scores(scores)

    def tell_scores(self, scores: Floats) -> None:
        vectors, self._asked = self._asked, None
        assert vectors is not None
        if self._opening is not None:
            vectors, scores = self._first_generation(self._opening, vectors, scores)
        self.algorithm.tell(vectors, scores)

    def _first_generation(self, opening: Opening, vectors: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """As evaluated; of more points than it has rows, the best."""
        self._opening = None
        given = np.concatenate([opening.seeds, self._space.encode(opening.initial)])
        scores = np.concatenate([opening.seed_scores, scores])
        kept = np.sort(np.argsort(scores, kind="stable")[: len(vectors)])
        return np.concatenate([given, vectors[len(given) :]])[kept], scores[kept]

    def observe(self, results: Results, scores: Floats) -> None:
        opening, algorithm = self._opening, self.algorithm
        assert opening is not None and self._asked is None
        usable = np.isfinite(scores) if results.outside is None else np.isfinite(scores) & ~results.outside
        seeds = np.concatenate([opening.seeds, self._space.encode(results.points[usable])])
        scores = np.concatenate([opening.seed_scores, scores[usable]])
        most = algorithm.largest_generation(algorithm.problem, algorithm.parameters)
        kept = np.argsort(scores, kind="stable")[:most]
        opening.seeds, opening.seed_scores = seeds[kept], scores[kept]

    def save(self) -> dict[str, Any]:
        return {"asked": self._asked, "opening": to_tree(self._opening)}

    def load(self, tree: dict[str, Any]) -> None:
        self._asked = tree["asked"]
        # Format 1 has no opening: it lasted while nothing had been evaluated.
        if "opening" in tree or tree["progress"]["evaluations"]:
            self._opening = from_tree(Opening, tree.get("opening"))


class SuggestingFeed:
    """For the kind that sees whole results. Generations are only one way to call it."""

    def __init__(self, algorithm: AnySuggester, screen: Screen, initial: Floats, judge: Judge) -> None:
        self.algorithm, self._screen, self._space = algorithm, screen, algorithm.problem.space
        self._initial, self._signs = initial, np.array(judge.signs)
        self._none_out = np.empty((0, algorithm.problem.dimension))
        self._asked: Floats | None = None

    def generation(self, first_id: int, most: int) -> Floats:
        if self._asked is None:
            size = max(self.algorithm.generation_size(), self.algorithm.problem.parallel, len(self._initial))
            self._asked = self.suggest(np.arange(first_id, first_id + min(size, most)), self._initial[:0])
        return self._asked

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        points = self._initial
        if len(points):
            unseen = self._screen.unseen(points)
            points, self._initial = unseen[: len(ids)], unseen[len(ids) :]
            pending = np.concatenate([pending, points])
        if len(ids) > len(points):
            out = self._space.encode(pending) if len(pending) else self._none_out
            vectors = self.algorithm.suggest(ids[len(points) :], out)
            vectors = self._screen.keep_rules(vectors)
            if not self.algorithm.problem.noisy:
                vectors = self._screen.renew(vectors, points)
            own = self._space.decode(vectors)
            points = np.concatenate([points, own]) if len(points) else own
        self._screen.remember(points)
        return points

    def tell(self, results: Results, scores: Floats) -> None:
        self._asked = None
        self.observe(results, scores)

    def tell_values(self, first_id: int, values: Floats, scores: Floats) -> None:
        """A short way to `tell` a generation with one objective, no constraint and no failure."""
        points, self._asked, count = self._asked, None, len(values)
        assert points is not None
        ids, outside = np.arange(first_id, first_id + count), np.zeros(count, np.bool_)
        outputs = values.reshape(count, 1) * self._signs, np.empty((count, 0))
        self.algorithm.observe(Observations(ids, self._space.encode(points), *outputs, scores, outside))

    def observe(self, results: Results, scores: Floats) -> None:
        values, constraints, failed = (
            results.values * self._signs,
            results.constraints.copy(),
            np.isinf(scores),
        )
        if failed.any():
            values[failed] = constraints[failed] = np.nan
        outside = np.zeros(len(scores), np.bool_) if results.outside is None else results.outside
        vectors = self._space.encode(results.points, 1.0 if results.outside is None else _FARTHEST_KNOWN)
        self.algorithm.observe(Observations(results.ids, vectors, values, constraints, scores, outside))

    def save(self) -> dict[str, Any]:
        return {"asked": self._asked, "initial": self._initial}

    def load(self, tree: dict[str, Any]) -> None:
        self._asked, self._initial = tree["asked"], tree["initial"]
