"""DE/rand/1/bin against SciPy's, and under ACoS against Fig. 3 of that paper."""

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from tests.algorithms.driving import bare, sphere
from tests.algorithms.swarm_runs import advance


@pytest.mark.parametrize(("factor", "rate"), [(0.5, 0.9), (0.9, 0.1)])
def test_it_converges_at_scipys_pace(factor, rate):
    search = bare("de", 6, population_size=60, scale_factor=factor, crossover_rate=rate)
    for _ in range(81):
        advance(search)
    theirs = differential_evolution(
        lambda columns: sphere(columns.T),
        [(-1, 1)] * 6,
        strategy="rand1bin",
        maxiter=80,
        popsize=10,
        tol=0,
        mutation=factor,
        recombination=rate,
        rng=1,
        polish=False,
        init="random",
        updating="deferred",
        vectorized=True,
    )
    ours, expected = (np.log10(scores).mean() for scores in (search.state.scores, theirs.population_energies))
    assert ours == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("degrees", [0, 45, -45])
def test_after_15_generations_the_axes_follow_an_ellipse(degrees):
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    across = np.array([-along[1], along[0]])
    search = bare("acos-de", 2, scale_factor=0.9, crossover_rate=0.5)
    for _ in range(16):
        advance(search, lambda points: (points @ along) ** 2 + 100 * (points @ across) ** 2)
    longest = search.state.acos.system.axes[:, -1]
    assert abs(longest @ along) > np.cos(np.radians(5))
