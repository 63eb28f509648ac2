"""Every error as `application/problem+json` (RFC 9457)."""

import json
import logging
from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from typing import Any, NotRequired, cast

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException
from starlette.routing import Match
from typing_extensions import TypedDict

from nioa.common.errors import InvalidInput, quote
from nioa.common.text import make_storable
from nioa.common.validation import explain
from nioa.service.errors import MACHINE_FAULTS, Conflict, NotFound, StorageUnavailable, TooMany

logger = logging.getLogger("nioa.api")

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "1"}


class Problem(TypedDict):
    """`detail` names the field and the cure. `field` is that field's path, where there is one."""

    type: str
    title: str
    status: int
    detail: str
    field: NotRequired[str]


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, field: str = "") -> Response:
    body = Problem(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail)
    if field:
        body["field"] = field
    return Response(make_storable(json.dumps(body, ensure_ascii=False)), status, headers, MEDIA_TYPE)


def answer_to(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first: dict[str, Any] = error.errors()[0]
        error = explain(cast(ErrorDetails, first | {"loc": first["loc"][1:]}))
    match error:
        case InvalidInput():
            return problem(422, str(error) if error.field else f"body: {error}", field=error.field)
        case NotFound():
            return problem(404, str(error))
        case Conflict():
            return problem(409, str(error))
        case TooMany():
            return problem(429, str(error), RETRY_SOON)
        case StorageUnavailable():
            logger.warning("the database is unavailable: %s", error)
            return problem(
                503, "the database is down, locked or full; send the same request again", RETRY_SOON
            )
        case HTTPException(status_code=405):
            allowed = _allowed_methods(request)
            detail = f"{quote(request.scope['path'])} takes {allowed}, not {request.method}"
            return problem(405, detail, {"Allow": allowed})
        case HTTPException():
            return problem(error.status_code, _detail(request, error), error.headers)
    if isinstance(error, MACHINE_FAULTS):
        logger.warning("%s %r met a fault of the machine: %r", request.method, request.scope["path"], error)
        detail = "the server is short of memory or disk, or cannot use a file; send the same request again"
        return problem(503, detail, RETRY_SOON)
    return problem(500, "the server has a fault, which is in its log")


def _allowed_methods(request: Request) -> str:
    """The router names only those of the first route that has this path."""

    def is_routed(method: str) -> bool:
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    if is_routed(request.method):  # To the folder of static files, which refused it.
        return "GET, HEAD"
    return ", ".join(filter(is_routed, HTTPMethod))


def _detail(request: Request, error: HTTPException) -> str:
    if error.detail == HTTPStatus(error.status_code).phrase:
        return f"there is no route {request.method} {quote(request.scope['path'])}; /docs lists them"
    return str(error.detail)


def install_problem_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return answer_to(request, error)

    ours = (InvalidInput, NotFound, Conflict, TooMany, StorageUnavailable, *MACHINE_FAULTS)
    for kind in (*ours, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, handle)
