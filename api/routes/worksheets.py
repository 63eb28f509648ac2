"""Trials that go to a spreadsheet and come back with results."""

from typing import Annotated, Any, Literal

from fastapi import Query, Response

from api.bodies import read_body
from api.computing import REPORTS
from api.guards import make_router
from api.routing import Caller, download, json_answer
from nioa.service.trials import worksheets
from nioa.worksheets import Allowed

router = make_router("/jobs/{id}/worksheet", "The record")

_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_FILE: dict[str, Any] = {
    "content": {kind: {"schema": {"type": "string", "format": "binary"}} for kind in _TYPES.values()}
}
_MARKS = {"point": ".", "comma": ",", None: None}


@router.get("", response_class=Response, responses={200: _FILE})
async def get_worksheet(call: Caller, id: str, format: Literal["csv", "xlsx"] = "csv") -> Response:
    """A row for each trial that is out, with empty cells for its result. Ask first."""
    sheet = await REPORTS.run(worksheets.blank_worksheet, call.service.database, call.owner, id, format)
    return Response(sheet, media_type=_TYPES[format], headers=download(f"worksheet-{id}.{format}"))


@router.post("", response_model=worksheets.Recorded, openapi_extra={"requestBody": _FILE})
async def record_worksheet(
    call: Caller,
    id: str,
    add: Annotated[bool, Query(description="Rows with no id are your own points.")] = False,
    as_run: Annotated[bool, Query(description="Changed settings were really run.")] = False,
    correct: Annotated[bool, Query(description="Changed results replace told ones.")] = False,
    decimal: Annotated[
        Literal["point", "comma"] | None, Query(description="Where 1,234 is in doubt.")
    ] = None,
) -> Response:
    """Record the results in the body, a CSV or .xlsx file. One doubtful row refuses the whole file."""
    service, allowed = call.service, Allowed(add, as_run, correct)
    data = await read_body(call.request, service.settings)
    await call.check_key()
    place = service.database, call.owner, id, service.settings
    return json_answer(await REPORTS.run(worksheets.record_worksheet, *place, data, allowed, _MARKS[decimal]))
