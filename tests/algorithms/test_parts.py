"""How `cma-de` finds groups of variables and lines to search, and what it gains by them."""

import heapq

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import rosen
from scipy.stats import ortho_group

from nioa.algorithms.base import Observations
from nioa.algorithms.portfolio.survey import Survey
from nioa.algorithms.portfolio.sweep import Sweep
from nioa.common.checkpoint import unpack
from nioa.problem.judging import Results
from nioa.search.run import Run
from nioa.search.seen import SeenInMemory
from tests.algorithms.driving import finish, plan_for, sphere

pytestmark = pytest.mark.filterwarnings("error")

TURN = ortho_group.rvs(6, random_state=1)
BLOCKS = block_diag(ortho_group.rvs(3, random_state=2), ortho_group.rvs(2, random_state=3), 1.0)


def rastrigin(z):
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)


def turned(points, matrix=TURN):
    return rastrigin(5 * (points - 0.3) @ matrix)


def complete(search, objective, dimension=6):
    """The lowest score that it met."""
    problem, rng, lowest = plan_for("cma-de", dimension, 10**5).problem, np.random.default_rng(1), np.inf
    while not search.finished:
        vectors, notes = search.suggest(problem, rng, search.size, 0)
        scores = objective(vectors)
        search.observe(problem, rng, Observations(None, vectors, None, None, scores, None), notes)
        lowest = min(lowest, scores.min())
    return lowest


def groups_of(objective):
    complete(survey := Survey.around(np.random.default_rng(1), np.full(6, 0.3), 100), objective)
    return survey.groups()


@pytest.mark.parametrize(
    ("addition", "expected"),
    [
        (lambda x: 0, [[5], [0, 1, 2], [3, 4]]),
        (lambda x: 1e-4 * np.sin(1e7 * x.prod(axis=1)), [[5], [0, 1, 2], [3, 4]]),
        (lambda x: 30 * x[:, 2] * x[:, 5], [[0, 1, 2, 5], [3, 4]]),
        (lambda x: np.where((x[:, [0, 3]] > 0.32).all(axis=1), np.inf, 0), [[5], [0, 1, 2, 3, 4]]),
    ],
    ids=["exact", "solver's error", "coupled", "failing together"],
)
def test_a_survey_groups_the_variables_that_interact(addition, expected):
    groups = groups_of(lambda x: turned(x, BLOCKS) + addition(x))
    assert [variables.tolist() for variables, _ in groups] == expected


def test_a_survey_finds_the_directions_along_which_curves_add_up():
    matrix = TURN * np.geomspace(0.5, 2, 6) @ TURN
    ((_, directions),) = groups_of(lambda x: turned(x, matrix))
    moves = np.abs(directions @ matrix)
    assert (moves / np.linalg.norm(moves, axis=1, keepdims=True)).max(axis=0) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("lines", "additive"), [(TURN.T, True), (np.eye(6), False)])
def test_a_sweep_reaches_the_optimum_just_where_its_lines_add_up(lines, additive):
    origin = 0.3 + 0.199 * np.array([1, -1, 0, 2, 1, -1]) @ TURN.T
    sweep = Sweep.through(np.random.default_rng(1), origin, turned(origin[None])[0], lines, 100)
    assert (complete(sweep, turned) < 1e-4) == sweep.additive == additive


def test_solves_a_turned_rastrigin_in_a_third_of_its_budget():
    run = finish(plan_for("cma-de", 6, 30_000, target=1e-8), turned)
    assert run.stop_reason == "target" and run.progress.evaluations < 10_000


def test_a_search_that_the_survey_interrupts_is_finished_in_each_part():
    def two_valleys(x):
        return rosen(2 * x[:, :10].T) + rosen(2 * x[:, 10:].T)

    run = finish(plan_for("cma-de", 20, 100_000, target=1e-8), two_valleys)
    assert run.stop_reason == "target" and run.progress.evaluations < 35_000


@pytest.mark.parametrize(("lost", "most"), [(0, 12_000), (0.01, 30_000)])
def test_surveys_and_sweeps_with_results_late_and_lost(lost, most):
    run, rng, ends, now = Run(plan_for("cma-de", 6, 30_000, target=1e-8)), np.random.default_rng(1), [], 0.0
    while run.stop_reason is None:
        first = run.next_id
        for id, point in enumerate(run.suggest(8, np.zeros((len(ends), 6))), first):
            if rng.random() >= lost:
                heapq.heappush(ends, (now + rng.exponential(), id, point))
        if done := sorted((heapq.heappop(ends) for _ in range(len(ends) - 40)), key=lambda end: end[1]):
            times, ids, points = map(np.array, zip(*done, strict=True))
            run.observe(Results(ids, points, turned(points, BLOCKS)[:, None], np.empty((len(ids), 0))))
            now = times.max()
    assert run.stop_reason == "target" and run.progress.evaluations < most


def test_resumes_in_every_search_of_a_part():
    def ridge_and_peaks(x):
        return np.abs(x[:, 0] - x[:, 1] ** 2) ** 0.25 + sphere(x[:, :2] - 0.4) + rastrigin(5 * x[:, 2:] - 1)

    plan, seen, met = plan_for("cma-de", 3, 15_000), SeenInMemory(), set()
    steady, restored = Run(plan), Run(plan, seen=seen)
    while steady.stop_reason is None:
        points = steady.ask()
        assert np.array_equal(points, restored.ask())
        for run in (steady, restored):
            run.tell(ridge_and_peaks(points))
        if len(points) > 20 or steady.progress.evaluations % 11 == 0:
            restored = Run(plan, saved := restored.save(), seen=seen)
            state = unpack(saved)["algorithm"]
            met |= {name for name, value in (state | (state["cma"] or {})).items() if value is not None}
    assert met >= {"survey", "sweep", "srtde", "cooling", "de"}


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: np.ones(len(x)),
        lambda x: np.full(len(x), np.nan),
        lambda x: np.where(x[:, 0] > x[:, 1], np.nan, sphere(x - 0.3)),
        lambda x: 1.7e308 * np.sin(40 * x).prod(axis=1),
        lambda x: 1e-320 * rastrigin(5 * x),
        lambda x: x.sum(axis=1),
    ],
    ids=["level", "all failing", "half failing", "huge", "tiny", "in a corner"],
)
def test_spends_its_budget_on_any_landscape(objective):
    assert finish(plan_for("cma-de", 2, 3000), objective).progress.evaluations == 3000
