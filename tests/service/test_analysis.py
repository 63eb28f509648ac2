"""The analysis, against functions whose true shares are known."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from benchmarks.importance import FUNCTIONS, analysed, is_in_order, largest_error, reals, searched
from nioa.cli import app
from nioa.search.analysis import additive, effects
from nioa.search.plan import make_plan
from nioa.service.trials import analysing
from tests.service.in_process import in_process
from tests.service.requests import ask, assert_problem, builtin, external


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("analysis")) as service:
        yield service


def at_random(names, count, function, seed=0):
    points = np.random.default_rng(seed).uniform(-1, 1, (count, len(names)))
    tried = [dict(zip(names, point, strict=True)) for point in points.tolist()]
    return analysed(reals(names, -1, 1), tried, function(*points.T))


@pytest.mark.parametrize(("name", "budget"), [("ishigami", 200), ("mixed", 60)])
def test_a_searchs_own_trials_give_the_true_order(name, budget):
    variables, _, truth = FUNCTIONS[name]
    found = analysed(variables, *searched(name, budget, seed=0))
    assert is_in_order(found["importance"], truth)
    assert sum(found["importance"].values()) == pytest.approx(1)


def test_trials_that_cover_the_box_give_the_true_shares():
    """A search's own give shares only as good as its coverage, which benchmarks.importance measures."""
    variables, function, truth = FUNCTIONS["ishigami"]
    points = np.random.default_rng(0).uniform(-np.pi, np.pi, (100, 3)).tolist()
    tried = [dict(zip("abc", point, strict=True)) for point in points]
    found = analysed(variables, tried, np.array([function(each, None) for each in tried]))
    assert largest_error(found["importance"], truth) < 0.05


def test_noise_is_not_ranked_even_where_trials_repeat_it():
    variables = FUNCTIONS["noise"][0]
    tried, values = searched("noise", 60, seed=0)
    for record in ((tried, values), (tried * 3, np.tile(values, 3)), (tried[:12], values[:12])):
        found = analysed(variables, *record)
        assert not found["importance"] and not found["slices"] and found["notice"]


def test_the_shares_agree_with_scipys_sobol_indices():
    def function(vectors):
        return np.exp(vectors[:, 0]) * vectors[:, 1] + vectors[:, 2] ** 2

    space = make_plan({"objective": {"bounds": [[-1, 1]] * 3}, "max_evaluations": 1}).space
    total, alone = effects.shares(function, space, np.zeros(3), np.arange(3))
    box = [stats.uniform(-1, 2)] * 3
    oracle = stats.sobol_indices(func=lambda x: function(x.T), n=2**13, dists=box, rng=0)
    assert total == pytest.approx(oracle.total_order / oracle.total_order.sum(), abs=0.01)
    assert alone == pytest.approx(oracle.first_order / oracle.total_order.sum(), abs=0.02)


def test_the_additive_kernels_gradient_agrees_with_differences():
    rng = np.random.default_rng(0)
    logs, distances, pull = rng.normal(size=10), rng.random((3, 6, 6)), rng.normal(size=(6, 6))

    def total(logs):
        return (additive._Covariance(logs, distances).matrix * pull).sum()

    differences = [(total(logs + step) - total(logs - step)) / 2e-6 for step in 1e-6 * np.eye(10)[:-1]]
    assert additive._Covariance(logs, distances).gradient(pull) == pytest.approx(differences, abs=1e-6)


def test_a_few_that_matter_are_found_among_hundreds():
    found = at_random(
        [f"v{j}" for j in range(300)], 150, lambda *v: 4 * v[17] ** 2 + 1.5 * v[250] + 0.7 * v[3]
    )
    assert list(found["importance"])[:3] == ["v17", "v250", "v3"] and "screening" in found["notice"]


@pytest.mark.parametrize("size", [1e-200, 1e25])
def test_the_outputs_size_does_not_matter(size):
    found = at_random("ab", 20, lambda a, b: size * (2 * a + b))
    assert found["importance"] == pytest.approx({"a": 0.8, "b": 0.2}, abs=0.02)
    assert max(found["slices"]["a"]["mean"]) - min(found["slices"]["a"]["mean"]) == pytest.approx(
        4 * size, rel=0.1, abs=0
    )


@pytest.mark.parametrize("penalty", [1e9, -1e9])
def test_a_penalty_is_left_out_as_a_failure_is(penalty):
    found = at_random("abc", 40, lambda a, b, c: np.where(c > 0.5, penalty, 2 * a + b))
    assert found["importance"] == pytest.approx({"a": 0.8, "b": 0.2, "c": 0}, abs=0.02)


PLATE = {
    "variables": [
        {"name": "size", "lower": 0.1, "upper": 10, "scale": "log"},
        {"name": "bolt", "type": "ordinal", "choices": [3, 4, 40]},
        {"name": "coat", "type": "categorical", "choices": [None, "zinc"]},
        {"name": "depth", "lower": 0, "upper": 1, "when": {"coat": ["zinc"]}},
        {"name": "fixed", "lower": 2, "upper": 2},
    ],
    "constraints": [{"name": "mass", "upper": 100}],
}


def plate_result(trial):
    size, bolt, _, depth, _ = trial["x"]
    outputs = {"mass": bolt, "price": 3 * (depth or 0), "mesh": "fine", "flat": 1}
    return {"id": trial["id"], "value": np.log(size) ** 2 + 9 * (depth is not None), "outputs": outputs}


@pytest.fixture(scope="module")
def plate(server):
    job = server.create(external(objective=PLATE, parameters={"population_size": 40}))
    assert "needs results" in server.get(f"{job}/analysis")["notice"]
    results = [plate_result(trial) for trial in ask(server, job, 40)]
    server.post(f"{job}/tell", {"results": [{"id": 0, "value": None}, *results[1:]]})
    return job


def test_slices_go_through_the_best_point_in_the_users_own_values(server, plate):
    found, best = server.get(f"{plate}/analysis"), server.get(plate)["best"]
    assert (found["output"], found["trial"], found["importance"]["fixed"]) == ("value", best["trial"], 0)
    assert found["slices"].keys() == {"size", "bolt", "coat"}, "depth does not exist at the best point"
    size, bolt, coat = (found["slices"][name] for name in ("size", "bolt", "coat"))
    assert (bolt["x"], coat["x"], coat["at"]) == ([3, 4, 40], [None, "zinc"], None)
    assert [size["x"][0], size["x"][-1], size["at"]] == pytest.approx([0.1, 10, best["x"][0]])
    assert size["mean"] == pytest.approx(np.log(size["x"]) ** 2, abs=0.1)
    assert (np.diff([size["lower"], size["mean"], size["upper"]], axis=0) >= 0).all()


def test_any_numeric_output_is_analysed_and_others_are_explained(server, plate):
    assert server.get(f"{plate}/analysis?output=mass")["importance"]["bolt"] > 0.99
    assert server.get(f"{plate}/analysis?output=price")["importance"]["size"] < 0.01
    assert "same value" in server.get(f"{plate}/analysis?output=flat")["notice"]
    assert_problem(server.http.get(f"{plate}/analysis?output=mesh"), 422, "holds no numbers")
    assert_problem(server.http.get(f"{plate}/analysis?output=prize"), 422, "price")
    assert_problem(server.http.get(f"{server.create(builtin())}/analysis"), 409, "no trials")


def test_a_long_record_is_sampled_and_a_correction_is_followed(server, monkeypatch):
    monkeypatch.setattr(analysing, "_MOST_TRIALS", 20)
    points = np.random.default_rng(0).uniform(-5, 5, (200, 3)).tolist()
    job = server.create(external(known_results=[{"x": x, "value": sum(x)} for x in points]))
    found = server.get(f"{job}/analysis")
    assert found["trials"] <= 21 and found["trial"] == server.get(job)["best"]["trial"]
    server.send("PATCH", f"{job}/trials/123", {"value": -16})
    assert server.get(f"{job}/analysis")["trial"] == 123


def test_the_command_prints_the_ranking(server, plate):
    def printed(*options):
        done = CliRunner().invoke(app, ["analyse", plate[-32:], "--url", server.url, *options])
        assert done.exit_code == 0, done.output
        return done.stdout

    assert printed("--output", "mass").splitlines()[2].split()[:2] == ["bolt", "100%"]
    assert json.loads(printed("--json")) == server.get(f"{plate}/analysis")
