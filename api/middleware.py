"""What wraps every request: the path prefix, HEAD, the site guard, stopping, and the timing."""

import asyncio
import time

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.guards import HEAD_ONLY, CutShort
from api.metrics import Metrics
from api.problems import RETRY_SOON, answer_to, problem
from api.routes.operations import PROBES
from api.routing import Service
from nioa.service.errors import MACHINE_FAULTS, StorageUnavailable

_STOPPING = "the server is stopping; send the same request again, with the same Idempotency-Key if it had one"


class Envelope:
    def __init__(self, app: ASGIApp, service: Service, metrics: Metrics) -> None:
        self._app, self._service, self._metrics = app, service, metrics
        self._prefix = service.settings.root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, method, status = time.perf_counter(), scope["method"], None
        scope = self._as_routed(scope)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            handler = await self._admit(Request(scope))
            await handler(scope, receive, send_marked)
        except CutShort:
            pass  # The connection closes before the body's end, so no client takes the part for the whole.
        except asyncio.CancelledError:
            if not self._service.waiting.closing:
                raise
            if status is None:
                refusal = problem(503, _STOPPING, RETRY_SOON | {"Connection": "close"})
                await refusal(scope, receive, send_marked)
        finally:
            route = getattr(scope.get("route"), "path", "")
            self._metrics.observe(method, route, status or 500, time.perf_counter() - began)

    def _as_routed(self, scope: Scope) -> Scope:
        if self._prefix:  # A proxy may take the prefix off, or leave it on.
            kept = f"{scope['path']}/".startswith(f"{self._prefix}/")
            path = scope["path"] if kept else self._prefix + scope["path"]
            scope = {**scope, "root_path": self._prefix, "path": path}
        if scope["method"] == "HEAD":  # uvicorn, whose own scope still says HEAD, drops the body.
            scope = {**scope, "method": "GET", HEAD_ONLY: True}
        return scope

    async def _admit(self, request: Request) -> ASGIApp:
        try:
            if request.scope["path"].removeprefix(self._prefix) not in PROBES:
                await self._service.gate.check_site(request)
        except (HTTPException, StorageUnavailable, *MACHINE_FAULTS) as error:
            return answer_to(request, error)
        return self._app
