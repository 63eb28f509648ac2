"""What every algorithm of either kind must do. Warnings are errors: numerical trouble is to be handled."""

import dataclasses
import json
import random

import numpy as np
import pytest

from nioa.algorithms.base import Observations
from nioa.algorithms.registry import ALGORITHMS, describe_algorithm
from nioa.common.checkpoint import pack, unpack
from nioa.problem.results import Outcome
from nioa.search.plan import make_plan
from nioa.search.run import Record, Run
from nioa.search.seen import SeenInMemory

ONE_OBJECTIVE = [name for name, kind in ALGORITHMS.items() if 1 in kind.objective_counts]
pytestmark = [pytest.mark.parametrize("name", ONE_OBJECTIVE), pytest.mark.filterwarnings("error")]

BOUNDS = [[-5, 5], [0, 1e-3], [100, 300], [-2, -1]]
LOWER, UPPER = np.array(BOUNDS).T


def bowl(points):
    return (((points - LOWER) / (UPPER - LOWER) - 0.3) ** 2).sum(axis=1)


def sphere(points):
    return (points**2).sum(axis=1)


def plan_for(name, budget, seed=1, bounds=BOUNDS, **fields):
    objective = {"bounds": bounds, **fields.pop("objective", {})}
    request = {"algorithm": name, "objective": objective, "max_evaluations": budget, "seed": seed}
    return make_plan(request | fields)


def generous_plan(name, **fields):
    """Several generations of any algorithm, and few enough for those that fit a model in each."""
    probe = plan_for(name, 100)
    if probe.strategy == "model-search":
        return plan_for(name, 30, **fields)
    generation = probe.algorithm.largest_generation(probe.problem, probe.parameters)
    return plan_for(name, min(20 * generation + 81, 2501), **fields)


def drive(plan, objective, violation=None):
    run, generations = Run(plan), []
    while run.stop_reason is None:
        generations.append(points := run.ask())
        run.tell(objective(points), *([violation(points)] if violation else []))
    return run, np.concatenate(generations)


def unaided(plan, **changes):
    """Each generation of the bare algorithm on a bowl outside the box, and the algorithm."""
    problem, done = dataclasses.replace(plan.problem, **changes), 0
    algorithm = plan.algorithm(problem, plan.parameters, np.random.default_rng(1))
    while True:
        if algorithm.asynchronous:
            ids = np.arange(done, min(done + algorithm.generation_size(), problem.budget))
            vectors = algorithm.suggest(ids, np.empty((0, 4)))
        else:
            vectors = algorithm.ask()
        yield vectors, algorithm
        if (done := done + len(vectors)) >= problem.budget:
            return
        scores = sphere(vectors - 3)
        if algorithm.asynchronous:
            none = np.empty((len(ids), 0)), scores, np.zeros(len(ids), bool)
            algorithm.observe(Observations(ids, vectors.copy(), scores[:, None].copy(), *none))
        else:
            algorithm.tell(vectors.copy(), scores)


def test_is_described(name):
    entry = describe_algorithm(ALGORITHMS[name])
    assert entry["summary"] and entry["reference"]
    for parameter, schema in entry["parameters"]["properties"].items():
        assert "default" in schema and schema.get("description"), parameter
    spec = plan_for(name, 500).spec
    assert make_plan(json.loads(spec.model_dump_json())).spec == spec


@pytest.mark.parametrize("budget", [1, 3, 137])
def test_spends_exactly_the_budget(name, budget):
    run, points = drive(plan_for(name, budget), bowl)
    assert len(points) == run.progress.evaluations == budget
    assert run.progress.best.value == run.history[-1]["best_value"] == bowl(points).min()


def test_keeps_to_the_box_and_to_its_stated_size_without_the_drivers_help(name):
    plan = generous_plan(name)
    for vectors, algorithm in unaided(plan):  # noqa: B007
        assert 1 <= len(vectors) <= plan.algorithm.largest_generation(plan.problem, plan.parameters)
        assert vectors.shape[1] == 4 and np.abs(vectors).max() <= 1
    assert len(pack(algorithm.save())) < 10_000 + plan.algorithm.memory(plan.problem, plan.parameters)


def test_the_seed_alone_decides_the_points(name):
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    first, again, other = (drive(generous_plan(name, seed=seed), bowl)[1] for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert random.getstate() == python_state
    assert all(map(np.array_equal, np.random.get_state(), numpy_state))  # noqa: NPY002


def test_saving_and_restoring_at_every_step_changes_nothing(name):
    plan = generous_plan(name)
    expected, expected_points = drive(plan, bowl)
    seen = SeenInMemory()
    run, generations, history = Run(plan, seen=seen), [], []
    while run.stop_reason is None:
        run = Run(plan, run.save(), seen=seen)
        generations.append(run.ask())
        run = Run(plan, run.save(), seen=seen)
        run.tell(bowl(generations[-1]))
        history += run.history
    assert np.array_equal(np.concatenate(generations), expected_points)
    assert history == expected.history
    assert unpack(run.save())["search_generator"] == unpack(expected.save())["search_generator"]


def test_beats_random_search(name):
    # Random search gets this close in 30,000 evaluations once in 170 tries.
    run, _ = drive(plan_for(name, 30_000, target=2e-4), bowl)
    assert run.stop_reason == "target"


TROUBLE = {
    "all-fail": lambda x: np.full(len(x), np.nan),
    "most-fail": lambda x: np.where(x[:, 0] > -2, [np.nan, np.inf, -np.inf][len(x) % 3], bowl(x)),
    "flat": lambda x: np.zeros(len(x)),
    "huge": lambda x: np.where(x[:, 0] > 0, 1.7e308, -1e307 * bowl(x)),
    "tiny": lambda x: 1e-318 * bowl(x),
}


@pytest.mark.parametrize("trouble", TROUBLE)
def test_survives_troublesome_values(name, trouble):
    plan = generous_plan(name)
    run, points = drive(plan, TROUBLE[trouble])
    assert len(points) == plan.problem.budget and ((points >= LOWER) & (points <= UPPER)).all()
    # The driver turns a NaN coordinate into the centre, where steps along the other axes also lie at first.
    assert (points[2 * points.shape[1] + 1 :, 0] == 0).mean() < 0.2
    json.dumps(run.history, allow_nan=False)
    if trouble == "all-fail":
        assert run.progress.best is None and run.progress.failed_evaluations == len(points)
    else:
        assert np.isfinite(run.progress.best.value)


def test_prefers_feasible_points(name):
    plan = generous_plan(name, objective={"constraints": 1})
    run, _ = drive(plan, bowl, lambda x: np.maximum(3 - x[:, 0], 0))
    assert run.progress.best.violation == 0 and run.progress.best.point[0] >= 3


def test_starts_from_the_initial_points(name):
    optimum = (LOWER + 0.3 * (UPPER - LOWER)).tolist()
    run, points = drive(generous_plan(name, initial_points=[LOWER.tolist(), optimum]), bowl)
    assert points[:2].tolist() == [LOWER.tolist(), optimum] and run.progress.best.value < 1e-30


@pytest.mark.parametrize("dimension", [1, 2])
def test_works_in_few_dimensions(name, dimension):
    run, _ = drive(generous_plan(name, bounds=[[-1, 2]] * dimension), sphere)
    assert run.progress.best.value < 0.05


def test_works_with_a_thousand_variables(name):
    plan = plan_for(name, 10**6, bounds=[[-1, 2]] * 1000)
    run = Run(plan)
    for _ in range(3):
        points = run.ask()
        assert np.isfinite(points).all()
        run.tell(sphere(points))
    assert len(run.save()) < plan.algorithm.memory(plan.problem, plan.parameters)
    assert plan.algorithm.memory(plan.problem, plan.parameters) < 2**30


def test_leaves_the_initial_range_when_unbounded(name):
    assert 1 < max(vectors.max() for vectors, _ in unaided(generous_plan(name), bounded=False)) < np.inf


def test_starts_from_a_record_and_never_asks_for_a_known_point(name):
    grid = [{"name": letter, "type": "integer", "lower": 0, "upper": 19} for letter in "ab"]
    plan = make_plan({"algorithm": name, "objective": {"variables": grid}, "max_evaluations": 40, "seed": 1})
    known = np.array([[a, b] for a in range(-1, 20) for b in range(15)], float)
    outcomes = [Outcome([value] if value != 5 else []) for value in sphere(known + 1).tolist()]
    run, asked = Run(plan, record=Record([plan.as_known(0, known, outcomes)], len(known))), []
    while run.stop_reason is None:
        asked += run.ask().tolist()
        run.tell(sphere(run.ask() + 1))
    assert len(asked) == run.progress.evaluations == 40 and min(b for _, b in asked) >= 15
    assert run.progress.best.point.tolist() == [0, 0] and run.progress.failed_evaluations == 0


def test_keeps_steps_orders_conditions_and_rules(name):
    variables = [
        {"name": "wall", "lower": 0.1, "upper": 0.85, "step": 0.1},
        {"name": "bolt", "type": "ordinal", "choices": [16, 8, 4, 3], "scale": "log"},
        {"name": "coat", "type": "categorical", "choices": [None, "zinc"]},
        {"name": "depth", "lower": 0.01, "upper": 0.2, "when": {"coat": ["zinc"]}},
        *({"name": part, "lower": 0, "upper": 1} for part in "pqr"),
    ]
    objective = {"variables": variables, "rules": ["bolt <= 20 * wall", "p + q + r == 1"]}
    plan = make_plan(
        {"algorithm": name, "objective": objective, "max_evaluations": 120, "seed": 1, "parallel": 10}
    )
    rows = [plan.space.present(point) for point in drive(plan, lambda x: sphere(x[:, 4:]) + x[:, 0])[1]]
    for wall, bolt, coat, depth, *parts in rows:
        assert wall in (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8) and bolt in (3, 4, 8, 16) and bolt <= 20 * wall
        assert depth is None if coat is None else 0.01 <= depth <= 0.2
        assert sum(parts) == pytest.approx(1, abs=1e-9) and min(parts) >= 0
    assert {row[2] for row in rows} == {None, "zinc"}
