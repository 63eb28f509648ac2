"""Creating a job from a spec and from what was measured before."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from nioa.cli.record import add_file
from nioa.cli.specs.spec_file import Spec
from nioa.client import Client, Job

Known = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Results measured before, as CSV, .xlsx or JSON.")
]
FromJob = Annotated[str | None, typer.Option(metavar="ID", help="Start from this job's results.")]


def create_job(
    client: Client, spec: Spec, known: Sequence[Path], from_job: str | None, decimal: str | None
) -> tuple[Job, list[str]]:
    """The job, and what became of each file."""
    request = dict(spec.request)
    if isinstance(earlier := from_job or request.get("from_job"), str):
        request["from_job"] = client.job(earlier).id
    with spec.located():
        job = client.create_job(request)
    try:
        # The files are read by the job's own names, as the server has checked them.
        return job, [add_file(job, file, decimal) for file in known]
    except BaseException:
        job.delete()
        raise
