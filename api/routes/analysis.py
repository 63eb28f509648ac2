"""Which variables matter."""

from typing import Annotated

from fastapi import Query, Response

from api.computing import REPORTS
from api.guards import make_router
from api.routing import Caller, json_answer
from nioa.common.validation import Text
from nioa.search.analysis import Analysis
from nioa.service.trials.analysing import analysis_of

router = make_router("/jobs/{id}/analysis", "The record")
Output = Annotated[Text | None, Query(max_length=200, description="By default the first objective.")]


@router.get("", response_model=Analysis)
async def get_analysis(call: Caller, id: str, output: Output = None) -> Response:
    """Each variable's share of an output's variation, and the output along it, by a model of the trials."""
    return json_answer(await REPORTS.run(analysis_of, call.service.database, call.owner, id, output))
