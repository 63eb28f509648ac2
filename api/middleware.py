"""What wraps every request: the site guard, a header against sniffing, and the timing."""

import time

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access import Gate
from api.metrics import Metrics
from api.problems import answer_to
from api.routes.operations import PROBES
from nioa.service.errors import StorageUnavailable


class Envelope:
    def __init__(self, app: ASGIApp, gate: Gate, metrics: Metrics) -> None:
        self._app, self._gate, self._metrics = app, gate, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, status = time.perf_counter(), 500

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            handler = await self._admit(Request(scope))
            await handler(scope, receive, send_marked)
        finally:
            route = getattr(scope.get("route"), "path", "")
            self._metrics.observe(scope["method"], route, status, time.perf_counter() - began)

    async def _admit(self, request: Request) -> ASGIApp:
        try:
            if request.scope["path"] not in PROBES:
                await self._gate.check_site(request)
        except (HTTPException, StorageUnavailable) as error:
            return answer_to(request, error)
        return self._app
