"""The application, put together."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from pydantic import TypeAdapter
from starlette.concurrency import run_in_threadpool

from api.access import Gate
from api.commits import Commits
from api.metrics import Metrics
from api.middleware import Envelope
from api.problems import MEDIA_TYPE, Problem, install_problem_handlers
from api.routes import (
    analysis,
    catalogue,
    dashboard,
    fronts,
    jobs,
    operations,
    record,
    studies,
    trials,
    worksheets,
)
from api.routing import Service
from api.waiting import Waiting
from nioa.service.chores import Chore
from nioa.service.jobs.lifecycle import end_overdue_jobs
from nioa.service.settings import Settings
from nioa.service.storage.database import Database

_CLOCK_SECONDS = 0.5


def create_app(settings: Settings, database: Database, wake: Callable[[str, int], None]) -> FastAPI:
    app = FastAPIOffline(
        title="nioa",
        summary="Black-box optimization: jobs, ask/tell and studies.",
        version=version("nioa"),
        lifespan=_watch_deadlines,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    waiting = Waiting(database, settings.max_waiting_requests)
    service = Service(settings, database, Gate(database, settings), waiting, Commits(database), wake)
    app.state.service = service
    app.state.metrics = Metrics(service)
    for module in (
        trials,
        jobs,
        record,
        fronts,
        analysis,
        worksheets,
        studies,
        catalogue,
        operations,
        dashboard,
    ):
        app.include_router(module.router)
    app.add_middleware(Envelope, service=service, metrics=app.state.metrics)
    install_problem_handlers(app)
    _describe_errors_and_keys(app)
    return app


@contextlib.asynccontextmanager
async def _watch_deadlines(app: FastAPI) -> AsyncIterator[None]:
    async def watch() -> None:
        ending = Chore("ending overdue jobs")
        while True:
            await asyncio.sleep(_CLOCK_SECONDS)
            with ending:
                await run_in_threadpool(end_overdue_jobs, app.state.service.database)

    task = asyncio.create_task(watch())
    yield
    task.cancel()


def _describe_errors_and_keys(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        schema = generate()
        components = schema["components"]
        components["schemas"].pop("HTTPValidationError", None)
        components["schemas"].pop("ValidationError", None)
        components["schemas"]["Problem"] = TypeAdapter(Problem).json_schema()
        components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        for path, operations_by_method in schema["paths"].items():
            for operation in operations_by_method.values():
                operation["responses"].pop("422", None)
                operation["responses"]["4XX"] = {"description": "Refused", "content": content}
                operation["responses"]["503"] = {
                    "description": "Retry: the server has a passing fault, or is stopping",
                    "content": content,
                }
                if path.startswith("/v1/"):
                    operation["security"] = [{"key": []}, {}]
        return schema

    app.openapi = openapi  # type: ignore[method-assign]
