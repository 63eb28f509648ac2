"""A job on a server."""

import logging
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, Self

from nioa.client.ask_tell import AskTell
from nioa.client.loop import DEFAULT_LEASE_SECONDS, Loop
from nioa.client.probation import NeverWorked, Probation
from nioa.client.records import Best, Result, Trial, result_of
from nioa.common.errors import InvalidInput
from nioa.problem.declared import Declared
from nioa.problem.results import Outcome, read_result

logger = logging.getLogger("nioa.client")

_FIRST_MISSHAPEN = 3


class Job(AskTell):
    @property
    def best(self) -> Best | None:
        return self.data["best"]

    @property
    def recommended(self) -> dict[str, Any] | None:
        """Under noise, the point believed truly best, with its estimated `value` and `standard_error`."""
        return self.data.get("recommended")

    @property
    def evaluations(self) -> int:
        return self.data["evaluations"]

    def history(self) -> list[dict[str, Any]]:
        return self._connection.get(f"{self._path}/history")["items"]

    def trials(self, status: str | None = None) -> Iterator[dict[str, Any]]:
        return self._connection.items(f"{self._path}/trials", status=status)

    def trial(self, id: int) -> dict[str, Any]:
        return self._connection.get(f"{self._path}/trials/{int(id)}")

    def front(self) -> list[dict[str, Any]]:
        """The feasible trials that none dominates."""
        return list(self._connection.items(f"{self._path}/front"))

    def analysis(self, output: str | None = None) -> dict[str, Any]:
        """`importance`, `slices` and `fit` of a model of this output, by default the first objective."""
        return self._connection.get(f"{self._path}/analysis", output=output)

    def csv(self, table: Literal["history", "trials", "front"]) -> str:
        return self._connection.send("GET", f"{self._path}/{table}", query={"format": "csv"}).text

    def add_results(self, results: Iterable[Mapping[str, Any]]) -> list[int]:
        """Results measured elsewhere, each with `x` or `variables`. They cost no budget. Gives their ids."""
        answer = self._connection.post(f"{self._path}/trials", {"results": list(results)})
        ids, self.data = answer.pop("trial_ids"), answer
        return ids

    def correct(self, id: int, **changes: Any) -> dict[str, Any]:
        """Replace parts of a trial's result, or the `x` or `variables` that were run. Gives the trial."""
        trial = self._connection.patch(f"{self._path}/trials/{int(id)}", changes)
        self.refresh()
        return trial

    def update(self, **changes: Any) -> Self:
        """Set `name`, `tags`, `target` or `max_evaluations`. A larger budget sets an ended job running."""
        self.data = self._connection.patch(self._path, changes)
        return self

    def optimize(
        self,
        simulate: Callable[[Any], Any],
        parallel: int = 1,
        *,
        lease_seconds: float = DEFAULT_LEASE_SECONDS,
    ) -> Self:
        """Ask, simulate and tell until the job ends. Any number of processes may do so at once.

        `simulate` gets `x` as a list or, with named variables, a dictionary. It returns a number, a
        `(value, constraints)` pair or a dictionary of outputs by name; None or an exception is a failed
        evaluation. With `parallel` above 1 it is called from that many threads.
        """
        declared = Declared.of(self["objective"])
        misshapen: dict[int, InvalidInput] = {}

        def evaluate(trial: Trial) -> Result:
            try:
                returned = simulate(trial.get("variables") or trial["x"])
            except Exception as error:
                logger.warning("trial %d failed: %r", trial["id"], error)
                return result_of(trial, Outcome(message=traceback.format_exc()))
            try:
                return result_of(trial, read_result(returned, declared))
            except InvalidInput as error:
                logger.warning("trial %d failed: %s", trial["id"], error)
                misshapen[trial["id"]] = error
                return result_of(trial, Outcome(message=str(error)))

        probation = Probation(
            _FIRST_MISSHAPEN,
            vouch=lambda: self.refresh().evaluations > self["failed_evaluations"],
            suspect=lambda result: result["id"] in misshapen,
        )
        try:
            Loop(self, evaluate, parallel, lease_seconds, probation).run()
        except NeverWorked as stop:
            fault = misshapen[stop.last["id"]]
            form = "" if declared.form in fault.message else f"; {declared.form}"
            raise InvalidInput(fault.field, fault.message + form) from None
        return self
