"""The ask/tell protocol against a plain model of it, under any interleaving of its requests."""

import time

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import nioa
from tests.service.requests import BOX, external, sphere

GENERATION, BUDGET = 4, 14
REQUEST = external(parameters={"population_size": GENERATION}, max_evaluations=BUDGET)
SETTINGS = settings(
    max_examples=10,
    stateful_step_count=30,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def objective(x):
    """Coarse, so that there are ties, and failing on part of the box."""
    return None if x[0] > 3 else float(round(sphere(x) / 10))


class Protocol(RuleBasedStateMachine):
    """What holds on either schedule."""

    request = REQUEST

    def __init__(self, api):
        super().__init__()
        self.api, self.job, self.budget = api, api.create(self.request), BUDGET
        self.points, self.values, self.receipts = {}, {}, {}
        self.leased, self.known = set(), set()

    @property
    def spent(self):
        return len(self.points) - len(self.known)

    def free(self):
        return sorted(self.points.keys() - self.values.keys() - self.leased)

    def check_new(self, trials, wanted):
        raise NotImplementedError

    def some_ids(self, data):
        recent = sorted(self.points, reverse=True)[: GENERATION + 2]
        return data.draw(st.lists(st.sampled_from(recent), min_size=1, max_size=5))

    def truth(self, ids):
        return {id: self.values.get(id, objective(self.points[id])) for id in ids}

    def tell(self, results, expect=200):
        results = [{"id": id, "value": value} for id, value in results]
        self.api.post(f"{self.job}/tell", {"results": results}, expect=expect)

    @rule(count=st.integers(1, 5), lapses=st.booleans())
    def ask(self, count, lapses):
        key, body = str(len(self.receipts)), {"count": count, "lease_seconds": 1e-3 if lapses else 3600}
        trials = self.api.post(f"{self.job}/ask", body, headers={"Idempotency-Key": key})["trials"]
        again = self.free()[:count]
        assert [(t["id"], t["x"]) for t in trials[: len(again)]] == [(id, self.points[id]) for id in again]
        new = trials[len(again) :]
        assert [trial["id"] for trial in new] == list(range(len(self.points), len(self.points) + len(new)))
        self.check_new(new, min(count - len(again), self.budget - self.spent))
        self.points |= {trial["id"]: trial["x"] for trial in new}
        if trials:
            self.receipts[key] = body, trials
        if lapses:
            time.sleep(0.002)
        else:
            self.leased.update(trial["id"] for trial in trials)

    @precondition(lambda self: self.receipts)
    @rule(data=st.data())
    def repeat_an_ask(self, data):
        key = data.draw(st.sampled_from(sorted(self.receipts)))
        body, trials = self.receipts[key]
        assert self.api.post(f"{self.job}/ask", body, headers={"Idempotency-Key": key})["trials"] == trials

    @precondition(lambda self: self.points)
    @rule(data=st.data(), everything=st.booleans())
    def tell_truly(self, data, everything):
        ids = data.draw(st.permutations(sorted(self.points))) if everything else self.some_ids(data)
        self.values |= self.truth(ids)
        self.tell((id, self.values[id]) for id in ids)
        self.leased -= set(ids)

    @precondition(lambda self: self.values)
    @rule(data=st.data(), unknown=st.booleans())
    def tell_wrongly(self, data, unknown):
        wrong = len(self.points) if unknown else min(self.values)
        self.tell([*self.truth(self.some_ids(data)).items(), (wrong, -1.0)], expect=422 if unknown else 409)

    @precondition(lambda self: self.points)
    @rule(data=st.data(), renew=st.booleans())
    def renew_or_release(self, data, renew):
        ids = self.some_ids(data)
        if renew:
            self.api.post(f"{self.job}/renew", {"ids": ids, "lease_seconds": 3600})
            self.leased |= set(ids) - self.values.keys()
        else:
            self.api.post(f"{self.job}/release", {"ids": ids})
            self.leased -= set(ids)

    @invariant()
    def the_job_is_the_sum_of_its_results(self):
        job, own = (
            self.api.get(self.job),
            [value for id, value in self.values.items() if id not in self.known],
        )
        assert (job["evaluations"], job["failed_evaluations"]) == (len(own), own.count(None))
        assert job["known_results"] == len(self.known)
        valid = [(value, id, self.points[id]) for id, value in self.values.items() if value is not None]
        best = job["best"] and (job["best"]["value"], job["best"]["trial"], job["best"]["x"])
        assert best == min(valid, default=None)
        ended = "succeeded" if valid else "failed"
        assert job["status"] == (ended if len(own) == self.budget else "running")


class Generations(Protocol):
    """Whatever the order of requests, the points are those of `minimize`."""

    def __init__(self, api, expected):
        super().__init__(api)
        self.expected = expected

    def check_new(self, trials, wanted):
        first, end = len(self.points), (len(self.values) // GENERATION + 1) * GENERATION
        assert [trial["x"] for trial in trials] == self.expected[first : min(first + wanted, end)]


class Amended(Protocol):
    """The record is added to and corrected, and the budget moves."""

    def check_new(self, trials, wanted):
        all_told = len(self.values) == len(self.points)
        assert min(wanted, all_told) <= len(trials) <= wanted
        assert all(trial["x"] != self.points[id] for trial in trials for id in self.known)

    @rule(count=st.integers(1, 2))
    def add_known_results(self, count):
        ids = range(len(self.points), len(self.points) + count)
        self.points |= {id: [id / 16 % 5, 1.0, -2.0] for id in ids}
        self.values |= self.truth(ids)
        self.known.update(ids)
        body = {"results": [{"x": self.points[id], "value": self.values[id]} for id in ids]}
        for _ in range(2):
            added = self.api.post(f"{self.job}/trials", body, headers={"Idempotency-Key": f"known {ids}"})
            assert added["trial_ids"] == list(ids)

    @precondition(lambda self: self.values)
    @rule(data=st.data(), value=st.sampled_from([None, 0.0, 9.0]))
    def correct(self, data, value):
        id = data.draw(st.sampled_from(sorted(self.values)))
        self.values[id] = self.api.send("PATCH", f"{self.job}/trials/{id}", {"value": value})["value"]
        assert self.values[id] == value

    @rule(room=st.integers(-1, 6))
    def move_the_budget(self, room):
        budget = self.spent + room
        allowed = room >= 0 and budget > 0
        self.api.send("PATCH", self.job, {"max_evaluations": budget}, expect=200 if allowed else 422)
        self.budget = budget if allowed else self.budget


class Asynchronous(Amended):
    request = REQUEST | {"algorithm": "auto", "parameters": {}, "schedule": "asynchronous"}

    def check_new(self, trials, wanted):
        assert len(trials) == wanted and all(trial["x"] not in self.points.values() for trial in trials)


def test_any_interleaving_gives_the_same_generations(api):
    seen = []
    fields = {name: REQUEST[name] for name in ("algorithm", "parameters", "max_evaluations", "seed")}
    nioa.minimize(lambda x: seen.append(x.tolist()) or objective(x), BOX["bounds"], **fields)
    run_state_machine_as_test(lambda: Generations(api, seen), settings=SETTINGS)


@pytest.mark.parametrize("machine", [Amended, Asynchronous])
def test_any_interleaving_keeps_the_record(api, machine):
    run_state_machine_as_test(lambda: machine(api), settings=SETTINGS)
