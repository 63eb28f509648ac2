"""Health and metrics. They need no key, and show only totals."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.responses import PlainTextResponse

from nioa.service.keys import list_keys

router = APIRouter(tags=["Operations"])
PROBES = ("/healthz", "/readyz")


@router.get("/healthz")
async def check_health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz")
def check_readiness(request: Request) -> dict[str, str]:
    """The database answers too. Redis is not asked, since jobs are accepted without it."""
    list_keys(request.app.state.service.database)
    return {"status": "ready"}


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """For Prometheus."""
    return Response(request.app.state.metrics.render(), media_type=CONTENT_TYPE_LATEST)
