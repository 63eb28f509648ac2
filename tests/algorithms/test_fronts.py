"""What every algorithm for several objectives must do. Warnings are errors."""

import json

import moocore
import numpy as np
import pytest
from scipy.stats import qmc

from nioa import minimize
from nioa.algorithms.fronts.improvement import Improvement
from nioa.algorithms.fronts.nsga import crowding_distances
from nioa.algorithms.registry import ALGORITHMS, describe_algorithm
from nioa.problem.judging import Results
from nioa.problem.pareto import layers
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.search.seen import SeenInMemory

pytestmark = pytest.mark.filterwarnings("error")
SEVERAL = [name for name, kind in ALGORITHMS.items() if 2 in kind.objective_counts and name != "auto"]
every_algorithm = pytest.mark.parametrize("name", SEVERAL)
BOUNDS = [(-2, 2)] * 4
ENOUGH = {"nsga-ii": 3000, "adaptive-emoa": 1000, "gp-ehvi": 36}
"""To come near the front of `bowls`."""
FEW = {"nsga-ii": 330, "adaptive-emoa": 80, "gp-ehvi": 16}


def bowls(points):
    """The front runs from (0, 4) to (4, 0), and dominates 40 / 3 of the square between them."""
    return np.column_stack([(points**2).sum(axis=1), ((points - 1) ** 2).sum(axis=1)])


def solve(name, function, budget, bounds=BOUNDS, **options):
    options = {"objectives": 2, "seed": 1, "vectorized": True} | options
    return minimize(function, bounds, name, max_evaluations=budget, **options)


def values_of(result):
    return np.array([item["values"] for item in result.front])


@every_algorithm
def test_is_described(name):
    entry = describe_algorithm(ALGORITHMS[name])
    assert entry["summary"] and entry["reference"] and entry["several_objectives"] and entry["asynchronous"]
    assert all(
        "default" in schema and schema["description"] for schema in entry["parameters"]["properties"].values()
    )


@every_algorithm
def test_finds_the_front_in_any_units_and_directions(name):
    aims = [{"name": "tiny"}, {"name": "huge", "direction": "maximize"}]
    units = np.array([1e-9, -1e12])
    result = solve(name, lambda x: (bowls(x) + 100) * units, ENOUGH[name], objectives=aims)
    # Random search reaches 0.91 in 3,000 evaluations.
    assert moocore.hypervolume(values_of(result) / units - 100, ref=[4, 4]) > 0.95 * 40 / 3


@every_algorithm
def test_keeps_to_what_is_feasible_and_of_interest(name):
    aims = [{"name": "a", "worst": 3}, {"name": "b"}]
    limit = [{"name": "gap", "lower": 2e-4}]
    result = solve(
        name,
        lambda x: (bowls(x), 1e-3 * (x[:, :1] - x[:, 1:2])),
        ENOUGH[name],
        objectives=aims,
        constraints=limit,
    )
    assert all(item["x"][0] - item["x"][1] >= 0.2 for item in result.front)
    assert (values_of(result)[:, 0] <= 3).mean() > 0.7
    # The constraint adds 0.02 to both objectives, which leaves 9.2 of the rectangle.
    assert moocore.hypervolume(values_of(result), ref=[3, 4]) > 0.92 * 9.2


TROUBLE = {
    "all-fail": lambda x: np.full((len(x), 2), np.nan),
    "most-fail": lambda x: np.where(x[:, :1] > -1, [np.nan, 1], bowls(x)),
    "flat": lambda x: np.zeros((len(x), 2)),
    "one-flat": lambda x: bowls(x) * [1, 0],
    "huge": lambda x: np.where(x[:, :1] > 0, 1.7e308, -1e306 * bowls(x)),
    "tiny": lambda x: 1e-318 * bowls(x),
}


@every_algorithm
@pytest.mark.parametrize("trouble", TROUBLE)
def test_survives_troublesome_values(name, trouble):
    result = solve(name, TROUBLE[trouble], FEW[name])
    assert result.nfev == FEW[name] and result.success == (trouble != "all-fail")
    json.dumps([result.history, result.front], allow_nan=False)


@every_algorithm
@pytest.mark.parametrize(("dimension", "objectives"), [(1, 2), (3, 10)])
def test_takes_few_variables_and_many_objectives(name, dimension, objectives):
    centres = np.linspace(-1, 1, objectives)
    result = solve(
        name,
        lambda x: ((x[..., None] - centres) ** 2).sum(axis=1),
        FEW[name],
        [(-4, 4)] * dimension,
        objectives=objectives,
    )
    assert len(result.front) > 3 and result.history[-1]["hypervolume"] > 0


@every_algorithm
def test_keeps_every_kind_of_variable_and_rule(name):
    variables = [
        {"name": "wall", "lower": 0.1, "upper": 0.85, "step": 0.1},
        {"name": "bolt", "type": "ordinal", "choices": [16, 8, 4, 3], "scale": "log"},
        {"name": "coat", "type": "categorical", "choices": [None, "paint", "zinc"]},
        {"name": "depth", "lower": 0.01, "upper": 0.2, "when": {"coat": ["zinc"]}},
        *({"name": part, "lower": 0, "upper": 1} for part in "pq"),
    ]
    asked = []

    def function(x):
        asked.append(x)
        rust = 1 + x["p"] if x["depth"] is None else x["depth"]
        return [x["wall"] + rust, 1 / x["bolt"] + rust + (x["q"] - 0.3) ** 2]

    rules = ["bolt <= 20 * wall", "p + q == 1"]
    small = {"parameters": {"population_size": 20}} if name == "nsga-ii" else {"parallel": 8}
    result = solve(name, function, min(FEW[name], 80) + 16, variables, rules=rules, vectorized=False, **small)
    assert all(x["bolt"] <= 20 * x["wall"] and x["p"] + x["q"] == pytest.approx(1) for x in asked)
    assert len({str(x) for x in asked}) == len(asked)
    assert {item["variables"]["coat"] for item in result.front} == {"zinc"}


def farm(name, workers, *, restoring):
    """Workers that finish in any order. The first point never comes."""
    objective = {"bounds": BOUNDS, "objectives": 2}
    request = {"algorithm": name, "objective": objective, "max_evaluations": FEW[name], "seed": 1}
    plan, seen, rng = (
        make_plan(request | {"schedule": "asynchronous"}),
        SeenInMemory(),
        np.random.default_rng(1),
    )
    run, out, asked = Run(plan, seen=seen), {}, []
    while len(asked) < FEW[name]:
        points = run.suggest(2, np.array(list(out.values())).reshape(-1, 4))
        out |= dict(enumerate(points, len(asked)))
        asked += list(points)
        if restoring:
            run = Run(plan, run.save(), seen=seen)
        if len(out) > workers:
            ids = np.sort(rng.choice(list(out)[1:], 2, replace=False))
            done = np.array([out.pop(id) for id in ids])
            run.observe(Results(ids, done, bowls(done), np.empty((2, 0))))
    return np.array(asked)


@every_algorithm
def test_restoring_at_every_step_changes_nothing(name):
    points = farm(name, 3, restoring=False)
    assert np.array_equal(points, farm(name, 3, restoring=True))
    assert len(np.unique(points, axis=0)) == len(points)


@every_algorithm
def test_starts_from_known_results(name):
    points = np.linspace(0, 1, 120)[:, None] + np.random.default_rng(0).normal(0, 0.1, (120, 4))
    known = [
        {"x": x, "values": values} for x, values in zip(points.tolist(), bowls(points).tolist(), strict=True)
    ]
    known += [{"x": [9, 9, 9, 9], "values": [-1, -1]}, {"x": [1, 0, 1, 0], "values": None}]
    asked = []
    result = solve(name, lambda x: bowls(asked.append(x) or x), 6, known_results=known)
    assert np.median(np.concatenate(asked).std(axis=1)) < 0.3  # Random points have 1.
    assert (values_of(result) >= 0).all() and result.nfev == 6


def test_crowding_distance_is_pymoos():
    metrics = pytest.importorskip("pymoo.operators.survival.rank_and_crowding.metrics")
    values = np.random.default_rng(0).random((80, 3)) * [1, 1e3, 1e-3]
    layer = layers(values)
    distances = crowding_distances(values, layer)
    for number in range(3):
        np.testing.assert_allclose(
            distances[layer == number] / 3, metrics.calc_crowding_distance(values[layer == number])
        )


@pytest.mark.parametrize("objectives", [2, 4])
def test_expected_improvement_is_the_mean_gain_of_samples(objectives):
    front = moocore.generate_ndset(8, objectives, "concave-sphere", seed=1)
    lowest, reference = np.full(objectives, -3.0), np.full(objectives, 1.2)
    mean, deviation = np.full((1, objectives), 0.55), np.linspace([0.1], [0.3], objectives).T
    samples = mean + deviation * qmc.MultivariateNormalQMC(np.zeros(objectives), rng=1).random(1024)
    volumes = [moocore.hypervolume(np.vstack((front, sample)), ref=reference) for sample in samples]
    expected = Improvement(front, lowest, reference, lambda k, levels: levels).expected(mean, deviation)
    gain = np.mean(volumes) - moocore.hypervolume(front, ref=reference)
    assert expected.item() * 4.2**objectives == pytest.approx(gain, rel=0.02)


@pytest.mark.parametrize(
    ("budget", "strategy"), [(60, "gp-ehvi"), (900, "gp-ehvi, then adaptive-emoa"), (8000, "adaptive-emoa")]
)
def test_auto_models_while_evaluations_are_few(budget, strategy):
    assert (
        make_plan({"objective": {"bounds": BOUNDS, "objectives": 2}, "max_evaluations": budget}).strategy
        == strategy
    )


def test_evolution_goes_on_from_what_the_models_found():
    result = solve("gp-ehvi", bowls, 120, parameters={"modelled_evaluations": 24}, parallel=4)
    assert moocore.hypervolume(values_of(result), ref=[4, 4]) > 0.97 * 40 / 3


@pytest.mark.parametrize(("name", "budget"), [("gp-ehvi", 36), ("adaptive-emoa", 2000)])
def test_spreads_along_an_equality(name, budget):
    def arc(x):
        return x[:, :2] + x[:, 2:] ** 2, ((1 - x[:, :2]) ** 2).sum(axis=1, keepdims=True)

    radius = [{"name": "radius", "equals": 1, "tolerance": 1e-3}]
    results = (
        solve(name, arc, budget, [(0, 1), (0, 1), (-1, 1)], constraints=radius, seed=s) for s in range(1, 5)
    )
    # No one point has two thirds of the volume. About one run in three stays on a part of the arc.
    assert any(moocore.hypervolume(values_of(result), ref=1) > 0.8 * np.pi / 4 for result in results)


def test_the_models_learn_where_evaluations_fail():
    def walled(x):
        return np.where(x[:, :1] + x[:, 1:2] > 1, 1e300, np.where(x[:, 2:3] > 0.8, np.nan, bowls(x)))

    # Runs reach 0.82 to 0.9 of the volume that there would be without the walls.
    assert moocore.hypervolume(values_of(solve("gp-ehvi", walled, 40)), ref=4) > 0.7 * 40 / 3
