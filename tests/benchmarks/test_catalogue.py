"""What holds for every benchmark."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nioa.benchmarks import BENCHMARKS, SUITES, find_benchmark
from nioa.common.errors import InvalidInput
from tests.benchmarks.cases import inside, without_noise

every_benchmark = pytest.mark.parametrize("entry", BENCHMARKS.values(), ids=BENCHMARKS)


def usual_dimension(entry):
    return entry.describe()["default_dimension"] or 10


def test_suites_are_complete():
    sizes = {name: len(suite) for name, suite in SUITES.items()}
    assert sizes == {
        "cec2014": 30,
        "cec2005": 25,
        "cec2015": 15,
        "classic": 22,
        "mtq": 1,
        "antenna": 4,
        "zdt": 5,
        "dtlz": 7,
    }
    assert len(BENCHMARKS) == sum(sizes.values()) + 2
    assert [b.name for b in SUITES["cec2015"] if not b.supports(2)] == [
        f"cec2015-f{number}" for number in (6, 7, 8, 10, 13)
    ]


def test_names_and_aliases_match_in_any_case():
    assert find_benchmark(" CEC2014_F17").name == "cec2014-f17"
    assert find_benchmark("Rastrigin").name == "classic-f7"
    with pytest.raises(InvalidInput, match=r"benchmark: .*did you mean 'sphere'"):
        find_benchmark("spere")


@every_benchmark
def test_description_is_json_and_true(entry):
    description, instance = entry.describe(), entry.instantiate(usual_dimension(entry))
    assert json.loads(json.dumps(description, allow_nan=False)) == description
    bounds = np.broadcast_to(description["bounds"], (instance.dimension, 2))
    np.testing.assert_array_equal(bounds.T, [instance.lower, instance.upper])
    for key in ("name", "optimum", "direction", "bounded", "noisy"):
        assert description[key] == getattr(instance, key)
    defaults = {name: schema["default"] for name, schema in description["parameters"]["properties"].items()}
    assert defaults == instance.parameters.model_dump()


@pytest.mark.parametrize("name", [name for name, entry in BENCHMARKS.items() if entry.optimum is not None])
def test_optimizer_gives_the_optimum_at_every_dimension(name):
    entry = BENCHMARKS[name]
    for dimension in entry.describe()["dimensions"] or (entry.dimensions[0], 30, 101):
        instance = without_noise(entry, dimension)
        assert instance(instance.optimizer) == pytest.approx(entry.optimum, abs=1e-9)
        if instance.bounded:
            assert (instance.lower <= instance.optimizer).all() and (
                instance.optimizer <= instance.upper
            ).all()
        sign = 1 if instance.direction == "minimize" else -1
        assert (sign * (instance(inside(instance, 20)) - entry.optimum) >= 0).all()


@every_benchmark
def test_a_value_depends_on_its_point_alone(entry):
    instance = without_noise(entry, usual_dimension(entry))
    points = inside(instance, 11)
    points[5, 0] = np.nan
    untouched = points.copy()
    values = instance.evaluate(points)
    assert list(np.flatnonzero(np.isnan(values.reshape(11, -1)).any(axis=1))) == [5]
    np.testing.assert_array_equal(values, [instance(x) for x in points])
    np.testing.assert_array_equal(values[::-1], instance.evaluate(points[::-1]))
    np.testing.assert_array_equal(points, untouched)
    assert instance.evaluate(points[:0]).shape == instance.evaluate([]).shape == (0, *values.shape[1:])


@pytest.mark.parametrize("entry", [b for b in BENCHMARKS.values() if b.objectives == 1], ids=lambda b: b.name)
def test_values_stay_finite_far_outside_the_box(entry):
    instance = entry.instantiate(usual_dimension(entry))
    points = np.logspace(1, 25, 25)[:, None] * np.random.default_rng(0).normal(size=(25, instance.dimension))
    values = instance.evaluate(points)
    assert np.isfinite(values).all()
    if instance.optimum is not None and instance.direction == "minimize" and entry.name != "classic-f11":
        assert (values >= instance.optimum).all()  # Schwefel's function alone falls further outside its box.


@pytest.mark.parametrize("name", [name for name, entry in BENCHMARKS.items() if entry.noisy])
def test_noise_comes_from_the_generator_alone(name):
    instance = BENCHMARKS[name].instantiate(10)
    points = inside(instance, 9)
    whole, rng = instance.evaluate(points, np.random.default_rng(1)), np.random.default_rng(1)
    in_pieces = np.r_[instance.evaluate(points[:2], rng), instance.evaluate(points[2:], rng)]
    np.testing.assert_array_equal(whole, in_pieces)
    assert (instance.evaluate(points) != instance.evaluate(points)).any()
    quiet = without_noise(BENCHMARKS[name], 10)
    np.testing.assert_array_equal(quiet.evaluate(points, rng), quiet.evaluate(points))


def test_any_array_of_numbers_will_do():
    sphere = find_benchmark("sphere").instantiate(2)
    grid = np.array([[1, 2], [3, 4]])
    for points in (grid, grid.tolist(), np.asfortranarray(grid, float), grid.astype(">f4")):
        assert list(sphere(points)) == [5, 25]
    assert sphere(sphere.upper) == 500_000


def test_instances_are_cached_read_only_and_picklable():
    instance = find_benchmark("cec2015-f9").instantiate(10, {"instance": 4})
    assert instance is find_benchmark("cec2015-f9").instantiate(np.int64(10), {"instance": 4})
    assert pickle.loads(pickle.dumps(instance)) is instance
    with pytest.raises(ValueError, match="read-only"):
        instance.optimizer[0] = 0


@pytest.mark.parametrize(("name", "dimension"), [("cec2014-f30", 30), ("antenna-32-pp", 32)])
def test_threads_can_share_an_instance(name, dimension):
    instance = find_benchmark(name).instantiate(dimension)
    batches = [inside(instance, 500, seed) for seed in range(16)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(instance, batches)), list(map(instance, batches)))


@pytest.mark.parametrize(
    ("name", "dimension", "parameters", "message"),
    [
        ("cec2014-f1", 7, None, "dimension: cec2014-f1 has no dimension 7; choose from 10, 20, 30, 50, 100"),
        ("cec2005-f1", None, None, "dimension: cec2005-f1 needs a dimension; choose from 2, 10, 30, 50"),
        ("cec2015-f6", 2, None, "choose from 10, 30, 50, 100"),
        ("rosenbrock", 1, None, "choose from 2 to 10000"),
        ("rotated-sphere", 10**9, None, "choose from 1 to 500"),
        ("sphere", True, None, "has no dimension True"),
        ("sphere", 2.5, None, "has no dimension 2.5"),
        ("antenna-37-po", 37, None, "its dimension is 18"),
        ("antenna", 18, {"elements": 10}, "its dimension is 5 with these parameters"),
        ("antenna", None, {"elements": 10**6}, "parameters.elements: must be less than or equal to 512"),
        ("antenna", None, {"angle_step": 1e-9}, "parameters.angle_step: must be greater"),
        ("antenna", None, {"min_spacing": 1}, "parameters.max_spacing: must be above min_spacing"),
        ("mtq", None, {"s2": 0}, "parameters.s2: must be greater"),
        ("sphere", 2, {"noise": False}, "parameters.noise: unknown field"),
        ("sphere", 2, [], "parameters: must be a JSON object"),
        ("cec2015-f1", 10, {"folder": "data"}, "parameters.folder: unknown field"),
        ("cec2015-f1", 10, {"instance": "data"}, "parameters.instance: must be a seed from 0 to 4294967295"),
        ("cec2015-f1", 10, {"instance": -1}, "parameters.instance: must be a seed"),
        ("cec2015-f1", 10, {"instance": True}, "parameters.instance: must be a seed"),
    ],
)
def test_bad_requests_name_the_field_and_the_cure(name, dimension, parameters, message):
    with pytest.raises(InvalidInput) as error:
        find_benchmark(name).instantiate(dimension, parameters)
    assert message in str(error.value)


@pytest.mark.parametrize("points", [[[1, 2]], [[]], [1, 2, 3], [[1, 2, 3], [1]], [[[1, 2, 3]]], [["a"] * 3]])
def test_bad_points_are_refused(points):
    with pytest.raises(InvalidInput, match=r"points: .*3"):
        find_benchmark("sphere").instantiate(3).evaluate(points)


@pytest.mark.parametrize(
    ("name", "value"),
    [("cec2015-f13", 92474.26520467), ("classic-f18", 12658.89019135), ("classic-f20", 133.2246538524)],
)
def test_generated_instances_never_change(name, value):
    """Stored results depend on them. These values record the first release; other tests show them right."""
    assert find_benchmark(name).instantiate(10)(np.linspace(-2, 2, 10)) == pytest.approx(value, rel=1e-10)
