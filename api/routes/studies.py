"""Studies and their reports."""

from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import Body, Query, Response

from api.computing import REPORTS, STUDY_PLANS
from api.guards import make_router
from api.routing import (
    Call,
    Caller,
    Cursor,
    IdempotencyKey,
    Limit,
    TagFilter,
    Wait,
    also_as,
    download,
    json_answer,
)
from nioa.service.jobs import studies
from nioa.service.jobs.studies import Study, study_view
from nioa.service.jobs.submissions import STUDIES
from nioa.service.jobs.views import Page, Status
from nioa.studies.curves import Curves, build_curves, curves_to_csv
from nioa.studies.formats import ReportFormat, render
from nioa.studies.plan import StudyPlan
from nioa.studies.report import build_report
from nioa.studies.report_models import Report
from nioa.studies.result import RunResult
from nioa.studies.spec import StudySpec

router = make_router("/studies", "Studies")

_FILE_TYPES = {
    "json": ("json", "application/json"),
    "csv": ("csv", "text/csv"),
    "markdown": ("md", "text/markdown"),
    "latex": ("tex", "text/x-tex"),
    "svg": ("svg", "image/svg+xml"),
    "pdf": ("pdf", "application/pdf"),
    "png": ("png", "image/png"),
}
_EXAMPLE = {
    "algorithms": ["jade", "acos-jade"],
    "objectives": [{"suite": "cec2014", "dimension": 10}],
    "runs": 5,
    "evaluations_per_dimension": 1000,
}


@router.post("", status_code=201, response_model=Study)
async def create_study(
    call: Caller, spec: Annotated[StudySpec, Body(examples=[_EXAMPLE])], key: IdempotencyKey = None
) -> Response:
    service = call.service
    study = await STUDY_PLANS.run(
        studies.create_study, service.database, call.owner, service.settings, spec, key
    )
    service.wake(study["id"], study["progress"]["total_runs"])
    return call.created(study, f"/v1/studies/{study['id']}")


@router.get("", response_model=Page[Study])
async def list_studies(
    call: Caller, tag: TagFilter, status: Status | None = None, limit: Limit = 100, cursor: Cursor = None
) -> Response:
    """Newest first."""
    return json_answer(
        await call.run(studies.list_studies, limit=limit, cursor=cursor, status=status, tags=tag)
    )


@router.get("/{id}", response_model=Study)
async def get_study(call: Caller, id: str, wait: Wait = 0) -> Response:
    return json_answer(study_view(await call.read_when_ended(studies.read_study, id, wait)))


async def _from_results(
    call: Call,
    id: str,
    name: str,
    format: str,
    write: Callable[[StudyPlan, dict[int, RunResult]], str | bytes],
) -> Response:
    def read_and_write() -> str | bytes:
        return write(*studies.read_results(call.service.database, call.owner, id))

    content = await REPORTS.run(read_and_write)
    extension, media_type = _FILE_TYPES[format]
    return Response(content, media_type=media_type, headers=download(f"{name}-{id}.{extension}"))


@router.get(
    "/{id}/report", response_model=Report, responses=also_as("text/csv", "text/markdown", "text/x-tex")
)
async def get_report(
    call: Caller,
    id: str,
    format: ReportFormat = "json",
    baseline: Annotated[str | None, Query(description="A label; by default the first.")] = None,
    published: Annotated[bool, Query(description="Add the papers' figures where they apply.")] = False,
) -> Response:
    """The comparison table and its statistics, over the runs finished so far."""

    def write(plan: StudyPlan, results: dict[int, RunResult]) -> str:
        return render(build_report(plan, results, baseline, published), format)

    return await _from_results(call, id, "report", format, write)


@router.get(
    "/{id}/curves",
    response_model=Curves,
    responses=also_as("text/csv", "image/svg+xml", "application/pdf", "image/png"),
)
async def get_curves(
    call: Caller,
    id: str,
    format: Literal["json", "csv", "svg", "pdf", "png"] = "json",
    benchmark: str | None = None,
    dimension: int | None = None,
    log_x: Annotated[bool, Query(description="Draw evaluations on a log axis.")] = False,
) -> Response:
    """Median convergence curves with quartiles, as data or as a figure."""

    def write(plan: StudyPlan, results: dict[int, RunResult]) -> str | bytes:
        curves = build_curves(plan, results, benchmark, dimension)
        if format == "json":
            return curves.model_dump_json()
        if format == "csv":
            return curves_to_csv(curves)
        from nioa.studies.figure import draw  # Matplotlib is large, and most servers never draw.

        return draw(curves, format, log_x)

    return await _from_results(call, id, "curves", format, write)


@router.post("/{id}/cancel", response_model=Study)
async def cancel_study(call: Caller, id: str) -> Response:
    """Stop the study. Its finished runs stay in the report."""
    return json_answer(await call.run(studies.cancel_study, id))


@router.delete("/{id}", status_code=204)
async def delete_study(call: Caller, id: str) -> None:
    await call.run(STUDIES.delete, id)
