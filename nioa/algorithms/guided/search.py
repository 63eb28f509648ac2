"""A trust region on local models, by turns with expected improvement on models of the whole box."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Observations, Problem, Suggester
from nioa.algorithms.guided import moves
from nioa.algorithms.guided.archive import CAPACITY, Archive
from nioa.algorithms.guided.moves import Moves
from nioa.algorithms.guided.noisy import Belief, repeats
from nioa.algorithms.guided.outlook import MOST_PENDING, Learning, Outlook
from nioa.algorithms.guided.trust import FIRST_RADIUS, Step, Trust
from nioa.algorithms.guided.variation import Variation
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import are_failures
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

_MOST_EVALUATIONS = 1000
_MOST_CONSTRAINTS = 100
_MOST_FEATURES = 1000
_FEWEST_RESULTS = 3
_MOST_RESULTS = 200
_LOCAL_SIZE = (8, 0.6)
_WIDE_SIZE = (80, 5)
_STAR = 1
_OPENING = 1.0
_WIDE_SHARE = 0.3
_LATER_WIDE_SHARE = 0.4
_ENDGAME = 0.15
_PROBE_EVERY = 2
_REACH = 1.0
_ANYWAY = 0.3
_NOISY_SIZE = 130
_SHORT = 0.25


class ModelSearchParameters(Model):
    """None: it adapts to the problem."""


@dataclass
class ModelSearchState:
    archive: Archive
    local: Learning
    wide: Learning
    trust: Trust | None = None
    belief: Belief | None = None
    suggested: int = 0
    searches: int = 0
    """Local ones begun."""
    revisited: int = -1
    """The best trial when a local search last went back to it."""


class ModelSearch(Suggester[ModelSearchParameters, ModelSearchState]):
    name = "model-search"
    summary = "A model of each output guides a trust region and a global search, for costly evaluations."
    reference = "This project's own; see docs/algorithms/auto.md"
    Parameters = ModelSearchParameters
    State = ModelSearchState

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Whether its time is well spent, and its models are of a bearable size."""
        if (
            problem.budget > min(_MOST_EVALUATIONS, 300 * problem.dimension)
            or problem.parallel > 4 * MOST_PENDING
        ):
            return False
        return len(problem.limits) <= _MOST_CONSTRAINTS and Encoding(problem).width <= _MOST_FEATURES

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: ModelSearchParameters) -> int:
        return max(problem.parallel, 4 if problem.builtin else 1)

    @classmethod
    def memory(cls, problem: Problem, parameters: ModelSearchParameters) -> int:
        outputs, width = 1 + len(problem.limits), Encoding(problem).width
        rows = CAPACITY + 16 * problem.parallel
        models = Process.memory(outputs + 1, _MOST_RESULTS + MOST_PENDING, width)
        return models + 8 * 8 * (rows * (width + outputs) + width**2)

    def __init__(self, problem: Problem, parameters: ModelSearchParameters, rng: np.random.Generator) -> None:
        self._encoding = Encoding(problem)
        self._variation = Variation(problem, self._encoding, rng)
        super().__init__(problem, parameters, rng)

    def initial_state(self) -> ModelSearchState:
        local, wide = (Learning.start(self.problem, self._encoding) for _ in range(2))
        return ModelSearchState(Archive.empty(self.problem), local, wide)

    def generation_size(self) -> int:
        return self.largest_generation(self.problem, self.parameters)

    def diagnostics(self) -> dict[str, float]:
        trust = self.state.trust
        radius = trust.radius / self.problem.dimension**0.5 if trust else FIRST_RADIUS
        return {"step_size": radius / 2, "local_searches": self.state.searches}

    def observe(self, seen: Observations) -> None:
        archive, trust = self.state.archive, self.state.trust
        steps = {step.trial: step for step in trust.steps} if trust else {}
        first, best = len(archive), archive.standings().min(initial=np.inf)
        archive.add(seen, np.isin(seen.ids, list(steps)))
        if trust is not None:
            failed, standings = are_failures(archive.outputs), archive.standings()
            for row in first + np.flatnonzero(archive.explored[first:]):
                trust.steps.remove(step := steps[int(archive.ids[row])])
                trust.review(archive, int(row), step, bool(failed[row]))
            if standings[row := standings.argmin()] < best and not (archive.explored[row] or failed[row]):
                trust.review(archive, int(row), None, False)
        archive.prune(
            [trust.centre, trust.anchor] if trust else [self.state.belief.centre] if self.state.belief else []
        )

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, count = self.state, len(pending)
        self._failed = are_failures(state.archive.outputs)
        self._outlooks: dict[bool, tuple[Outlook, int]] = {}
        self._stepped = False
        for done, trial in enumerate(ids.tolist()):
            vector = self._opening(pending)
            if vector is None and self._can_model() and done < 2 * MOST_PENDING:
                left = self.problem.budget - state.suggested - done
                vector = (
                    self._believed(left, pending) if self.problem.noisy else self._modelled(trial, pending)
                )
            if vector is None:
                taken = np.vstack((state.archive.vectors, pending))
                pending = np.vstack((pending, self._variation.spread(len(ids) - done, taken)))
                break
            pending = np.vstack((pending, vector))
        state.suggested += len(ids)
        return pending[count:]

    def _can_model(self) -> bool:
        archive = self.state.archive
        return (~self._failed).sum() >= _FEWEST_RESULTS and not (self._failed | archive.outside).all()

    def _opening(self, pending: Floats) -> Floats | None:
        """The centre, and then a step along each axis from the best point so far."""
        archive, problem, variation = self.state.archive, self.problem, self._variation
        taken = np.vstack((archive.vectors, pending))
        size = min(int(_OPENING * problem.dimension) + 1, (problem.budget + problem.earlier) // 3)
        if len(taken) > size:
            return None
        standings = np.where(self._failed, np.inf, archive.standings())
        if not len(taken):
            vector = variation.snap(np.zeros((1, problem.dimension)))[0]
        elif (
            _STAR
            and len(taken) <= problem.dimension <= size
            and not self._failed.all() | any(problem.categorical)
        ):
            base = taken[standings.argmin()] if len(archive) and _STAR == 1 else taken[0]
            vector = variation.probe(base, len(taken) - 1)
        else:
            return variation.spread(1, taken)[0]
        return vector if variation.allowed(vector[np.newaxis])[0] else variation.spread(1, taken)[0]

    def _modelled(self, trial: int, pending: Floats) -> Floats | None:
        state, dimension = self.state, self.problem.dimension
        if state.trust is None or state.trust.has_ended(dimension):
            state.trust = self._new_search()
        trust, left = state.trust, self.problem.budget - state.suggested
        share = (_WIDE_SHARE if state.searches == 1 else _LATER_WIDE_SHARE) * (
            left > _ENDGAME * self.problem.budget
        )
        if (trust.misses or trust.steps) and self.rng.random() < share:
            return self._moves(pending, wide=True).wide(pending[-MOST_PENDING:])
        local, outlook = self._moves(pending, wide=False), self._outlooks[False][0]
        greedy = not self._stepped and (
            trust.misses % _PROBE_EVERY != _PROBE_EVERY - 1 or left < 3 or bool(trust.steps)
        )
        vector = None
        if greedy:
            self._stepped = True
            vector = local.greedy(trust.radius, 1.0 if left > 3 else 2.0)
            trust.merit = outlook.merit
            distance = np.linalg.norm(vector - outlook.origin)
            taken = np.vstack((state.archive.vectors, pending))
            if self._variation.gaps(vector[np.newaxis], taken)[0] <= max(1e-10, 1e-3 * distance):
                vector, greedy = None, False
                if distance <= 1e-10:
                    trust.idle += trust.patience(dimension) / 4
            elif (len(pending) and self._variation.gaps(vector[np.newaxis], pending)[0] < 0.2 * distance) or (
                self._length(vector, outlook) < _SHORT * trust.radius
                and left > 3
                and not outlook.is_sure_of(vector)
            ):
                vector, greedy = None, False
        elif trust.merit is not None and not self._stepped:
            outlook.merit.prices = trust.merit.prices
        if vector is None:
            vector = local.probe(trust.radius, pending[-MOST_PENDING:])
        if vector is None:
            trust.idle += trust.patience(dimension) / 4
            return self._moves(pending, wide=True).wide(pending[-MOST_PENDING:])
        step = Step(trial, self._length(vector, outlook), greedy)
        trust.steps = [*trust.steps[-2 * MOST_PENDING :], step]
        return vector

    def _believed(self, left: int, pending: Floats) -> Floats | None:
        state, archive = self.state, self.state.archive
        belief = state.belief = state.belief or Belief(
            int(archive.ids[np.where(self._failed, np.inf, archive.standings()).argmin()])
        )
        if belief.finalist is not None:
            return belief.finalist
        local, outlook = self._moves(pending, wide=False), self._outlooks[False][0]
        reach, last = belief.revise(archive, outlook), left <= repeats(self.problem)
        if last or (not self._stepped and left % 2):
            self._stepped, vector = True, local.greedy(reach * (0.5 if last else _REACH), 2.0 * last)
            belief.prices = outlook.merit.prices
            if last:
                belief.finalist = vector
            if last or outlook.is_sure_of(vector) or self.rng.random() < _ANYWAY:
                return vector
        return local.learn(reach)

    def _length(self, vector: Floats, outlook: Outlook) -> float:
        ends = self._encoding.features(np.array([vector, outlook.origin]))
        return float(self.state.local.lengths(ends[0] - ends[1]))

    def _new_search(self) -> Trust:
        """From the best result if it has had no second try; else from the best that is far from any tried."""
        state, archive, size = self.state, self.state.archive, self.problem.dimension**0.5
        standings = np.where(self._failed, np.inf, archive.standings())
        row, radius = int(standings.argmin()), FIRST_RADIUS * size
        if not state.searches and len(archive) > 2 * self.problem.dimension + 2:
            distances = np.sort(np.linalg.norm(archive.vectors - archive.vectors[row], axis=1))
            radius = min(max(float(distances[self.problem.dimension]), 1e-6), radius)
        elif state.searches and archive.ids[row] != state.revisited:
            state.revisited, radius = int(archive.ids[row]), radius / 4
        elif state.searches:
            gaps = self._variation.gaps(archive.vectors, archive.vectors[archive.explored])
            gaps[np.isinf(standings)] = -1.0
            row = int(np.where(gaps >= min(0.15 * size, gaps.max()), standings, np.inf).argmin())
            state.local, radius = Learning.start(self.problem, self._encoding), radius / 2
        archive.explored[row] = True
        state.searches += 1
        self._outlooks.pop(False, None)
        return Trust(int(archive.ids[row]), int(archive.ids[row]), radius)

    def _moves(self, pending: Floats, *, wide: bool) -> Moves:
        outlook, told = self._outlooks.get(wide) or (
            self._wide_outlook() if wide else self._local_outlook(),
            0,
        )
        outlook.expect(pending[told:])
        self._outlooks[wide] = outlook, len(pending)
        return Moves(outlook, self._variation, self.rng, np.vstack((self.state.archive.vectors, pending)))

    def _by_distance(self, row: int, learning: Learning) -> Ints:
        features = self._encoding.features(self.state.archive.vectors)
        lengths = learning.lengths(features - features[row])
        lengths[row] = -1.0
        return lengths.argsort(kind="stable")

    def _local_outlook(self) -> Outlook:
        state, width = self.state, self._encoding.width
        order = self._by_distance(state.archive.row((state.trust or state.belief).centre), state.local)
        size = min(_LOCAL_SIZE[0] + int(_LOCAL_SIZE[1] * (width + 2) * (width + 3)), _MOST_RESULTS)
        size = max(size, _NOISY_SIZE * self.problem.noisy)
        return Outlook(self.problem, self._encoding, state.archive, self._failed, order, size, state.local)

    def _wide_outlook(self) -> Outlook:
        """Of results that crowd together, only the best counts."""
        state, archive = self.state, self.state.archive
        standings = np.where(self._failed, np.inf, archive.standings())
        ranked = standings.argsort(kind="stable")
        features = self._encoding.features(archive.vectors[ranked])
        crowded = cdist(features, features, "sqeuclidean") < moves.APART**2 * self.problem.dimension
        order = self._by_distance(int(ranked[0]), state.wide)
        order = order[np.isin(order, ranked[crowded.argmax(axis=1) == np.arange(len(ranked))])]
        size = min(_WIDE_SIZE[0] + _WIDE_SIZE[1] * self._encoding.width, _MOST_RESULTS)
        return Outlook(self.problem, self._encoding, archive, self._failed, order, size, state.wide)
