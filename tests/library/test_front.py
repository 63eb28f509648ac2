"""The front, its hypervolume, and how `minimize`, gest and a built-in run give them."""

import moocore
import numpy as np
import pytest
from gest_api.vocs import VOCS

from nioa import minimize
from nioa.common.errors import InvalidInput
from nioa.gest import Generator
from nioa.problem.front import Front
from nioa.problem.hypervolume import growth
from nioa.problem.pareto import spread_out
from nioa.search.archive import ARCHIVE_SIZE
from nioa.search.plan import make_plan
from nioa.search.run import Run


def by_definition(values):
    return [
        i for i, v in enumerate(values) if not ((values <= v).all(axis=1) & (values < v).any(axis=1)).any()
    ]


@pytest.mark.parametrize("batch", [1, 40, 700])
def test_a_large_front_takes_newcomers_in_any_batches(batch):
    values = np.random.default_rng(0).integers(12, size=(2100, 4)).astype(float)
    values[:, 0] = values[:, 0] // 6 - values[:, 1:].sum(axis=1)  # Many are equal, and many are on the front.
    front = Front.of(np.arange(0), values[:0])
    for ids in np.split(np.arange(2100), range(1400, 2100, batch)):
        front = front.joined_by(ids, values[ids])
    ids, members = front.members()
    assert sorted(ids) == by_definition(values) and len(front) == len(ids) > 1000
    np.testing.assert_array_equal(members, values[ids])


def test_thinning_keeps_the_ends_and_evens_the_gaps():
    line = np.random.default_rng(0).random(500) ** 3
    kept = np.sort(line[spread_out(np.column_stack([line, 1e6 * (1 - line)]), 20)])
    assert (len(kept), kept[0], kept[-1]) == (20, line.min(), line.max())
    assert np.diff(kept).max() < 4 * np.diff(kept).min()


@pytest.mark.parametrize(("objectives", "tolerance"), [(2, 1e-12), (3, 1e-12), (5, 0.02), (10, 0.05)])
def test_hypervolume_is_the_exact_one_or_near_it(objectives, tolerance):
    units = 10.0 ** np.arange(objectives)
    values = moocore.generate_ndset(24, objectives, "concave-sphere", seed=1) * units
    exact = [moocore.hypervolume(values[:count], ref=1.1 * units) for count in (12, 24)]
    assert growth(values, [0, 12, 24], (1.1 * units).tolist()) == pytest.approx([0, *exact], rel=tolerance)


def test_minimize_gives_the_front_of_all_feasible_evaluations():
    seen = []

    def beam(x):
        seen.append(
            {"stiffness": round(x[0] * x[1] ** 3, 2), "mass": round(x[0] * x[1], 2), "ratio": x[1] / x[0]}
        )
        return seen[-1] | {"grade": "A"}

    aims = [{"name": "stiffness", "direction": "maximize", "worst": 0}, {"name": "mass", "worst": 5}]
    result = minimize(
        beam,
        [(0.1, 2)] * 2,
        "nsga-ii",
        max_evaluations=2500,
        seed=1,
        objectives=aims,
        constraints=[{"name": "ratio", "upper": 3}],
    )
    values = np.array([[-each["stiffness"], each["mass"]] if each["ratio"] <= 3 else [0, 9] for each in seen])
    assert sorted(item["id"] for item in result.front) == by_definition(values)
    assert all(item["outputs"] == seen[item["id"]] | {"grade": "A"} for item in result.front)
    assert [item["values"][0] for item in result.front] == sorted(
        (item["values"][0] for item in result.front), reverse=True
    )
    assert (result.success, result.message, result.x) == (True, "max_evaluations", None)
    for item in result.history:
        assert item["hypervolume"] == pytest.approx(
            moocore.hypervolume(values[: item["evaluations"]], ref=[0, 5])
        )


def test_minimize_says_when_nothing_is_feasible():
    result = minimize(
        lambda x: (x, [1]), [(0, 1)] * 2, "nsga-ii", max_evaluations=5, objectives=2, constraints=1
    )
    assert (result.front, result.success, result.message) == ([], False, "no point met the constraints")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "jade"}, "jade does not take 2 objectives; those that do: auto, .*nsga-ii"),
        ({"algorithm": "nsga-ii", "objectives": 1}, "nsga-ii does not take one objective"),
        ({"target": 0}, "target: is for one objective"),
        ({"objectives": 3}, "3"),
        ({"objectives": [{"name": "a", "worst": 1}]}, r"objectives\[0\].worst: is for several"),
    ],
)
def test_misuse_is_refused(options, message):
    with pytest.raises(InvalidInput, match=message):
        minimize(lambda x: list(x), [(0, 1)] * 2, max_evaluations=5, **{"objectives": 2} | options)


def test_gest_has_the_front_of_all_that_it_ingested():
    vocs = VOCS(variables={"a": [0, 1], "b": [0, 1]}, objectives={"f": "MAXIMIZE", "g": "MINIMIZE"})
    generator = Generator(vocs, "nsga-ii", max_evaluations=40, seed=1)
    results = [point | {"f": point["a"], "g": point["a"] + point["b"]} for point in generator.suggest(40)]
    results.append({"a": 0.5, "b": 0.0, "f": 0.5, "g": 0.5})
    generator.ingest([*results, {"a": 7, "b": 0, "f": 7, "g": -1}])
    best = [results[row] for row in by_definition(np.array([[-r["f"], r["g"]] for r in results]))]
    assert generator.front == sorted(best, key=lambda result: -result["f"]) and generator.best is None


def test_a_built_in_run_keeps_a_bounded_archive_across_checkpoints():
    plan = make_plan(
        {"algorithm": "nsga-ii", "objective": {"benchmark": "dtlz2"}, "max_evaluations": 12_000, "seed": 1}
    )
    assert make_plan(plan.spec.model_dump()).spec == plan.spec
    run, history = Run(plan), []
    while run.stop_reason is None:
        run = Run(plan, run.save())
        run.step()
        history += run.history
        assert len(run.progress.archive.front().ids) <= ARCHIVE_SIZE
    archive, volumes = run.progress.archive.front(), [item["hypervolume"] for item in history]
    assert archive.thinned and not moocore.any_dominated(archive.values, keep_weakly=True)
    np.testing.assert_array_equal(plan.benchmark(archive.points), archive.values)
    assert volumes == sorted(volumes) and volumes[-1] > 0.95 * (1.1**3 - np.pi / 6)
    assert volumes[-1] == pytest.approx(moocore.hypervolume(archive.values, ref=1.1), rel=1e-3)
