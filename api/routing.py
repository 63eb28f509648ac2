"""What every `/v1` route shares: the caller, common parameters, and the forms of an answer."""

import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar

from fastapi import Depends, Header, Query, Request, Response
from pydantic import WithJsonSchema
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from api.access import Gate
from api.commits import Commits
from api.waiting import Waiting, Watch
from nioa.common.validation import Text
from nioa.problem.spec import MAX_SEED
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

_BINARY_TYPES = ("application/pdf", "image/png")
_LOOK_FOR_CLIENT_SECONDS = 1.0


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


async def call_of(request: Request) -> Call:
    return Call(request, request.app.state.service, request.state.owner)


Caller = Annotated[Call, Depends(call_of)]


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
