"""The answer of a job with several objectives."""

from typing import Literal

from fastapi import Response

from api.computing import REPORTS
from api.guards import make_router
from api.routing import Caller, also_as, download, json_answer
from nioa.service.jobs.lifecycle import read_job
from nioa.service.trials.exporting import trials_as_csv
from nioa.service.trials.trade_offs import front_of
from nioa.service.trials.views import FrontPage

router = make_router("/jobs/{id}/front", "The record")


@router.get("", response_model=FrontPage, responses=also_as("text/csv"))
async def get_front(call: Caller, id: str, format: Literal["json", "csv"] = "json") -> Response:
    """The feasible trials that none dominates, from the best in the first objective to the worst."""
    job, database = await call.run(read_job, id), call.service.database

    def answer() -> Response:
        front = front_of(database, job)
        if format == "json":
            return json_answer(front)
        table = "".join(trials_as_csv(database, job, [front["items"]]))
        return Response(table, media_type="text/csv", headers=download(f"front-{job.id}.csv"))

    return await REPORTS.run(answer)
