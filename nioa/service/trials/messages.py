"""The requests of the ask/tell protocol."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field, WithJsonSchema

from nioa.common.errors import quote
from nioa.common.text import make_storable
from nioa.common.validation import Model, refuse_boolean
from nioa.problem.spec import MAX_SEED

MAX_WAIT_SECONDS = 60
_MAX_TRIALS = 100_000
_MESSAGE_CHARACTERS = 10_000

TrialId = Annotated[int, Field(ge=0, le=MAX_SEED), BeforeValidator(refuse_boolean)]
_LEASE_RANGE = Field(gt=0, le=366 * 86_400)


def _read_measurement(value: object) -> float | None:
    if value is None:
        return None
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError
        number = float(value)
    except OverflowError:
        return None
    except ValueError:
        raise ValueError(f"must be a number, or null for a failed evaluation, not {quote(value)}") from None
    return number if math.isfinite(number) else None


def _tidy_message(message: object) -> object:
    """A result is never refused for its message. Of a long one the end is kept, where the error is."""
    return make_storable(message[-_MESSAGE_CHARACTERS:]) if isinstance(message, str) else message


Measurement = Annotated[
    float | None,
    BeforeValidator(_read_measurement),
    WithJsonSchema(
        {"anyOf": [{"type": "number"}, {"type": "null"}, {"enum": ["NaN", "Infinity", "-Infinity"]}]}
    ),
]


class Ask(Model):
    count: int = Field(1, ge=1, le=MAX_SEED, description="The most points to hand out.")
    lease_seconds: Annotated[float, _LEASE_RANGE] = Field(3600, description="Then they go to another asker.")
    wait: float = Field(0, ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for a free point.")


class Result(Model):
    id: TrialId
    value: Measurement = Field(description="Null, NaN and infinities are a failed evaluation.")
    constraints: list[Measurement] | None = Field(None, fail_fast=True, description="Met at or below 0.")
    message: Annotated[str | None, BeforeValidator(_tidy_message)] = None


class Tell(Model):
    results: list[Result] = Field(max_length=_MAX_TRIALS, fail_fast=True)


class Release(Model):
    ids: list[TrialId] = Field(max_length=_MAX_TRIALS, fail_fast=True)


class Renew(Release):
    lease_seconds: Annotated[float, _LEASE_RANGE] | None = Field(None, description="Default: as when asked.")
