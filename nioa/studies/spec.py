"""A study as the user asks for it. `nioa.studies.plan` checks it against the catalogues."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput
from nioa.common.validation import Model, Number, Text
from nioa.problem.spec import Budget, Name, Seed, Tags

ZERO_ERROR = 1e-8
"""Smaller errors count as 0, as in the CEC competitions."""
MAX_ALGORITHMS = 100
MAX_CELLS = 5_000
MAX_RUNS = 1_000_000
StudyMeasure = Literal["error", "value", "hypervolume", "igd_plus"]
MEASURES = "`value` where no optimum is known; `hypervolume` with several objectives."


def _check_label(label: str) -> str:
    if not label.strip():
        raise ValueError("is blank; give some text or remove the field")
    return label


Label = Annotated[Text, Field(max_length=200), AfterValidator(_check_label)]


class StudyAlgorithm(Model):
    """An algorithm with one set of parameters. A bare name stands for its defaults."""

    algorithm: str = Field(description="A name from the algorithm catalogue.")
    parameters: dict[str, Any] = Field({}, description="The algorithm's parameters.")
    label: Label | None = Field(None, description="Its name in the report; by default the algorithm's.")


class StudyObjective(Model):
    """A benchmark, or every function of a suite that exists at `dimension`."""

    benchmark: str | None = Field(None, description="A benchmark's name, or failing that a suite's.")
    suite: str | None = Field(None, description="A suite's name.")
    dimension: int | None = Field(None, ge=1, le=10**9, description="Optional where it is fixed.")
    parameters: dict[str, Any] | None = Field(
        None, description="In a suite, each goes to the functions that have it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.benchmark is None) == (self.suite is None):
            raise InvalidInput("", "give exactly one of benchmark and suite")
        return self


def _name_as(field: str, model: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda entry: {field: entry} if isinstance(entry, str) else entry, json_schema_input_type=str | model
    )


class StudySpec(Model):
    """Every algorithm on every objective, `runs` times."""

    algorithms: list[Annotated[StudyAlgorithm, _name_as("algorithm", StudyAlgorithm)]] = Field(
        min_length=1, max_length=MAX_ALGORITHMS
    )
    objectives: list[Annotated[StudyObjective, _name_as("benchmark", StudyObjective)]] = Field(
        min_length=1, max_length=MAX_CELLS
    )
    runs: int = Field(25, ge=1, le=MAX_RUNS, description="Of each algorithm on each objective.")
    max_evaluations: Budget | None = Field(None, description="Each run's budget.")
    evaluations_per_dimension: int | None = Field(
        None, ge=1, le=10**9, description="Each run's budget, divided by its dimension."
    )
    success_error: Number = Field(ZERO_ERROR, gt=0, description="A run succeeds at an error below this.")
    stop_early: bool = Field(True, description="End a run once it has succeeded and its error counts as 0.")
    seed: Seed | None = Field(None, description="Drawn and reported when absent.")
    name: Name | None = None
    tags: Tags = Field([], description="For finding studies again.")

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if (self.max_evaluations is None) == (self.evaluations_per_dimension is None):
            raise InvalidInput("max_evaluations", "give exactly one of it and evaluations_per_dimension")
        return self
