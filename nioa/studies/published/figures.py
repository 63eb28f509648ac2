"""The figures that the papers print, and how a sample of ours compares with one."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Literal, cast

from nioa.benchmarks import find_benchmark
from nioa.studies.objectives import title_of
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
class Cell:
    """One algorithm setting on one function, in a paper's table or plot."""

    paper: str
    table: str
    algorithm: str
    """An algorithm's name, and after a colon a variant's name or settings such as `a=1+b=2`."""
    benchmark: str
    dimension: int
    parameters: dict[str, float]
    """The benchmark's."""
    evaluations: int | None
    """None where the paper counts generations."""
    runs: int
    measure: Measure

    @property
    def table_name(self) -> str:
        return f"{self.paper}-{self.table}".lower()

    @property
    def algorithm_name(self) -> str:
        return self.algorithm.partition(":")[0]

    @property
    def variant_name(self) -> str:
        """The same in every table. A parameter study has its algorithm's, and shares its default's runs."""
        return self.algorithm_name if self.varied else self.algorithm

    @property
    def varied(self) -> dict[str, float]:
        """The algorithm's parameters that a parameter study sets here."""
        variant = self.algorithm.partition(":")[2]
        return _settings(variant.split("+")) if "=" in variant else {}

    @cached_property
    def title(self) -> str:
        if not self.parameters:
            return self.benchmark
        return title_of(find_benchmark(self.benchmark).instantiate(self.dimension, self.parameters))

    def measure_run(self, result: RunResult) -> float:
        """Of a run that did not fail. An antenna's level is in dB, whatever the search saw."""
        if self.measure == "success_rate":
            return float(result.evaluations_to_target is not None)
        outcome = outcome_of(result)
        return outcome if self.parameters.get("decibels", True) else 20 * math.log10(outcome)

    def measure_runs(self, results: Sequence[RunResult]) -> Moments:
        return moments([self.measure_run(result) for result in results])


@dataclass(frozen=True)
class Figure(Cell):
    """A cell whose result the paper prints."""

    mean: float
    std: float | None
    success_rate: float | None
    """Where it is printed beside a mean error, as is the next."""
    evaluations_to_target: int | None

    @property
    def citation(self) -> str:
        return f"{CITATIONS[self.paper]}, Table {self.table}"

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


def _settings(texts: Iterable[str]) -> dict[str, float]:
    return {name: json.loads(value) for name, value in (text.split("=") for text in texts)}


def _figure(row: dict[str, str]) -> Figure:
    return Figure(
        paper=row["paper"],
        table=row["table"],
        algorithm=row["algorithm"],
        benchmark=row["benchmark"],
        dimension=int(row["dimension"]),
        parameters=_settings(row["parameters"].split()),
        evaluations=int(row["evaluations"]) if row["evaluations"] else None,
        runs=int(row["runs"]),
        measure=cast(Measure, row["measure"]),
        mean=float(row["mean"]),
        std=float(row["std"]) if row["std"] else None,
        success_rate=float(row["success_rate"]) if row["success_rate"] else None,
        evaluations_to_target=int(row["evaluations_to_target"]) if row["evaluations_to_target"] else None,
    )
