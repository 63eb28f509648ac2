import json

import pytest
from pytest import approx
from scipy import stats

from nioa.common.errors import InvalidInput
from nioa.studies.curves import build_curves, curves_to_csv
from nioa.studies.formats import render
from nioa.studies.report import build_report
from tests.studies.samples import made_up

LOW, HIGH = [1.0, 2.0, 3.0, 4.0, 10.0], [11.0, 12.0, 13.0, 14.0, 15.0]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_a_cell_summarises_its_runs():
    cell = build_report(*made_up([{"a": [9e-9, 1.5, 4.5, -1e-12]}])).cells[0]
    assert cell.errors == [0, 1.5, 4.5, 0] and cell.values[0] == 9e-9
    assert (cell.mean, cell.median, cell.best, cell.worst) == (1.5, 0.75, 0, 4.5)
    assert cell.std == approx(4.5**0.5)
    assert (cell.success_rate, cell.evaluations_to_target) == (0.5, 400)


def test_comparisons_are_against_the_baseline():
    study = made_up([{"a": HIGH, "b": LOW, "c": HIGH}] * 3 + [{"a": LOW, "b": LOW, "c": HIGH}])
    report = build_report(*study)
    assert [cell.versus_baseline for cell in report.cells[:3]] == [None, "better", "same"]
    assert [cell.rank for cell in report.cells[:3]] == [2, 1, 2]
    assert report.cells[1].p_value == approx(2 / 252)
    assert report.totals["b"].model_dump() == {"better": 3, "same": 1, "worse": 0}
    assert (report.signed_rank["b"].r_plus, report.signed_rank["b"].r_minus) == (9.5, 0.5)
    assert report.friedman.ranks == {"a": 2.25, "b": 1.125, "c": 2.625}
    assert report.friedman.p_value == approx(
        stats.friedmanchisquare([13, 13, 13, 4], [4] * 4, [13] * 4).pvalue
    )
    assert report.top_k == {"a": [1, 4, 4], "b": [4, 4, 4], "c": [0, 3, 4]}
    turned = build_report(*study, baseline="b")
    assert turned.totals["a"].worse == 3 and turned.friedman.holm["c"].z < 0
    with pytest.raises(InvalidInput, match="baseline"):
        build_report(*study, baseline="d")


def test_on_a_maximised_benchmark_the_higher_value_wins():
    first, second = build_report(*made_up([{"a": HIGH, "b": LOW}], objectives=["mtq"])).cells
    assert min(second.values) > max(first.values)
    assert (second.versus_baseline, second.rank, second.best) == ("better", 1, 1)


def test_without_an_optimum_values_are_compared_as_they_are():
    study = made_up([{"a": [-x for x in LOW], "b": [-x for x in HIGH]}], objectives=["antenna-32-po"])
    cell = build_report(*study).cells[1]
    assert (cell.measure, cell.errors, cell.success_rate) == ("value", None, None)
    assert (cell.mean, cell.best, cell.versus_baseline) == (-13, -15, "better")
    assert build_curves(*study).items[1].median[-1] == -13


def test_failed_and_missing_runs_are_shown():
    plan, results = made_up([{"a": [1.0, "lost", 3.0], "b": [None]}, {"a": [1.0], "b": [2.0]}])
    report = build_report(plan, results)
    cell = report.cells[0]
    assert (report.partial, report.planned_runs, report.finished_runs, report.failed_runs) == (True, 12, 4, 1)
    assert [failure.model_dump() for failure in cell.failures] == [
        {"run": 1, "seed": plan.seed_of(4), "message": "lost"}
    ]
    assert [cell.job | {"seed": seed} for seed in cell.seeds] == [plan.job_request(0), plan.job_request(8)]
    assert (report.cells[1].pending, report.cells[1].mean, report.friedman.objectives) == (3, None, 1)
    assert "lost" in render(report, "markdown") and "lost" in render(report, "latex")


@pytest.mark.parametrize(
    ("errors", "p_value"),
    [
        ([{"a": [0.0] * 5, "b": [0.0] * 5, "c": [0.0] * 5}] * 3, 1.0),
        ([{"a": LOW, "b": HIGH}] * 2, approx(stats.chi2.sf(2, 1))),
        ([{"a": [1.7e308, 1e308], "b": [0.0, 1.7e308]}] * 2, approx(stats.chi2.sf(2, 1))),
        ([{"a": LOW, "b": HIGH, "c": LOW}], None),
        ([{"a": LOW}] * 2, None),
        ([{"a": [1.0], "b": [1.0]}], None),
        ([{"a": [None], "b": [None]}] * 2, None),
        ([{"a": ["lost"], "b": [1.0]}] * 2, None),
    ],
)
def test_degenerate_studies_give_an_answer_or_say_why_not(errors, p_value):
    study = made_up(errors)
    report = build_report(*study)
    assert report.friedman.p_value == p_value
    assert p_value is not None or any("not applicable" in note for note in report.notes)
    json.dumps([report.model_dump(), build_curves(*study).model_dump()], allow_nan=False)
    for format in ("csv", "markdown", "latex"):
        assert "nan" not in render(report, format)


def test_a_published_figure_is_shown_only_beside_its_own_setting():
    def published(**change):
        setting = {"objectives": [{"benchmark": "rosenbrock", "dimension": 30}], "max_evaluations": 300_000}
        return build_report(*made_up([{"a": [900.0, 901.0]}], **setting | change), published=True)

    report = published()
    figure = report.cells[0].published
    assert (figure.mean, figure.runs, figure.verdict) == (17.8, 100, "worse")
    assert all("Table 2" in render(report, format) for format in ("json", "csv", "markdown", "latex"))
    assert published(max_evaluations=1000).cells[0].published is None
    assert (
        published(algorithms=[{"algorithm": "mas", "parameters": {"sigma": 0.4}}]).cells[0].published is None
    )
    quiet = {"benchmark": "classic-f6", "dimension": 30, "parameters": {"noise": False}}
    assert published(objectives=[quiet]).cells[0].published is None


def test_curves_are_quartiles_over_finished_runs():
    study = made_up([{"a": [*LOW, "lost"], "b": [1e-9]}, {"a": LOW, "b": [None]}])
    curves = build_curves(*study)
    curve = curves.items[0]
    assert (curve.runs, curve.evaluations[0], curve.evaluations[-1]) == (5, 2, 1000)
    assert (curve.lower_quartile[-1], curve.median[-1], curve.upper_quartile[-1]) == (2, 3, 4)
    assert curves.items[1].median[-1] == 0 and curves.items[3].median == []
    assert "a,classic-f1,2,classic-f1,error,5,1000,2.0,3.0,4.0" in curves_to_csv(curves)
    for name in ("classic-f1", "Classic_F1", "sphere"):
        assert build_curves(*study, name, 3).items == curves.items[2:]
    for field, value in (("benchmark", "mtq"), ("dimension", 9)):
        with pytest.raises(InvalidInput, match=field):
            build_curves(*study, **{field: value})
