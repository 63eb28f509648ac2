"""Steps, orders, conditions and rules."""

from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import nioa
from nioa.problem.points import fingerprints, read_point
from nioa.search.plan import check_rules_can_hold, make_plan

pytestmark = pytest.mark.filterwarnings("error")
COAT = {"name": "coat", "type": "categorical", "choices": [None, "zinc"]}


def plan_for(*variables, rules=None, **fields):
    plan = make_plan({"objective": {"variables": variables, "rules": rules}, "max_evaluations": 9, **fields})
    check_rules_can_hold(plan)
    return plan


def real(name, lower=0, upper=1, **fields):
    return {"name": name, "lower": lower, "upper": upper, **fields}


def sweep(variable, count=4000):
    space = plan_for(variable).space
    points = space.decode(np.linspace(-1, 1, count)[:, None])
    assert np.array_equal(space.decode(space.encode(points)), points) and space.contains(points).all()
    return [space.present(point)[0] for point in points]


@pytest.mark.parametrize(
    ("lower", "upper", "step", "count"),
    [
        ("0", "1", "0.1", 11),
        ("-0.3", "0.35", "0.1", 7),
        ("1e-30", "9e-30", "2e-30", 5),
        ("1e9", "2e9", "2.5e8", 5),
    ],
)
def test_steps_print_as_they_would_be_typed_and_share_the_box_evenly(lower, upper, step, count):
    values = sweep(real("v", float(lower), float(upper), step=float(step)))
    expected = [repr(float(Decimal(lower) + index * Decimal(step))) for index in range(count)]
    assert list(dict.fromkeys(map(repr, values))) == expected
    assert np.unique(values, return_counts=True)[1] == pytest.approx(4000 / count, abs=2)


def test_steps_of_integers_and_on_a_log_scale():
    assert {repr(value) for value in sweep(real("v", 2, 12, type="integer", step=4))} == {"2", "6", "10"}
    values = sweep(real("v", 0.5, 500, step=0.5, scale="log"))
    assert (values[0], values[-1]) == (0.5, 500) and 5 < np.median(values) < 20


def test_numeric_choices_keep_their_spacing():
    ordinal = {"name": "v", "type": "ordinal", "choices": [100, 10, 1]}
    shares = [
        np.unique(sweep(ordinal | {"scale": s}), return_counts=True)[1] / 4000 for s in ("linear", "log")
    ]
    assert shares == [pytest.approx([0.06, 0.33, 0.61], abs=0.01), pytest.approx([1 / 3] * 3, abs=0.01)]
    assert list(dict.fromkeys(sweep(ordinal | {"choices": [None, "s", "m", 1]}))) == [None, "s", "m", 1]


def test_a_shift_moves_by_whole_levels():
    ordinal = {"name": "o", "type": "ordinal", "choices": [1, 2, 50]}
    space = plan_for(
        real("s", step=0.25), ordinal, real("n", 1, 99, type="integer", scale="log"), real("r")
    ).space
    start = space.encode(read_point(space, [0.5, 2, 98, 0.75])[None])
    moved = space.decode(space.shift(start.repeat(2, axis=0), np.array([[1.0] * 4, [-2.0] * 4])))
    assert [space.present(point) for point in moved] == [[0.75, 50, 99, 0.75], [0, 1, 96, 0.75]]


def test_points_that_differ_only_where_nothing_exists_are_the_same():
    grain = real("grain", when={"layers": [2, 3]})
    space = plan_for(grain, real("layers", 1, 3, type="integer", when={"coat": "zinc"}), COAT).space
    points = space.decode(np.random.default_rng(1).uniform(-1, 1, (300, 3)))
    rows = [space.present(point) for point in points]
    assert all(
        (layers is None) == (coat is None) and (size is None) == (layers in (None, 1))
        for size, layers, coat in rows
    )
    assert (
        len(set(fingerprints(points)))
        == len({tuple(row) for row in rows})
        == 2 + sum(r[0] is not None for r in rows)
    )
    for given in ([0.5, 2, None], {"coat": None}, [None, None, None]):
        assert space.present(read_point(space, given)) == [None, None, None]
    with pytest.raises(nioa.InvalidInput, match="lacks the variable 'grain'"):
        read_point(space, {"coat": "zinc", "layers": 2})


def test_fingerprints_are_a_stored_format():
    assert (
        fingerprints(np.array([[1.5, -0.0, np.nan], [1.5, 0.0, -np.nan]])).tolist()
        == [-2155288856851500882] * 2
    )


@pytest.mark.parametrize(
    ("variables", "rules", "words"),
    [
        ([real("a", step=2)], None, "wider than the range"),
        ([real("a", 0, 9, type="integer", step=1.5)], None, "step: must be a whole number"),
        ([{"name": "a", "type": "ordinal", "choices": [1, 3, 2]}], None, "out of order"),
        ([{"name": "a", "type": "ordinal", "choices": [0, 1], "scale": "log"}], None, "above 0"),
        ([COAT | {"when": {"b": [1]}}, real("b", step=1, when={"coat": [None]})], None, "makes a loop"),
        ([COAT | {"when": {"coat": [None]}}], None, "makes a loop"),
        ([COAT, real("b", when={"cot": [None]})], None, "did you mean 'coat'"),
        ([COAT, real("b", when={"coat": ["gold"]})], None, "not a choice"),
        ([real("a"), real("b", when={"a": [1]})], None, "is continuous"),
        ([real("a", step=0.5), real("b", when={"a": [0.7]})], None, "is never 0.7"),
        ([COAT, real("b")], ["coat <= b"], r"rules\[0\]: 'coat' is not numeric"),
        ([real("a"), real("b")], ["a * b == 0.1"], "not linear"),
        ([real("a"), real("b")], ["a <= 1", "a + b >= 2.5"], r"objective.rules\[1\]: no point"),
        ([real("a"), real("b")], ["a + b == 1", "a + b == 1.5"], "no point"),
        ([real("a"), real("b")], ["a >= b + 0.1", "b >= a"], "no point"),
        ([real("a", step=0.5), real("b", step=0.5)], ["a + b == 0.7"], "no point"),
        ([real("a"), real("b", 1, 1), real("c")], ["b <= 0"], "no point"),
    ],
)
def test_a_declaration_that_cannot_work_is_refused(variables, rules, words):
    with pytest.raises(nioa.InvalidInput, match=words):
        plan_for(*variables, rules=rules)


def test_an_initial_point_must_be_one_of_the_space():
    variables = real("a", step=0.1), real("b")
    assert plan_for(*variables, initial_points=[[0.1 + 0.2, 0]]).spec.initial_points == [[0.3, 0]]
    for point, words in [([0.25, 1], "between two steps"), ([0.5, 0], r"breaks rules\[0\]")]:
        with pytest.raises(nioa.InvalidInput, match=words):
            plan_for(*variables, rules=["a <= b"], initial_points=[point])


def parts(count, **fields):
    return [real(f"p{index}", **fields) for index in range(count)], " + ".join(f"p{i}" for i in range(count))


REGIONS = {
    "mixture": (parts(8)[0], [f"{parts(8)[1]} == 1"], lambda v: abs(sum(v) - 1) < 1e-9),
    "whole": (parts(5, upper=20, type="integer")[0], [f"{parts(5)[1]} == 12"], lambda v: sum(v) == 12),
    "stepped": (
        parts(4, step=0.05)[0],
        [f"{parts(4)[1]} == 1", "p0 >= 2 * p1"],
        lambda v: abs(sum(v) - 1) < 1e-9,
    ),
    "coins": (
        parts(3, upper=30, type="integer")[0],
        ["3*p0 + 5*p1 + 7*p2 == 100"],
        lambda v: np.dot(v, [3, 5, 7]) == 100,
    ),
    "two": (
        parts(4)[0],
        ["p0 + p1 == 1", "p1 - (p2 + p3) / 2 == 0"],
        lambda v: abs(1 - v[0] - (v[2] + v[3]) / 2) < 1e-9,
    ),
    "ordered": (
        parts(9)[0],
        [f"p{i} + 0.05 <= p{i + 1}" for i in range(8)],
        lambda v: min(np.diff(v)) > 0.05 - 1e-12,
    ),
    "ring": (
        parts(2, lower=-9)[0],
        ["abs(sqrt(p0**2 + p1**2) - 1) <= 0.01"],
        lambda v: 0.99 <= np.hypot(*v) <= 1.01,
    ),
    "undefined": (
        parts(2, lower=-1)[0],
        ["log(p0) + sqrt(p1) >= -1"],
        lambda v: np.log(v[0]) + v[1] ** 0.5 >= -1,
    ),
    "absent": (
        [COAT, real("a", when={"coat": ["zinc"]}), *parts(2)[0]],
        ["a + p0 + p1 == 1", "a >= p0"],
        lambda v: abs((v[1] or 0) + v[2] + v[3] - 1) < 1e-9 and (v[1] is None or v[1] >= v[2]),
    ),
}


@pytest.mark.parametrize("name", REGIONS)
def test_every_repaired_or_sampled_point_keeps_the_rules(name):
    variables, rules, holds = REGIONS[name]
    problem, rng = plan_for(*variables, rules=rules).problem, np.random.default_rng(1)
    repaired = problem.rules.repair(rng, rng.uniform(-1.2, 1.2, (60, problem.dimension)).clip(-1, 1))
    for vectors in (repaired, problem.rules.sample(rng, 60)):
        points = problem.space.decode(vectors)
        assert (
            all(holds(problem.space.present(point)) for point in points)
            and problem.space.contains(points).all()
        )
        assert len(set(fingerprints(points))) > 15


def test_a_sample_of_mixtures_is_dirichlets():
    problem = plan_for(*REGIONS["mixture"][0], rules=REGIONS["mixture"][1]).problem
    points = problem.space.decode(problem.rules.sample(np.random.default_rng(1), 500))
    assert problem.dimension == 7 and all(
        stats.kstest(part, stats.beta(1, 7).cdf).statistic < 0.1 for part in points.T
    )


@pytest.mark.parametrize(("algorithm", "budget"), [("auto", 60), ("jade", 8000), ("cma-es", 1500)])
def test_a_mixture_is_solved_inside_and_on_its_border(algorithm, budget):
    for aim, best in [([0.1, 0.2, 0.3, 0.4], 0), ([0.6, 0.6, 0, 0], 0.02)]:
        options = {"rules": ["x0 + x1 + x2 + x3 == 1"], "max_evaluations": budget, "seed": 1}
        result = nioa.minimize(lambda x, aim=aim: ((x - aim) ** 2).sum(), [(0, 1)] * 4, algorithm, **options)
        assert result.fun == pytest.approx(best, abs=1e-5) and result.x.sum() == pytest.approx(1, abs=1e-9)
