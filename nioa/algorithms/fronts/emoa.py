"""Evolution of a front, with operators chosen by what they have lately gained.

The population starts small, to reach the front soon, and grows, to cover it finely. Members survive by their
layer and then by what they add to it. With constraints some infeasible ones stay, as in IDEA (Ray et al.,
2009), since fronts tend to lie on the edge of what is feasible.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Observations, Problem, Suggester, whole_batches
from nioa.algorithms.fronts.breeding import OPERATORS, Family
from nioa.algorithms.fronts.population import SEVERAL, Members, scattered, solutions
from nioa.algorithms.fronts.survival import USUAL_GAIN, gains_of, survivors
from nioa.algorithms.fronts.variation import mutated, with_inherited_categories
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model
from nioa.problem.pareto import bests, layers, to_unit

_MOST_MEMBERS = 400
_GENERATION_SHARE = 0.5
"""Of the population."""
_NEIGHBOURS = 8
_END_SHARE = 0.1
"""Of the parents, those that are an objective's best."""
_LEAST_SHARES = np.array([0.15, 0.08, 0.06, 0.03, 0.03, 0.03, 0.03, 0.03])
"""By operator. The first three seldom gain, but then they may find a better valley."""
_MEMORY = 200
"""Children, after which a gain has faded to a third."""
_MUTATION_INDICES = (2.0, 20.0, 20.0, 200.0)
_FIRST_WITHIN, _RELAXED_SHARE, _NARROWEST = 0.3, 0.6, 1e-9
"""The share of the first members within a widened band, and of the budget for which it stays widened."""
_MOST_OUT = 20_000


class EmoaParameters(Model):
    """It sets itself from the budget and the results."""


@dataclass
class EmoaState:
    members: Members
    elders: Members
    """The latest to have been replaced."""
    gains: Floats
    uses: Floats
    """Both by operator, and fading."""
    out: Ints
    """The id and the operator of each child whose result is to come."""
    suggested: int = 0
    leeways: Floats | None = None
    """By how much each constraint may be missed at first."""


class Emoa(Suggester[EmoaParameters, EmoaState]):
    name = "adaptive-emoa"
    summary = "Evolution for several objectives that picks its operators by their success"
    reference = "After Beume, Naujoks and Emmerich (2007), SMS-EMOA, and Hadka and Reed (2013), Borg"
    objective_counts = SEVERAL
    Parameters = EmoaParameters
    State = EmoaState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: EmoaParameters) -> int:
        return _MOST_MEMBERS + problem.parallel

    def initial_state(self) -> EmoaState:
        nobody, even = Members.none(self.problem), np.ones(len(OPERATORS))
        return EmoaState(nobody, nobody, USUAL_GAIN * even, even, np.empty((0, 2), np.int64))

    def generation_size(self) -> int:
        return whole_batches(int(_GENERATION_SHARE * self._population_size()), self.problem.parallel)

    def diagnostics(self) -> dict[str, float]:
        return {"population_size": len(self.state.members)}

    def _population_size(self) -> int:
        budget = self.problem.budget
        first = min(max(0.6 * budget**0.5, 12), _MOST_MEMBERS / 2)
        last = min(max(budget / 25, first), _MOST_MEMBERS)
        return round(first + (last - first) * min(self.state.suggested / max(budget, 1), 1.0) ** 2)

    def _relaxed(self, members: Members) -> Members:
        """A narrow band, as an equality's, starts wide and closes in, or the first hit would take over."""
        limits, first = self.problem.limits, self.state.leeways
        left = 1 - self.state.suggested / (_RELAXED_SHARE * self.problem.budget)
        if first is None or left <= 0 or not (narrow := limits.upper - limits.lower < first).any():
            return members
        last = np.maximum(limits.upper - limits.lower, _NARROWEST * first)[narrow]
        leeways = np.zeros(members.excesses.shape[1])
        leeways[np.flatnonzero(narrow)] = last * ((first[narrow] / last) ** left - 1)
        return replace(members, excesses=np.maximum(members.excesses - leeways, 0.0))

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, rng, count = self.state, self.rng, len(ids)
        state.suggested += count
        if len(state.members) < 4 or (state.suggested <= self._population_size() - self.problem.earlier):
            return scattered(self.problem, rng, count)
        merits = state.gains / (state.uses + 1e-9) + 1e-30
        shares = _LEAST_SHARES + (1 - _LEAST_SHARES.sum()) * merits / merits.sum()
        chosen = rng.choice(len(OPERATORS), count, p=shares)
        state.out = np.concatenate((state.out, np.column_stack((ids, chosen))))[-_MOST_OUT:]
        family = self._family(count)
        children = np.empty(family.parents.shape)
        for number in np.unique(chosen):
            rows = chosen == number
            children[rows] = OPERATORS[number](rng, Family(*(part[rows] for part in family)))
        children = with_inherited_categories(self.problem, children, family.parents, family.strangers[:, 0])
        chances = (chosen == 0) * 0.5 / self.problem.dimension
        indices = rng.choice(_MUTATION_INDICES, count)
        return mutated(self.problem, rng, children.clip(-1.0, 1.0), family.parents, chances, indices)

    def _parents(self, unit: Floats, count: int) -> Ints:
        rng, violations = self.rng, self._relaxed(self.state.members).violations()
        standing = np.lexsort((rng.random(len(unit)), layers(unit), violations)).argsort()
        entrants = rng.integers(len(unit), size=(2, count))
        winners = np.where(standing[entrants[0]] < standing[entrants[1]], *entrants)
        ends = bests(unit + 2 * (violations > 0)[:, np.newaxis])
        return np.where(rng.random(count) < _END_SHARE, rng.choice(ends, count), winners)

    def _family(self, count: int) -> Family:
        members, rng = self.state.members, self.rng
        elders = self.state.elders if len(self.state.elders) else members
        unit = to_unit(members.values)
        parents = self._parents(unit, count)
        nearest = cdist(unit[parents], unit).argsort(axis=1)[:, 1 : _NEIGHBOURS + 1]
        distances = cdist(unit[parents], to_unit(elders.values, members.values).clip(-1e9, 1e9))
        return Family(
            members.vectors[parents],
            members.vectors[rng.permuted(nearest, axis=1)],
            members.vectors[rng.integers(len(members), size=(count, 2))],
            elders.vectors[(distances * rng.uniform(1, 3, distances.shape)).argmin(axis=1)],
        )

    def observe(self, seen: Observations) -> None:
        state, usable, size = self.state, solutions(seen), self._population_size()
        children = Members.of(self.problem, usable)
        if len(state.out):
            gains = gains_of(self._relaxed(state.members), self._relaxed(children))
            self._credit(seen.ids, dict(zip(usable.ids.tolist(), gains, strict=True)))
        pool = state.members.join(children)
        if state.leeways is None and len(pool) >= size:
            state.leeways = np.quantile(pool.excesses[:, : len(self.problem.limits)], _FIRST_WITHIN, axis=0)
        kept = survivors(self._relaxed(pool), size)
        replaced = np.flatnonzero(np.bincount(kept, minlength=len(pool))[: len(state.members)] == 0)
        elders = state.elders.join(state.members.take(replaced))
        state.members, state.elders = pool.take(kept), elders.take(np.arange(len(elders))[-size:])

    def _credit(self, told: Ints, gains: dict[int, float]) -> None:
        """A trial that is not in `gains` failed."""
        state = self.state
        answered = np.isin(state.out[:, 0], told)
        (ids, operators), state.out = state.out[answered].T, state.out[~answered]
        earned = np.array([gains.get(trial, 0.0) for trial in ids.tolist()])
        fading = np.exp(-len(ids) / _MEMORY)
        state.gains = fading * state.gains + np.bincount(operators, earned, len(OPERATORS))
        state.uses = fading * state.uses + np.bincount(operators, minlength=len(OPERATORS))
