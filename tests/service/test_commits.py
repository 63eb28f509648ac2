"""Requests that share a commit are each as if alone."""

import functools
import threading
from concurrent.futures import ThreadPoolExecutor

import api.commits as commits
from nioa.service.errors import Conflict, StorageUnavailable
from nioa.service.jobs import changes
from nioa.service.jobs.submissions import KEYLESS
from nioa.service.trials.asking import Asking
from nioa.service.trials.messages import Ask, Tell
from nioa.service.trials.telling import tell
from tests.deployment import eventually
from tests.service.requests import ask, external


def asking(key=None):
    return Asking(Ask(), key).attempt


def telling(id, value):
    return functools.partial(tell, Tell(results=[{"id": id, "value": value}]))


def commit(api, job, *wanted):
    return changes.commit_together(api.database, KEYLESS, job[-32:], wanted)


def values(api, job):
    return [trial["value"] for trial in api.get(f"{job}/trials")["items"]]


def started(api, monkeypatch):
    """A job with trials 0 to 2 out."""
    monkeypatch.setattr(changes, "_LOCK_SECONDS", 60)
    ask(api, job := api.create(external()), 3)
    return job


def test_each_change_sees_those_before_it(api, monkeypatch):
    job = started(api, monkeypatch)
    wanted = [asking("a"), asking(), asking("a"), telling(4, 2), telling(0, 1), telling(4, 2)]
    answers = commit(api, job, *wanted)
    assert [answer.body["trials"][0]["id"] for answer in answers[:3]] == [3, 4, 3]
    assert [(row.evaluations, row.best_trial) for row in answers[3:]] == [(1, 4), (2, 0), (2, 0)]
    assert values(api, job) == [1, None, None, None, 2] and ask(api, job)[0]["id"] == 5


def test_a_refusal_costs_the_others_nothing(api, monkeypatch):
    job = started(api, monkeypatch)
    asked, told, refused = commit(api, job, asking(), telling(0, 1), telling(0, 2), telling(1, 3))
    assert asked.body["trials"][0]["id"] == 3 and told.evaluations == 1 and isinstance(refused, Conflict)
    assert values(api, job) == [1, None, None, None]


def test_an_outage_is_every_changes_answer_and_stores_none(api, monkeypatch):
    def cut_off(_connection, _job):
        raise StorageUnavailable("gone")

    job = started(api, monkeypatch)
    answers = commit(api, job, telling(0, 1), asking(), cut_off, telling(1, 2))
    assert [type(answer) for answer in answers] == [StorageUnavailable] * 4
    assert values(api, job) == [None] * 3


def test_the_lock_is_not_held_for_long(api, monkeypatch):
    job = started(api, monkeypatch)
    monkeypatch.setattr(changes, "_LOCK_SECONDS", -1)
    assert len(commit(api, job, telling(0, 1), telling(1, 2))) == 1 and values(api, job) == [1, None, None]


def test_a_front_takes_in_only_committed_results(api):
    objective = {"bounds": [[0, 1]], "objectives": 2}
    ask(api, job := api.create(external(algorithm="nsga-ii", objective=objective)), 2)
    tells = [functools.partial(tell, Tell(results=[{"id": id, "values": [id, -id]}])) for id in (0, 1)]
    assert [row.front_size for row in commit(api, job, *tells)] == [1]


def test_requests_that_meet_a_busy_job_go_together_and_get_their_own_answers(api, monkeypatch):
    job, sizes, go_on = started(api, monkeypatch), [], threading.Event()

    def held_up(*arguments):
        sizes.append(len(arguments[-1]))
        go_on.wait()
        return changes.commit_together(*arguments)

    monkeypatch.setattr(commits, "commit_together", held_up)
    busy, sent = api.app.state.service.commits._busy, []
    with ThreadPoolExecutor(5) as pool:
        try:
            for id, value in [(0, 5), (1, 4), (9, 3), (2, 2), (2, 1)]:
                body = {"results": [{"id": id, "value": value}]}
                sent.append(pool.submit(api.http.post, f"{job}/tell", json=body))
                eventually(lambda: sizes and len(busy[KEYLESS, job[-32:]][0]) == len(sent))
            assert not any(request.done() for request in sent)
        finally:
            go_on.set()
    answers = [request.result() for request in sent]
    assert [answer.status_code for answer in answers] == [200, 200, 422, 200, 409] and sizes == [1, 4, 2]
    assert [answer.json().get("evaluations") for answer in answers] == [1, 2, None, 3, None]
    assert values(api, job) == [5, 4, 2]
    eventually(lambda: not busy)
