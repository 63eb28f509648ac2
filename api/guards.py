"""What precedes a `/v1` route: the checks of its key, query and body."""

from collections.abc import AsyncIterable, AsyncIterator, Callable, Coroutine
from typing import Any, TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute

from api.access import Gate
from api.bodies import parse_body, read_body
from api.computing import BODIES
from api.routing import Service, call_of
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.service.errors import StorageUnavailable
from nioa.service.settings import Settings

T = TypeVar("T")
Handler = Callable[[Request], Coroutine[Any, Any, Response]]

HEAD_ONLY = "nioa.head_only"
"""In the scope of a HEAD request, which is routed as a GET."""
_PARSED_ON_THE_LOOP_BYTES = 2**18


class CutShort(Exception):
    """An answer that has begun is not to be finished."""


class _ReadRequest(Request):
    """Shows FastAPI a body that is already read and parsed."""

    def __init__(self, request: Request, body: bytes, data: Any) -> None:
        headers = [header for header in request.scope["headers"] if header[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._read, self._data = body, data

    async def body(self) -> bytes:
        return self._read

    async def json(self) -> Any:
        return self._data


class _GuardedRoute(APIRoute):
    """Checks the key before any of the body is read, after it, and before each part of a streamed answer."""

    def get_route_handler(self) -> Handler:
        handle = self._handler()
        known = [parameter.alias for parameter in self.dependant.query_params]

        async def guarded(request: Request) -> Response:
            service: Service = request.app.state.service
            request.state.owner = await service.gate.owner(request)
            for name in request.query_params:
                if name not in known:
                    raise InvalidInput(quote(name)[1:-1], f"unknown query parameter; {suggest(name, known)}")
            if self.dependant.body_params:
                request = await self._with_body(request, service.settings)
                await service.gate.owner(request)
            response = await handle(request)
            if isinstance(response, StreamingResponse):
                response.body_iterator = _while_allowed(response.body_iterator, request, service.gate)
            return response

        return guarded

    def _handler(self) -> Handler:
        return super().get_route_handler()

    async def _with_body(self, request: Request, settings: Settings) -> Request:
        body, content_type = await read_body(request, settings), request.headers.get("content-type", "")
        if not body.strip():
            return _ReadRequest(request, b"", None)
        if len(body) > _PARSED_ON_THE_LOOP_BYTES:
            return _ReadRequest(request, body, await BODIES.run(self._model_of, body, content_type, settings))
        return _ReadRequest(request, body, parse_body(body, content_type, settings))

    def _model_of(self, body: bytes, content_type: str, settings: Settings) -> Any:
        """FastAPI would validate on the event loop, for seconds. It passes a finished model through."""
        data = parse_body(body, content_type, settings)
        model, errors = self.dependant.body_params[0].validate(data, loc=("body",))
        if errors:
            raise RequestValidationError(errors)
        return model


class _QuickRoute(_GuardedRoute):
    """Finds the arguments of a sound request itself: FastAPI's general way is a fifth of an ask.

    The endpoint takes `call`, plain text from the path, a body and any headers, and returns a `Response`.
    """

    def _handler(self) -> Handler:
        usual, (body,), headers = super()._handler(), self.dependant.body_params, self.dependant.header_params

        async def quick(request: Request) -> Response:
            arguments = {"call": await call_of(request), **request.path_params}
            given = [(header, request.headers.get(header.alias)) for header in headers]
            for field, value in (*given, (body, await request.json())):
                arguments[field.name], errors = field.validate(value)
                if errors:
                    return await usual(request)
            response: Response = await self.endpoint(**arguments)
            return response

        return quick


async def _while_allowed(parts: AsyncIterable[T], request: Request, gate: Gate) -> AsyncIterator[T]:
    if HEAD_ONLY in request.scope:
        return
    async for part in parts:
        try:
            await gate.owner(request)
        except (HTTPException, StorageUnavailable):
            raise CutShort from None
        yield part


def make_router(prefix: str, tag: str, *, quick: bool = False) -> APIRouter:
    return APIRouter(prefix=f"/v1{prefix}", tags=[tag], route_class=_QuickRoute if quick else _GuardedRoute)
