"""Which members of a population stay, and what a child has gained."""

import numpy as np

from nioa.algorithms.fronts.population import Members
from nioa.common.arrays import Floats, Ints
from nioa.problem.pareto import layers, spread_out, to_unit, undominated

USUAL_GAIN = 0.01
_INFEASIBLE_SHARE = 0.2


def _best_spread(values: Floats, count: int) -> Ints:
    if len(values) <= count or not count:
        return np.arange(min(len(values), count))
    layer = layers(values)
    last = np.partition(layer, count - 1)[count - 1]
    ahead, level = np.flatnonzero(layer < last), np.flatnonzero(layer == last)
    return np.concatenate((ahead, level[spread_out(values[level], count - len(ahead), converging=True)]))


def survivors(pool: Members, count: int) -> Ints:
    violations = pool.violations()
    feasible, infeasible = np.flatnonzero(violations == 0), np.flatnonzero(violations)
    if not len(infeasible):
        return _best_spread(pool.values, count)
    # An infeasible member is worth keeping if nothing beats it without a greater violation.
    promising = undominated(np.column_stack((pool.values, violations)))[infeasible]
    order = infeasible[np.lexsort((violations[infeasible], ~promising))]
    reserved = order[: min(promising.sum(), int(_INFEASIBLE_SHARE * count))]
    kept = np.concatenate((feasible[_best_spread(pool.values[feasible], count - len(reserved))], reserved))
    rest = order[len(reserved) :]
    return np.concatenate((kept, rest[np.argsort(violations[rest], kind="stable")][: count - len(kept)]))


def gains_of(members: Members, children: Members) -> Floats:
    """How far each child is ahead of the members. While none is feasible, a smaller violation counts."""
    violations = members.join(children).violations()
    before, after = violations[: len(members)], violations[len(members) :]
    if not len(front := members.values[before == 0]):
        return np.where(after < np.median(before), USUAL_GAIN, 0.0)
    leads = to_unit(front)[:, np.newaxis] - to_unit(children.values, front).clip(-1.0, 2.0)
    return np.where(after == 0, np.maximum(leads.max(axis=2).min(axis=0), 0.0), 0.0)
