"""The asynchronous schedule, and the steps that both schedules take outside any lock."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from nioa.search.run import Run
from nioa.service.jobs.changes import commit_alone
from nioa.service.jobs.progress import write_checkpoint
from nioa.service.jobs.submissions import JOBS, KEYLESS
from nioa.service.trials import asking
from nioa.service.trials.messages import Ask
from tests.forking import Forked
from tests.service.in_process import fail_first, in_process
from tests.service.requests import ask, drive, external, results_for


def asynchronous(**fields):
    return external(algorithm="auto", parameters={}, schedule="asynchronous", **fields)


def test_an_ask_gets_new_points_while_budget_is_left(api):
    job = api.create(asynchronous(max_evaluations=40, initial_points=[[0.1, 0.2, 0.3]]))
    first, second = ask(api, job, 7, worker="node-1"), ask(api, job, 25)
    assert first[0]["x"] == [0.1, 0.2, 0.3] and len({tuple(trial["x"]) for trial in first + second}) == 32
    api.post(f"{job}/release", {"ids": [3]})
    last = ask(api, job, 20)
    assert [trial["id"] for trial in last] == [3, *range(32, 40)] and last[0]["x"] == first[3]["x"]
    assert api.post(f"{job}/ask")["retry_after"] > 0 and api.get(f"{job}/trials/0")["worker"] == "node-1"
    assert api.post(f"{job}/tell", results_for(last + second + first))["stop_reason"] == "max_evaluations"


def script(service, between=lambda: None):
    """A fixed sequence of every kind of request, each sent twice as after a lost answer."""
    rng, job, out, asked = random.Random(1), service.create(asynchronous(max_evaluations=20)), [], []

    def twice(method, path, body):
        key = {"Idempotency-Key": str(rng.random())}
        service.send(method, path, body, headers=key)
        between()
        return service.send(method, path, body, headers=key)

    for turn in range(12):
        out += (trials := twice("POST", f"{job}/ask", {"count": rng.randint(1, 4)})["trials"])
        asked += [(trial["id"], trial["x"]) for trial in trials]
        rng.shuffle(out)
        twice("POST", f"{job}/tell", results_for(out[2:]))
        del out[2:]
        if turn == 3:
            twice("POST", f"{job}/trials", {"results": [{"x": [1, 1, 1], "value": 3}]})
        if turn == 5:
            twice("PATCH", job, {"max_evaluations": 60})
        if turn == 8:
            twice("PATCH", f"{job}/trials/{service.get(job)['best']['trial']}", {"value": 50})
    return asked


def test_the_same_requests_give_the_same_points_across_kills(tmp_path):
    with in_process(tmp_path / "calm") as calm, Forked(tmp_path, workers=0) as killed:
        turns = iter(range(100))
        asked = script(killed, lambda: next(turns) in (8, 13) and killed.restart_server())
        assert len(asked) > 20 and asked == script(calm)


def attempt(database, owner, id, state):
    return commit_alone(database, owner, id, state.attempt)


def test_two_processes_advance_one_search(api):
    """Each thread has its own turn, as each process does."""
    job = api.create(asynchronous(max_evaluations=60))

    def take(count):
        state = asking.Asking(Ask(count=count), None)
        outcome = None
        while not isinstance(outcome, asking.Answer):
            arguments = (api.database, KEYLESS, job[-32:], state)
            outcome = attempt(*arguments) if outcome is None else asking.step_and_ask(*arguments, outcome)
        api.post(f"{job}/tell", results_for(outcome.body["trials"]))
        return outcome.body["trials"]

    with ThreadPoolExecutor(4) as pool:
        trials = [trial for taken in pool.map(take, [1, 2, 1, 8] * 5) for trial in taken]
    assert sorted(trial["id"] for trial in trials) == list(range(60))
    assert len({tuple(trial["x"]) for trial in trials}) == api.get(job)["evaluations"] == 60


def test_an_ask_that_keeps_losing_gets_a_turn(api, monkeypatch):
    monkeypatch.setattr(asking, "_SHORTEST_TURN_SECONDS", 60)
    job = api.create(asynchronous())
    slow, quick = ((api.database, KEYLESS, job[-32:], asking.Asking(Ask(count=n), None)) for n in (9, 1))
    due = attempt(*slow)
    for _ in range(2):
        ask(api, job)
        due = asking.step_and_ask(*slow, due)
    assert attempt(*quick) is None
    assert len(asking.step_and_ask(*slow, due).body["trials"]) == 9 and len(ask(api, job)) == 1


@pytest.mark.parametrize("request_", [external(), asynchronous(max_evaluations=20)], ids=["jade", "auto"])
def test_no_passing_fault_ends_a_job(api, monkeypatch, request_):
    job = api.create(request_)
    api.post(f"{job}/tell", results_for(ask(api, job, 10)))
    with api.database.write() as connection:
        write_checkpoint(connection, JOBS.find(connection, KEYLESS, job[-32:]).number, b"damaged")
    fail_first(monkeypatch, Run, "save", MemoryError())
    api.post(f"{job}/ask", expect=503)
    assert len(drive(api, job, count=10)) == request_["max_evaluations"] - 10


def test_an_algorithm_that_breaks_down_fails_the_job_and_loses_no_result(api, monkeypatch):
    job = api.create(external())
    api.post(f"{job}/tell", results_for(ask(api, job, 10)))
    fail_first(monkeypatch, Run, "save", ZeroDivisionError("no"), times=2)
    assert api.post(f"{job}/ask")["status"] == "failed" and "ZeroDivisionError" in api.get(job)["failure"]
    api.send("PATCH", job, {"max_evaluations": 51})
    assert len(drive(api, job)) == 41


def test_no_statement_of_an_ask_or_a_tell_scans_the_jobs_trials(tmp_path):
    with in_process(tmp_path) as api:
        job, statements = api.create(asynchronous(max_evaluations=3)), {}
        ask(api, job)

        @event.listens_for(api.database.engine, "before_cursor_execute")
        def note(_connection, _cursor, statement, parameters, _context, many):
            if " trials" in statement and not many:
                statements[statement] = parameters

        drive(api, job, count=1)
        with api.database.read() as connection:
            plans = [
                connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {s}", p).all()
                for s, p in list(statements.items())
            ]
    steps = [step.detail for plan in plans for step in plan]
    assert len(steps) > 6 and not [
        step for step in steps if step.startswith("SCAN") or step.endswith("(job=?)")
    ]
