"""What every `/v1` route shares: the caller, the guards that precede it, and the forms of an answer."""

import time
from collections.abc import AsyncIterable, AsyncIterator, Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import WithJsonSchema
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from api.access import Gate
from api.bodies import parse_body, read_body
from api.commits import Commits
from api.computing import BODIES
from api.waiting import Waiting, Watch
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.common.validation import Text
from nioa.problem.spec import MAX_SEED
from nioa.service.errors import StorageUnavailable
from nioa.service.jobs.changes import Change
from nioa.service.jobs.submissions import Version, version_of
from nioa.service.jobs.views import UNFINISHED, Record
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.trials.messages import MAX_WAIT_SECONDS

P = ParamSpec("P")
T = TypeVar("T")

IdempotencyKey = Annotated[
    Text | None, Header(alias="Idempotency-Key", max_length=255, description="A repeat changes nothing.")
]
Wait = Annotated[float, Query(ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for the end.")]
Cursor = Annotated[
    int | None,
    Query(ge=0, le=MAX_SEED, description="The last page's `next_cursor`."),
    WithJsonSchema({"type": "string"}),
]
Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items in a page.")]
TagFilter = Annotated[list[Text], Query(max_length=100, default_factory=list, description="All must match.")]

HEAD_ONLY = "nioa.head_only"
"""In the scope of a HEAD request, which is routed as a GET."""
_BINARY_TYPES = ("application/pdf", "image/png")
_PARSED_ON_THE_LOOP_BYTES = 2**18
_LOOK_FOR_CLIENT_SECONDS = 1.0


class CutShort(Exception):
    """An answer that has begun is not to be finished."""


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    gate: Gate
    waiting: Waiting
    commits: Commits
    wake: Callable[[str, int], None]
    """Tells the workers that an id has this many runs waiting. It neither blocks nor fails."""


@dataclass(frozen=True)
class Call:
    request: Request
    service: Service
    owner: str

    def run(
        self, operation: Callable[Concatenate[Database, str, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> Awaitable[T]:
        """An operation on the caller's own jobs or studies, off the event loop."""
        return run_in_threadpool(operation, self.service.database, self.owner, *args, **kwargs)

    def change(self, id: str, change: Change[T]) -> Awaitable[T]:
        """A change to one of the caller's jobs, which may share its commit."""
        return self.service.commits.make(self.owner, id, change)

    async def check_key(self) -> None:
        """For a request that lasts: its secret may have been rotated or revoked since it began."""
        await self.service.gate.owner(self.request)

    def created(self, content: object, path: str) -> Response:
        return json_answer(content, 201, self.service.settings.root_path + path)

    async def pause(self, watch: Watch, seen: Version, until: float) -> bool:
        """Wait for a change or for that monotonic time. False if the client left or the server is closing."""
        while True:
            left = until - time.monotonic()
            changed = await watch.until_changed(seen, min(left, _LOOK_FOR_CLIENT_SECONDS))
            await self.check_key()
            if self.service.waiting.closing or await self.request.is_disconnected():
                return False
            if changed or left <= _LOOK_FOR_CLIENT_SECONDS:
                return True

    async def read_when_ended(
        self, read: Callable[[Database, str, str], Record], id: str, wait: float
    ) -> Record:
        deadline = time.monotonic() + wait
        row = await self.run(read, id)
        if wait and row.status in UNFINISHED:
            with self.service.waiting.watch(self.owner, id) as watch:
                while row.status in UNFINISHED and time.monotonic() < deadline:
                    if not await self.pause(watch, version_of(row), deadline):
                        break
                    row = await self.run(read, id)
        return row


async def _call(request: Request) -> Call:
    return Call(request, request.app.state.service, request.state.owner)


Caller = Annotated[Call, Depends(_call)]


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

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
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


async def _while_allowed(parts: AsyncIterable[T], request: Request, gate: Gate) -> AsyncIterator[T]:
    if HEAD_ONLY in request.scope:
        return
    async for part in parts:
        try:
            await gate.owner(request)
        except (HTTPException, StorageUnavailable):
            raise CutShort from None
        yield part


def make_router(prefix: str, tag: str) -> APIRouter:
    return APIRouter(prefix=f"/v1{prefix}", tags=[tag], route_class=_GuardedRoute)


def json_answer(content: object, status: int = 200, location: str | None = None) -> Response:
    """Skips FastAPI's validation of answers, which costs more than an ask; tests hold them to the schema."""
    headers = None if location is None else {"Location": location}
    return Response(to_json(content, inf_nan_mode="null"), status, headers, "application/json")


def download(filename: str) -> dict[str, str]:
    """`filename` is ours, never a user's text."""
    return {"Content-Disposition": f'inline; filename="{filename}"'}


def also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """With no schema, a generated client would type the whole answer as unknown, its JSON form too."""
    text = {"type": "string"}
    schemas = {kind: text | {"format": "binary"} if kind in _BINARY_TYPES else text for kind in media_types}
    return {200: {"content": {kind: {"schema": schema} for kind, schema in schemas.items()}}}
