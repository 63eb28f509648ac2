"""The figures that the papers print, and how a sample of ours compares with one."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal, cast

from nioa.studies.result import RunResult, outcome_of
from nioa.studies.spec import ZERO_ERROR
from nioa.studies.stats.summary import Agreement, Moments, agreement, moments

Measure = Literal["error", "value", "success_rate"]

CITATIONS = {
    "acos": "Liu, Wang, Yang and Tang (2019), An adaptive framework to tune the coordinate systems in "
    "nature-inspired optimization algorithms",
    "ncs": "Tang, Yang and Yao (2016), Negatively correlated search",
    "mas": "Wu, Multi-agent across-neighbourhood search: a simple and efficient method for numerical "
    "optimization",
    "mccea": "Peng, Liu and Jin (2016), A dynamic optimization approach to the design of cooperative "
    "co-evolutionary algorithms",
}


@dataclass(frozen=True)
class Figure:
    """One cell of a paper's table."""

    paper: str
    table: str
    algorithm: str
    """An algorithm's name, and after a colon its variant, if any."""
    benchmark: str
    dimension: int
    parameters: dict[str, float]
    """The benchmark's."""
    evaluations: int | None
    """None where the paper counts generations."""
    runs: int
    measure: Measure
    mean: float
    std: float | None

    @property
    def table_name(self) -> str:
        return f"{self.paper}-{self.table}".lower()

    @property
    def citation(self) -> str:
        return f"{CITATIONS[self.paper]}, Table {self.table}"

    def measure_runs(self, results: Sequence[RunResult]) -> Moments:
        """Our figure of the same kind, from runs that did not fail."""
        if self.measure == "success_rate":
            return moments([float(result.evaluations_to_target is not None) for result in results])
        return moments([outcome_of(result) for result in results])

    def judge(self, ours: Moments) -> Agreement:
        if self.measure == "success_rate":
            std = math.sqrt(self.mean * (1 - self.mean) * self.runs / (self.runs - 1))
            return agreement(ours._replace(mean=-ours.mean), Moments(self.runs, -self.mean, std), 0.0)
        if self.measure == "value":  # Printed to two decimals.
            return agreement(ours, Moments(self.runs, self.mean, self.std), 0.005)
        if self.mean < ZERO_ERROR:
            return agreement(ours, Moments(self.runs, 0.0, 0.0), 0.0)
        return agreement(ours, Moments(self.runs, self.mean, self.std), 0.005 * self.mean)


@cache
def published_figures() -> tuple[Figure, ...]:
    text = files(__package__).joinpath("published.csv").read_text(encoding="utf-8")
    return tuple(_figure(row) for row in csv.DictReader(text.splitlines()))


def _figure(row: dict[str, str]) -> Figure:
    settings = (setting.split("=") for setting in row["parameters"].split())
    return Figure(
        paper=row["paper"],
        table=row["table"],
        algorithm=row["algorithm"],
        benchmark=row["benchmark"],
        dimension=int(row["dimension"]),
        parameters={name: float(value) for name, value in settings},
        evaluations=int(row["evaluations"]) if row["evaluations"] else None,
        runs=int(row["runs"]),
        measure=cast(Measure, row["measure"]),
        mean=float(row["mean"]),
        std=float(row["std"]) if row["std"] else None,
    )
