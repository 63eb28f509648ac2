import csv
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from nioa.cli.reproduce import reproduce
from nioa.studies.reproduction.claims import pairwise_claims, ranking_claims
from nioa.studies.reproduction.columns import Comparison, plan_column, select
from nioa.studies.reproduction.summary import write_page
from nioa.studies.result import RunResult
from nioa.studies.stats.ranks import friedman
from nioa.studies.stats.summary import Moments


def as_published(*tables, spoil=()):
    """Five made-up runs at each published mean; far above it for the algorithms in `spoil`."""
    comparisons = []
    for figure in (figure for column in select(tables) for figure in column):
        spoiled = figure.algorithm in spoil
        outcome = figure.mean + 1e12 * spoiled
        run = RunResult(
            value=outcome,
            error=outcome if figure.measure == "error" else None,
            evaluations_to_target=1 if figure.mean > 0.9 and not spoiled else None,
        )
        comparisons.append(
            Comparison(figure, f"{figure.benchmark}{figure.parameters or ''}", 1, [run] * 5, [])
        )
    return comparisons


def test_every_column_is_a_study(tmp_path):
    for figures in select():
        assert plan_column(figures[:1], tmp_path, None, 1).plan.run_count == figures[0].runs


def test_the_ncs_papers_means_give_its_friedman_order():
    """Table I prints ranks from unrounded means, so they differ a little from those of its printed ones."""
    columns = {column[0].algorithm: [figure.mean for figure in column] for column in select(["ncs-i"])}
    printed = {"phc": 4.675, "sa": 6.15, "tabu-search": 7.575, "scatter-search": 6.1, "gl-25": 4.85}
    printed |= {"sade": 3.425, "cma-es": 4.475, "clpso": 4.6, "ncs-c": 3.15}
    ranks = friedman(list(zip(*columns.values(), strict=True))).ranks
    assert dict(zip(columns, ranks, strict=True)) == pytest.approx(printed, abs=0.2)


def test_verdicts_on_zeros_rates_and_levels():
    [[tiny]], [[rate, *_]], [[level, *_]] = (
        select(["mas"], ["mas"], ["f1"]),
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
        each for each in as_published("ncs-i", spoil=["phc"]) if each.title in ("cec2005-f6", "cec2005-f9")
    ]
    assert pairwise_claims(few).rows == [["ncs-c beats phc", "30", "2 / 0 / 0", "3 / 0", "0.5", "weakly"]]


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
    app = typer.Typer()
    app.command()(reproduce)

    def invoke(*arguments):
        return CliRunner().invoke(
            app, ["mas", "-a", "mas", "--workers=1", f"--results={tmp_path}", *arguments]
        )

    def journal(name="mas.jsonl"):
        return (tmp_path / name).read_text().splitlines()

    assert "1 agree, 0 better, 0 worse" in invoke("-f", "f5", "--runs=1").stdout
    first = journal()
    invoke("-f", "f5", "--runs=2")
    assert journal()[:-1] == first
    assert "1 not run" in invoke("-f", "f5,f7", "--report-only", f"--csv={tmp_path}/cells.csv").stdout
    [row] = csv.DictReader(journal("cells.csv"))
    assert (row["benchmark"], row["runs"], row["evaluations"], row["verdict"]) == (
        "classic-f5",
        "2",
        "300000",
        "agrees",
    )
    invoke("-f", "f5", "--runs=1", "--fresh")
    assert (len(journal()), len(journal("mas.jsonl.1"))) == (1, 2)
    refused = invoke("-f", "f55")
    assert refused.exit_code == 2 and "did you mean 'f5'" in refused.stderr
