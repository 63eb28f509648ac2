"""Studies on benchmarks with several objectives."""

import csv

import moocore
import pytest

from nioa.benchmarks import find_benchmark
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.studies.curves import build_curves
from nioa.studies.formats import render
from nioa.studies.plan import plan_study
from nioa.studies.report import build_report
from nioa.studies.runner import run_locally

IDLE = {"algorithm": "nsga-ii", "parameters": {"population_size": 600}, "label": "one generation"}
OBJECTIVES = [
    {"benchmark": "zdt1", "dimension": 3},
    "antenna-trade-off",
    {"benchmark": "dtlz2", "dimension": 8},
]
SMALL = {"algorithm": "nsga-ii", "parameters": {"population_size": 30}}


@pytest.fixture(scope="module")
def study():
    plan = plan_study(
        {"algorithms": [IDLE, SMALL], "objectives": OBJECTIVES, "runs": 4, "max_evaluations": 600, "seed": 1}
    )
    return plan, run_locally(plan, workers=1)


def test_figures_are_those_of_the_runs_front(study):
    report = build_report(*study)
    run = Run(make_plan(report.cells[1].job | {"seed": report.cells[1].seeds[2]}))
    while run.stop_reason is None:
        run.step()
    front, true_front = (
        run.progress.archive.front().values,
        find_benchmark("zdt1").instantiate().trade_off.front(),
    )
    assert report.cells[1].values[2] == moocore.hypervolume(front, ref=1.1)
    assert report.igd_plus.cells[1].values[2] == moocore.igd_plus(front, true_front)
    assert build_curves(*study).items[1].median[-1] == pytest.approx(report.cells[1].median)


def test_more_volume_and_less_distance_are_better(study):
    report = build_report(*study)
    assert [cell.benchmark for cell in report.igd_plus.cells] == ["zdt1", "zdt1", "dtlz2", "dtlz2"]
    for part, sign in ((report, 1), (report.igd_plus, -1)):
        idle, evolved = part.cells[:2]
        assert (evolved.rank, evolved.versus_baseline) == (1, "better")
        assert sign * evolved.best > sign * evolved.worst > sign * idle.best
        assert part.friedman.ranks == {"one generation": 2, "nsga-ii": 1}


def test_every_format_has_both_measures(study):
    report = build_report(*study)
    rows = csv.DictReader(render(report, "csv").splitlines())
    assert [row["measure"] for row in rows] == ["hypervolume"] * 6 + ["igd_plus"] * 4
    for format in ("markdown", "latex"):
        assert f"{report.cells[1].mean:.5f}" in render(report, format) and "By IGD+" in render(report, format)
