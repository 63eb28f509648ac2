"""A job with its estimates brought up to date."""

from api.computing import REPORTS
from api.routing import Call
from nioa.service.chores import Chore
from nioa.service.jobs.views import Job, Record, job_view
from nioa.service.trials.recommending import is_outdated, recommend_anew

_RECOMMENDING = Chore("recommending a point")


async def current_view(call: Call, row: Record) -> Job:
    """If that fails, the job is still shown, with its last recommendation."""
    view = job_view(row)
    if is_outdated(row):
        with _RECOMMENDING:
            view["recommended"] = await REPORTS.run(recommend_anew, call.service.database, row)
    return view
