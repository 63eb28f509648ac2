"""The requests of the ask/tell protocol."""

from collections.abc import Iterable
from typing import Self

from nioa.client.records import Result, Trial
from nioa.client.submission import Submission


class AskTell(Submission):
    _COLLECTION = "/v1/jobs"

    def ask(
        self, count: int = 1, *, lease_seconds: float = 3600, wait: float = 0, worker: str | None = None
    ) -> list[Trial]:
        """Up to `count` points. None when all are out, or when the job has `ended`.

        `worker` is a short name, which the trials then carry.
        """
        request: dict[str, object] = {"count": count, "lease_seconds": lease_seconds, "wait": wait}
        if worker is not None and "notice" in self.data:  # An older server has neither field.
            request["worker"] = worker
        answer = self._connection.post(f"{self._path}/ask", request)
        if answer["status"] != self.status:
            self.refresh()
        return answer["trials"]

    def tell(self, results: Iterable[Result], *, patience: float | None = None) -> Self:
        self.data = self._connection.post(f"{self._path}/tell", {"results": list(results)}, patience)
        return self

    def renew(
        self, ids: Iterable[int], lease_seconds: float | None = None, *, patience: float | None = None
    ) -> None:
        request = {"ids": list(ids), "lease_seconds": lease_seconds}
        self._connection.post(f"{self._path}/renew", request, patience)

    def release(self, ids: Iterable[int], *, patience: float | None = None) -> None:
        self._connection.post(f"{self._path}/release", {"ids": list(ids)}, patience)
