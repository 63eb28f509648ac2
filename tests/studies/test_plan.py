import json

import pytest

from nioa.benchmarks import SUITES, find_benchmark
from nioa.common.errors import InvalidInput
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.studies.plan import plan_study
from nioa.studies.result import RunResult, curve_grid, last_value_within, outcome_of, perform
from tests.studies.samples import SMALL

SPHERE = {"benchmark": "sphere", "dimension": 2}


def requests_of(plan):
    return [plan.job_request(index) for index in range(plan.run_count)]


def test_the_complete_spec_plans_the_same_again():
    plan = plan_study(SMALL | {"seed": None})
    assert plan_study(json.loads(plan.spec.model_dump_json())) == plan
    assert plan.spec.seed != plan_study(SMALL | {"seed": None}).spec.seed


def test_a_run_does_not_depend_on_the_rest_of_the_study():
    larger = {
        "algorithms": ["jade", *SMALL["algorithms"][::-1]],
        "objectives": [
            "mtq",
            {"benchmark": "sphere", "dimension": 3},
            {"benchmark": "classic-f1", "dimension": 2},
        ],
        "runs": 5,
    }
    theirs = requests_of(plan_study(SMALL | larger))
    assert all(request in theirs for request in requests_of(plan_study(SMALL)))
    assert len({request["seed"] for request in theirs}) == 3 * 5
    assert not any(request in theirs for request in requests_of(plan_study(SMALL | {"seed": 2})))


def test_every_cell_has_a_run_before_any_has_two():
    plan = plan_study(SMALL)
    assert len({(plan.cell_of(index).label, plan.cell_of(index).title) for index in range(4)}) == 4
    with pytest.raises(IndexError):
        plan.job_request(8)


@pytest.mark.parametrize("field", ["suite", "benchmark"])
def test_a_suite_stands_for_its_functions(field):
    objective = {field: "Classic", "dimension": 3, "parameters": {"noise": False}}
    plan = plan_study({"algorithms": ["mas"], "objectives": [objective], "evaluations_per_dimension": 100})
    assert [cell.objective["benchmark"] for cell in plan.cells] == [each.name for each in SUITES["classic"]]
    assert plan.cells[5].title == "classic-f6 (noise=false)"
    assert {cell.request["max_evaluations"] for cell in plan.cells} == {300}


def test_a_suite_gives_the_functions_that_have_the_dimension():
    plan = plan_study(SMALL | {"algorithms": ["mas"], "objectives": [{"suite": "antenna", "dimension": 16}]})
    assert [cell.title for cell in plan.cells] == ["antenna-32-po"]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"algorithms": ["mas", "jadee"]}, "algorithms[1].algorithm", "did you mean 'jade'"),
        ({"algorithms": ["mas", "MAS"]}, "algorithms[1].label", "taken"),
        ({"algorithms": [{"algorithm": "mas", "label": " "}]}, "algorithms[0].label", "blank"),
        (
            {"algorithms": [{"algorithm": "mas", "parameters": {"sigmaa": 1}}]},
            "algorithms[0].parameters.sigmaa",
            "sigma",
        ),
        ({"algorithms": []}, "algorithms", "at least 1"),
        ({"objectives": ["mtq", "sphere"]}, "objectives[1].dimension", "needs a dimension"),
        (
            {"objectives": [SPHERE, {"suite": "classic", "dimension": 2}]},
            "objectives[1]",
            "repeats classic-f1",
        ),
        ({"objectives": [{"suite": "clasic"}]}, "objectives[0].suite", "did you mean 'classic'"),
        ({"objectives": ["clasic"]}, "objectives[0].benchmark", "did you mean 'classic"),
        ({"objectives": [{"suite": "antenna", "dimension": 5}]}, "objectives[0].dimension", "18"),
        ({"objectives": [{"suite": "mtq", "parameters": {"h": 1}}]}, "objectives[0].parameters.h", "unknown"),
        ({"objectives": [{"dimension": 2}]}, "objectives[0]", "exactly one"),
        ({"objectives": [{"bounds": [[0, 1]]}]}, "objectives[0].bounds", "unknown field"),
        ({"objectives": [{"suite": "classic", "dimension": 2}] * 200}, "objectives", "split the study"),
        ({"runs": 10**6}, "runs", "at most 250,000"),
        ({"evaluations_per_dimension": 5}, "max_evaluations", "exactly one"),
        ({"max_evaluations": None}, "max_evaluations", "exactly one"),
        ({"success_error": 0}, "success_error", "greater than 0"),
    ],
)
def test_a_fault_is_named_by_its_path_in_the_study(change, field, words):
    with pytest.raises(InvalidInput, match=words) as caught:
        plan_study(SMALL | change)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("job_field", "field"),
    [
        ("objective.dimension", "objectives[1].dimension"),
        ("parameters.population_size", "algorithms[0].parameters.population_size"),
        ("max_evaluations", "evaluations_per_dimension"),
    ],
)
def test_admit_may_refuse_a_cell(job_field, field):
    def admit(job_plan):
        if job_plan.spec.objective.benchmark == "mtq":
            raise InvalidInput(job_field, "too large")

    with pytest.raises(InvalidInput, match=r"too large \(mas on mtq") as caught:
        plan_study(SMALL | {"max_evaluations": None, "evaluations_per_dimension": 9}, admit)
    assert caught.value.field == field


@pytest.mark.parametrize("error", [1e-300, 1e-8, 0.1, 150.0])
@pytest.mark.parametrize("name", ["sphere", "mtq"])
def test_a_target_is_just_inside_its_error(name, error):
    instance = find_benchmark(name).instantiate(2)
    assert error - 1e-13 < abs(last_value_within(instance, error) - instance.optimum) < error


def test_stopping_early_changes_only_the_cost():
    request = SMALL | {"objectives": [SPHERE], "max_evaluations": 5000, "success_error": 1e-3}
    early, full = (
        perform(plan_study(request | {"stop_early": stop}).job_request(0), 1e-3) for stop in (True, False)
    )
    assert outcome_of(early) == outcome_of(full) == 0
    assert (
        early.evaluations_to_target
        == full.evaluations_to_target
        < early.evaluations
        < full.evaluations
        == 5000
    )


def test_a_result_is_that_of_the_plain_job():
    request = plan_study(SMALL | {"max_evaluations": 3000, "stop_early": False}).job_request(2)
    run, errors = Run(make_plan(request)), {}
    while run.stop_reason is None:
        run.step()
        errors[run.progress.evaluations] = 150 - run.progress.best.value
    result = perform(request, 1e-8)
    assert result.curve == [errors.get(count // 30 * 30) for count in curve_grid(3000)]
    assert result.error == errors[3000] >= 0
    assert RunResult.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("budget", [1, 7, 300_000, 2**53 - 1])
def test_the_grid_is_short_and_ends_on_the_budget(budget):
    grid = curve_grid(budget)
    assert len(grid) <= 60 and grid[0] >= 1 and grid[-1] == budget
