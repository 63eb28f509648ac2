import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
import typer
from scipy.stats import rankdata
from typer.testing import CliRunner

from nioa.cli.reproduce import reproduce
from nioa.common.errors import InvalidInput
from nioa.studies.published.figures import Figure
from nioa.studies.reproduction import tables
from nioa.studies.reproduction.claims import pairwise_claims, ranking_claims
from nioa.studies.reproduction.columns import plan_column, select
from nioa.studies.reproduction.comparison import Comparison
from nioa.studies.reproduction.record import Record
from nioa.studies.reproduction.summary import write_page
from nioa.studies.result import RunResult
from nioa.studies.stats.ranks import friedman
from nioa.studies.stats.summary import Moments

DOCS = Path(__file__).parents[2] / "docs"


def as_published(*tables, spoil=()):
    """Five made-up runs at each published mean; far above it for the algorithms in `spoil`."""
    comparisons = []
    for figure in (cell for column in select(tables) for cell in column if isinstance(cell, Figure)):
        spoiled = figure.algorithm in spoil
        outcome = figure.mean + 1e12 * spoiled
        reached = (
            1 if figure.measure == "success_rate" and figure.mean > 0.9 else figure.evaluations_to_target
        )
        run = RunResult(
            value=outcome,
            error=outcome if figure.measure == "error" else None,
            evaluations_to_target=None if spoiled else reached,
        )
        comparisons.append(Comparison(figure).with_runs(dict.fromkeys(range(5), run)))
    return comparisons


def cell_of(table, algorithm, function):
    [[cell]] = select([table], [algorithm], [function])
    return cell


def erring(*errors):
    return {number: RunResult(value=error, error=error) for number, error in enumerate(errors)}


def invoke(folder, *arguments):
    app = typer.Typer()
    app.command()(reproduce)
    return CliRunner().invoke(app, ["mas-2", "-a", "mas", "--workers=1", f"--results={folder}", *arguments])


def test_every_column_is_a_study(tmp_path):
    for first, *_ in select():
        plan = plan_column([Comparison(first)], tmp_path, None, 1).plan
        assert plan.run_count == first.runs and plan.cells[0].title == first.title
        assert first.varied.items() <= plan.cells[0].request["parameters"].items()


def test_the_mas_papers_means_at_100_variables_give_its_mean_ranks():
    """Table 5 prints 2.23 for CLPSO, whose ranks average 3.23. A few ranks contradict its means."""
    printed = {
        "mas": 1.41,
        "jde": 2.73,
        "jade": 3.82,
        "clpso": 3.23,
        "fips": 5.73,
        "fdr-pso": 5.06,
        "cpso": 5.09,
    }
    means = [
        [cell.mean for column in select(["mas-4", "mas-5"], [name]) for cell in column] for name in printed
    ]
    ranks = rankdata(means, method="min", axis=0).mean(axis=1)
    assert ranks == pytest.approx([*printed.values()], abs=0.14)


def test_the_ncs_papers_means_give_its_friedman_order():
    """Table I prints ranks from unrounded means, so they differ a little from those of its printed ones."""
    columns = {column[0].algorithm: [figure.mean for figure in column] for column in select(["ncs-i"])}
    printed = {"phc": 4.675, "sa": 6.15, "tabu-search": 7.575, "scatter-search": 6.1, "gl-25": 4.85}
    printed |= {"sade": 3.425, "cma-es": 4.475, "clpso": 4.6, "ncs-c": 3.15}
    ranks = friedman(list(zip(*columns.values(), strict=True))).ranks
    assert dict(zip(columns, ranks, strict=True)) == pytest.approx(printed, abs=0.2)


def test_verdicts_on_zeros_rates_and_levels():
    [[tiny]], [[rate, *_]], [[level, *_]] = (
        select(["mas-2"], ["mas"], ["f1"]),
        select(["mccea-1"], ["bccea"]),
        select(["ncs-ii"]),
    )
    assert [tiny.judge(Moments(5, mean, 0.0)) for mean in (0.0, 2e-8)] == ["agrees", "worse"]
    assert [rate.judge(Moments(50, mean, 0.2)) for mean in (0.4, 0.8, 0.96)] == ["worse", "agrees", "better"]
    assert [level.judge(Moments(5, mean, 0.0)) for mean in (-22.75, -22.81, -23)] == [
        "worse",
        "agrees",
        "better",
    ]
    assert replace(tiny, mean=100.0, std=0.0).judge(Moments(5, 100.4, 0.0)) == "agrees"


@pytest.mark.parametrize(("spoil", "answer"), [((), "yes"), (("ncs-c", "acos-ba", "mccea"), "no")])
def test_claims_hold_on_the_published_figures_and_can_fail(spoil, answer):
    comparisons = as_published("ncs-i", "mccea-2", "acos-s-vii", spoil=spoil)
    answers = {
        row[0]: row[-1] for table in (pairwise_claims, ranking_claims) for row in table(comparisons).rows
    }
    for claim in ("acos-ba beats ba", "ncs-c beats phc", "ncs-c ranks first", "mccea ranks first, then ccde"):
        assert answers[claim] == answer


def test_a_claim_that_rests_on_few_functions_holds_weakly():
    few = [
        each
        for each in as_published("ncs-i", spoil=["phc"])
        if each.cell.title in ("cec2005-f6", "cec2005-f9")
    ]
    assert pairwise_claims(few).rows == [
        ["ncs-c beats phc", "30", "5", "rank-sum", "2 / 0 / 0", "3 / 0", "0.5", "0.5", "weakly"]
    ]


@pytest.mark.parametrize(
    ("runs", "gap", "answer"), [(2, 0.5, "yes"), (2, 0, "open"), (4, 0, "no"), (2, -0.5, "no")]
)
def test_few_runs_settle_a_claim_only_across_the_functions(runs, gap, answer):
    cells = [
        Comparison(cell).with_runs(erring(*(1 + number + gap * (name == "phc") for number in range(runs))))
        for name in ("ncs-c", "phc")
        for cell in select(["ncs-i"], [name])[0]
    ]
    [row] = pairwise_claims(cells).rows
    assert (row[4], row[-1]) == ("0 / 20 / 0", answer)


def test_an_antenna_that_was_searched_as_a_ratio_is_judged_in_decibels():
    [cells] = select(["ncs-ii-ratio"])
    assert cells[0].measure_run(RunResult(value=0.1)) == pytest.approx(-20)
    assert [cell.mean for cell in cells] == [cell.mean for cell in select(["ncs-ii"])[0]]


def test_summaries_are_compared_by_welchs_test():
    """With 5 runs a side and deviations of 1, t's critical 2.306 is a gap of 1.458."""
    summaries = [
        Comparison(cell_of("ncs-i", name, function), summary=Moments(5, mean, 1.0))
        for function, gap in {"f6": 1.5, "f7": 1.4, "f8": -1.5, "f9": 9}.items()
        for name, mean in (("ncs-c", 10), ("phc", 10 + gap))
    ]
    assert pairwise_claims(summaries).rows[0][3:5] == ["t", "2 / 1 / 1"]


def test_a_cell_that_agrees_only_through_its_deviation_is_marked():
    empty = Comparison(cell_of("acos-s-iii", "acos-jade", "f20"))  # Published near 12.
    near, wide, worse = (empty.with_runs(erring(*errors)) for errors in ((1, 99), (1, 999), (998, 999)))
    assert [(each.verdict, each.wide) for each in (near, wide, worse)] == [
        ("agrees", False),
        ("agrees", True),
        ("worse", False),
    ]
    assert tables.mean_errors([wide]).rows[0][-2:] == ["", "f20"]


def test_success_rates_and_evaluations_stand_beside_the_published():
    """Table 2 has MAS always solve f1 and f5, in 19,866 and 9,469 evaluations, and never f2."""
    cells = [
        Comparison(cell_of("mas-2", "mas", function), {0: 0, 1: 0}, evaluations)
        for function, evaluations in {"f1": {0: 39_732}, "f2": {}, "f5": {0: 9000, 1: 9938}}.items()
    ]
    assert tables.successes(cells).rows == [
        ["30", "mas", "2", "3", "50 %", "67 %", "2", "1.50 (1.00 to 2.00)"]
    ]


def test_a_parameter_study_is_a_grid_of_the_settings_that_are_whole():
    errors = {"cec2014-f16": 1, "cec2014-f20": 10, "cec2014-f30": 100}
    cells = [
        Comparison(cell, {0: errors[cell.benchmark] * cell.varied["archive_generations"]})
        for column in select(["acos-fig-s-1"])
        for cell in column
    ]
    cells[-1] = Comparison(cells[-1].cell)
    archive, forking = tables.parameter_studies(cells + as_published("mccea-3"))
    assert archive.rows == [["acos-jade", "1", "10", "20", "30", "40", "n/a"]]
    assert forking.header[2:] == ["0.15", "0.3", "0.45"]
    assert forking.rows[1] == ["mccea:initial_child_size=20", "5", "0 % (26)", "0 % (22)", "0 % (14)"]


def test_the_page_is_refreshed_around_its_text(tmp_path):
    (page := tmp_path / "page.md").write_text("# Mine\n")
    write_page(page, as_published("mas", "mccea-1", "ncs-ii"))
    first = page.read_text(encoding="utf-8")
    assert "17: met" in first and "missed" not in first and "-22.81" in first
    page.write_text(first + "\nFindings\n", encoding="utf-8")
    write_page(page, as_published("mas", "mccea-1", spoil=("mas", "mccea")))
    second = page.read_text(encoding="utf-8")
    assert second.startswith("# Mine\n") and second.endswith("\nFindings\n")
    assert second.count("missed") == 4 and "-22.81" not in second


def test_the_command_resumes_reports_and_starts_afresh(tmp_path):
    def journal(name="mas.jsonl"):
        return (tmp_path / name).read_text().splitlines()

    assert "1 agree, 0 better, 0 worse" in invoke(tmp_path, "-f", "f5", "--runs=1").stdout
    first = journal()
    invoke(tmp_path, "-f", "f5", "--runs=2")
    assert journal()[:-1] == first
    assert (
        "1 not run" in invoke(tmp_path, "-f", "f5,f7", "--report-only", f"--csv={tmp_path}/cells.csv").stdout
    )
    [row] = csv.DictReader(journal("cells.csv"))
    assert (row["benchmark"], row["runs"], row["evaluations"], row["verdict"]) == (
        "classic-f5",
        "2",
        "300000",
        "agrees",
    )
    invoke(tmp_path, "-f", "f5", "--runs=1", "--fresh")
    assert (len(journal()), len(journal("mas.jsonl.1"))) == (1, 2)
    refused = invoke(tmp_path, "-f", "f55")
    assert refused.exit_code == 2 and "did you mean 'f5'" in refused.stderr


def test_runs_are_added_to_a_file_without_being_made_again(tmp_path):
    def run(folder, *arguments):
        assert invoke(tmp_path / folder, f"--add-to={file}", *arguments).exit_code == 0
        return {row["benchmark"]: row for row in csv.DictReader(file.read_text().splitlines())}

    file = tmp_path / "cells.csv"
    first = run("monday", "-f", "f1,f5", "--runs=1")
    second = run("tuesday", "-f", "f5", "--runs=2", f"--page={tmp_path}/page.md")
    assert len((tmp_path / "tuesday/mas.jsonl").read_text().splitlines()) == 1
    assert second["classic-f1"] == first["classic-f1"]
    assert "| 1 to 2 | 2 " in (tmp_path / "page.md").read_text(encoding="utf-8")
    assert len(set(json.loads(second["classic-f5"]["each_evaluations_to_target"]))) == 2
    assert run("wednesday", "-f", "f5", "--runs=2", "--fresh") == second
    assert run("thursday", "-f", "f5", "--runs=1", "--fresh") == first
    refused = invoke(tmp_path, f"--add-to={file}", "--seed=2")
    assert refused.exit_code == 2 and "seed '1', not '2'" in refused.stderr


def test_a_summary_stands_until_its_runs_are_made_again(tmp_path):
    def reread(comparison):
        Record(tmp_path / "cells.csv", 1).add([comparison])
        return Record(tmp_path / "cells.csv", 1).of(comparison.cell)

    runs = erring(-1.0, -2.0, -6.0)
    runs = {number: run.model_copy(update={"error": None}) for number, run in runs.items()}
    summary = Comparison(cell_of("ncs-ii", "ncs-c", "37-po"), summary=Moments(3, -9.0, 1.0))
    partly = reread(summary.with_runs({0: RunResult(failure="crashed"), 2: runs[2]}))
    assert (partly.ours, partly.outcomes, [*partly.failures]) == (summary.summary, {2: -6}, [0])
    whole = reread(partly.with_runs(runs))
    assert (whole.ours.mean, whole.sample, whole.failures) == (-3, [-1, -2, -6], {})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("each_outcome", "other", "has no column each_outcome"),
        ("[7]", "[NaN]", "line 2: nan is no result"),
        ("[7]", "7", "line 2"),
        ("cec2014-f1", "cec2014-f99", "no paper has the cell"),
        ("velocity_limit=1000", "", "pso-w was run with parameters '', not 'velocity_limit=1000'"),
    ],
)
def test_a_file_that_cannot_be_added_to_is_refused(tmp_path, old, new, message):
    Record(file := tmp_path / "cells.csv", 1).add([Comparison(cell_of("acos-s-i", "pso-w", "f1"), {0: 7.0})])
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InvalidInput) as refusal:
        Record(file, 1)
    assert message in str(refusal.value)


def test_the_documented_tables_are_those_of_the_documented_runs(tmp_path):
    text = (DOCS / "reproduction.md").read_text(encoding="utf-8")
    (page := tmp_path / "page.md").write_text(text, encoding="utf-8")
    write_page(page, Record(DOCS / "reproduction.csv", 1).everything())
    assert page.read_text(encoding="utf-8") == text
