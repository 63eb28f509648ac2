"""A job on a server."""

import logging
import traceback
from collections.abc import Callable, Iterator
from typing import Any, Literal, Self

from nioa.client.ask_tell import AskTell
from nioa.client.loop import DEFAULT_LEASE_SECONDS, Loop
from nioa.client.records import Best, Result, Trial
from nioa.problem.results import read_outcome

logger = logging.getLogger("nioa.client")


class Job(AskTell):
    @property
    def best(self) -> Best | None:
        return self.data["best"]

    @property
    def evaluations(self) -> int:
        return self.data["evaluations"]

    def history(self) -> list[dict[str, Any]]:
        return self._connection.get(f"{self._path}/history")["items"]

    def trials(self, status: str | None = None) -> Iterator[dict[str, Any]]:
        return self._connection.items(f"{self._path}/trials", status=status)

    def csv(self, table: Literal["history", "trials"]) -> str:
        return self._connection.send("GET", f"{self._path}/{table}", query={"format": "csv"}).text

    def optimize(
        self,
        simulate: Callable[[Any], Any],
        parallel: int = 1,
        *,
        lease_seconds: float = DEFAULT_LEASE_SECONDS,
    ) -> Self:
        """Ask, simulate and tell until the job ends. Any number of processes may do so at once.

        `simulate` gets `x` as a list or, with named variables, a dictionary. It returns a number, a
        `(value, constraints)` pair or a dictionary of those two; None or an exception is a failed
        evaluation. With `parallel` above 1 it is called from that many threads.
        """
        constraint_count = self["objective"].get("constraints", 0)

        def evaluate(trial: Trial) -> Result:
            try:
                returned = simulate(trial.get("variables") or trial["x"])
                value, constraints = read_outcome(returned, constraint_count)
            except Exception as error:
                logger.warning("trial %d failed: %r", trial["id"], error)
                return {"id": trial["id"], "value": None, "message": traceback.format_exc()}
            return {"id": trial["id"], "value": value, "constraints": constraints}

        Loop(self, evaluate, parallel, lease_seconds).run()
        return self
