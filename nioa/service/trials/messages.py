"""The requests about an external job's trials."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SkipValidation, WithJsonSchema

from nioa.common.validation import Model, Text, refuse_boolean
from nioa.problem.measurements import read_message
from nioa.problem.spec import MAX_SEED

MAX_WAIT_SECONDS = 60
_MAX_TRIALS = 100_000

TrialId = Annotated[int, Field(ge=0, le=MAX_SEED), BeforeValidator(refuse_boolean)]
_LEASE_RANGE = Field(gt=0, le=366 * 86_400)

# These only describe: `nioa.problem.results` does the reading, as on every other way in.
Measurement = Annotated[
    Any,
    WithJsonSchema(
        {"anyOf": [{"type": "number"}, {"type": "null"}, {"enum": ["NaN", "Infinity", "-Infinity"]}]}
    ),
]
Scalar = Annotated[Any, WithJsonSchema({"type": ["number", "string", "boolean", "null"]})]
ByName = dict[SkipValidation[str], Scalar]


def _tidy_message(message: object) -> object:
    return read_message(message) if isinstance(message, str) else message


class Ask(Model):
    count: int = Field(1, ge=1, le=MAX_SEED, description="The most points to hand out.")
    lease_seconds: Annotated[float, _LEASE_RANGE] = Field(3600, description="Then they go to another asker.")
    wait: float = Field(0, ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for a free point.")
    worker: Text | None = Field(None, max_length=200, description="Who asks, to be shown with the trials.")


class Measured(Model):
    """`value` or `values` and `constraints` in declared order, or else `outputs` by name."""

    value: Measurement = Field(None, description="Null, NaN and infinities are a failed evaluation.")
    values: list[Measurement] | None = Field(None, description="With several objectives.")
    constraints: list[Measurement] | None = Field(None, description="As measured.")
    outputs: ByName | None = Field(
        None, description="Declared ones, and any further numbers and short texts."
    )
    message: Annotated[str | None, BeforeValidator(_tidy_message)] = None

    def given(self) -> dict[str, Any]:
        """The fields of a result that were sent."""
        return {name: getattr(self, name) for name in self.model_fields_set & _MEASURED}


_MEASURED = set(Measured.model_fields)


class Result(Measured):
    id: TrialId


class Placed(Measured):
    """A result with the point where it was measured."""

    x: list[Scalar] | None = None
    variables: ByName | None = None


class Tell(Model):
    results: list[Result] = Field(max_length=_MAX_TRIALS, fail_fast=True)


class Known(Model):
    results: list[SkipValidation[Placed]]


class Release(Model):
    ids: list[TrialId] = Field(max_length=_MAX_TRIALS, fail_fast=True)


class Renew(Release):
    lease_seconds: Annotated[float, _LEASE_RANGE] | None = Field(None, description="Default: as when asked.")
