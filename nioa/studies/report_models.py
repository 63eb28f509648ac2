"""The shape of a study's report. What does not apply is null, and `notes` says why."""

from typing import Any

from pydantic import BaseModel, Field

from nioa.studies.published.figures import Measure
from nioa.studies.spec import MEASURES, StudyMeasure
from nioa.studies.stats.ranks import Verdict
from nioa.studies.stats.summary import Agreement


class RunFailure(BaseModel):
    run: int = Field(description="Its number in the cell, from 0.")
    seed: int
    message: str


class PublishedFigure(BaseModel):
    citation: str
    measure: Measure
    mean: float
    std: float | None
    runs: int
    verdict: Agreement | None = Field(description="Our runs against this figure.")


class ReportCell(BaseModel):
    """One algorithm on one objective. The statistics are of its finished runs."""

    algorithm: str = Field(description="The label.")
    benchmark: str
    dimension: int
    title: str = Field(description="The benchmark, with any parameters that are not its defaults.")
    measure: StudyMeasure = Field(description=MEASURES)
    job: dict[str, Any] = Field(description="With one of `seeds`, the job request that repeats that run.")
    seeds: list[int] = Field(description="Of the finished runs, in the order of `errors` and `values`.")
    errors: list[float] | None = Field(description="Under 1e-8 counts as 0.")
    values: list[float]
    failures: list[RunFailure]
    pending: int = Field(description="Runs that have neither finished nor failed.")
    mean: float | None = None
    std: float | None = Field(None, description="The sample deviation.")
    median: float | None = None
    best: float | None = None
    worst: float | None = None
    success_rate: float | None = Field(None, description="From 0 to 1.")
    evaluations_to_target: float | None = Field(None, description="The mean over the successful runs.")
    seconds: float | None = Field(None, description="The mean of a run.")
    rank: int | None = Field(None, description="By mean, among the algorithms; equal means share the better.")
    p_value: float | None = Field(None, description="Of the two-sided rank-sum test against the baseline.")
    versus_baseline: Verdict | None = None
    published: PublishedFigure | None = None


class Totals(BaseModel):
    """On how many objectives the rank-sum test gave each verdict."""

    better: int
    same: int
    worse: int


class SignedRankTest(BaseModel):
    r_plus: float = Field(description="The ranks of the objectives on which it beats the baseline.")
    r_minus: float
    p_value: float


class HolmTest(BaseModel):
    z: float = Field(description="Positive where it ranks better than the baseline.")
    p_value: float
    adjusted_p_value: float
    versus_baseline: Verdict


class FriedmanTest(BaseModel):
    ranks: dict[str, float] = Field({}, description="Mean ranks; 1 is best.")
    objectives: int = Field(0, description="Those on which every algorithm has a finished run.")
    statistic: float | None = None
    p_value: float | None = None
    holm: dict[str, HolmTest] = {}


class Report(BaseModel):
    name: str | None
    seed: int
    baseline: str
    algorithms: list[str]
    success_error: float
    partial: bool = Field(description="Whether some runs have neither finished nor failed.")
    planned_runs: int
    finished_runs: int
    failed_runs: int
    cells: list[ReportCell] = Field(description="By objective, then by algorithm.")
    totals: dict[str, Totals]
    signed_rank: dict[str, SignedRankTest]
    friedman: FriedmanTest
    top_k: dict[str, list[int]] = Field(
        description="For K = 1, 2, ...: the objectives on which fewer than K others are significantly better."
    )
    notes: list[str]
    igd_plus: "Report | None" = Field(None, description="The same by IGD+, where the true front is known.")
