"""The way in to a server."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self
from urllib.parse import quote

from nioa.client.connection import Connection
from nioa.client.errors import ApiError
from nioa.client.job import Job
from nioa.client.study import Study

DEFAULT_URL = "http://127.0.0.1:8000"
_START_OF_ID = re.compile("(?:job-)?([0-9a-f]{1,31})")


def _segment(name: str) -> str:
    """A name as one step of a path, whatever it holds."""
    return quote(name, safe="", errors="replace").replace(".", "%2E") or "%20"


class Client:
    """`url` and `api_key` default to NIOA_URL and NIOA_API_KEY.

    While the server is away, a request is repeated for `patience` seconds. Threads may share a client.
    """

    def __init__(self, url: str | None = None, api_key: str | None = None, *, patience: float = 3600) -> None:
        url = url or os.environ.get("NIOA_URL") or DEFAULT_URL
        self._connection = Connection(url, api_key or os.environ.get("NIOA_API_KEY"), patience)
        self.url = self._connection.url

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def create_job(self, request: Mapping[str, Any]) -> Job:
        return Job(self._connection, self._connection.post("/v1/jobs", request))

    def job(self, id: str) -> Job:
        """By its id, or by a start of it that no other job has."""
        return Job(self._connection, self._find("/v1/jobs", id))

    def jobs(
        self, *, status: str | None = None, algorithm: str | None = None, tag: str | None = None
    ) -> Iterator[Job]:
        """Newest first."""
        found = self._connection.items("/v1/jobs", status=status, algorithm=algorithm, tag=tag)
        return (Job(self._connection, data) for data in found)

    def create_study(self, request: Mapping[str, Any]) -> Study:
        return Study(self._connection, self._connection.post("/v1/studies", request))

    def study(self, id: str) -> Study:
        return Study(self._connection, self._find("/v1/studies", id))

    def studies(self, *, status: str | None = None, tag: str | None = None) -> Iterator[Study]:
        found = self._connection.items("/v1/studies", status=status, tag=tag)
        return (Study(self._connection, data) for data in found)

    def algorithms(self) -> list[dict[str, Any]]:
        return self._connection.get("/v1/algorithms")["items"]

    def algorithm(self, name: str) -> dict[str, Any]:
        return self._connection.get(f"/v1/algorithms/{_segment(name)}")

    def benchmarks(self) -> list[dict[str, Any]]:
        return self._connection.get("/v1/benchmarks")["items"]

    def benchmark(self, name: str) -> dict[str, Any]:
        return self._connection.get(f"/v1/benchmarks/{_segment(name)}")

    def evaluate(
        self, benchmark: str, points: Iterable[Any], parameters: Mapping[str, Any] | None = None
    ) -> list[float | None]:
        request = {"points": list(points), "parameters": parameters or {}}
        return self._connection.post(f"/v1/benchmarks/{_segment(benchmark)}/evaluate", request)["values"]

    def pattern(
        self, antenna: str, x: Iterable[float], parameters: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        request = {"x": list(x), "parameters": parameters or {}}
        return self._connection.post(f"/v1/benchmarks/{_segment(antenna)}/pattern", request)

    def _find(self, collection: str, id: str) -> dict[str, Any]:
        if start := _START_OF_ID.fullmatch(id):
            listed = self._connection.items(collection, limit=1000)
            ids = [found["id"] for found in listed if found["id"].startswith(start[1])]
            if len(ids) > 1:
                examples = ", ".join(each[: len(start[1]) + 8] for each in ids[:3])
                raise ApiError(
                    422, f"id: {len(ids)} start with {start[1]} ({examples}); give more of it", "id"
                )
            id = ids[0] if ids else id
        return self._connection.get(f"{collection}/{_segment(id)}")
