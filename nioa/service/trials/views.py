"""What the service answers about trials. The types are the OpenAPI schema's."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from nioa.service.jobs.views import Job, Page, Status, Value

TrialStatus = Literal["leased", "waiting", "succeeded", "failed"]


class Lease(TypedDict):
    id: int
    lease_expires_at: str


class AskedTrial(Lease):
    x: list[Value]
    variables: NotRequired[dict[str, Value]]


class Asked(TypedDict):
    status: Status
    retry_after: float | None
    trials: list[AskedTrial]


class Leases(TypedDict):
    """Of the named trials, those that are leased now."""

    status: Status
    trials: list[Lease]


class Measurement(TypedDict):
    x: list[Value]
    variables: dict[str, Value] | None
    value: float | None
    values: list[float] | None
    constraints: list[float] | None
    outputs: dict[str, Value] | None
    feasible: bool | None
    message: str | None


class Replaced(Measurement):
    """What a trial held before a correction."""

    corrected_at: str


class Trial(Measurement):
    """`order` counts the job's results as they arrived. One `outside` the bounds or rules is never best."""

    id: int
    status: TrialStatus
    known: bool
    outside: bool
    corrections: list[Replaced]
    order: int | None
    worker: str | None
    asked_at: str | None
    lease_expires_at: str | None
    told_at: str | None


class Added(Job):
    """The job, and the ids that the results were given."""

    trial_ids: list[int]


class FrontPage(Page[Trial]):
    """All in one page. `reference` is the point that the history's hypervolume is measured from.

    A built-in job keeps at most `archive_size` members, and `thinned` says whether it has had to drop any.
    """

    reference: list[float] | None
    archive_size: int | None
    thinned: bool
