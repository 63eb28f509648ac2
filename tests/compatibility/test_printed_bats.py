"""A bat job that was stored before `variant` existed goes on as its release would have taken it."""

import contextlib
import json
import lzma
import sqlite3
from pathlib import Path

import pytest

from nioa.search.plan import make_plan
from nioa.search.run import Run


def best_value_on_resuming(sample, algorithm, folder):
    file = folder / "nioa.sqlite3"
    file.write_bytes(lzma.decompress(Path(__file__).with_name(f"{sample}.sqlite3.xz").read_bytes()))
    with contextlib.closing(sqlite3.connect(file)) as database:
        query = "SELECT request, data FROM jobs JOIN checkpoints ON job = number WHERE algorithm = ?"
        request, checkpoint = database.execute(query, [algorithm]).fetchone()
    run = Run(make_plan(json.loads(request) | {"max_evaluations": 1000}), checkpoint)
    while run.stop_reason is None:
        run.tell((run.ask() ** 2).sum(axis=1))
    return run.progress.best.value


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
@pytest.mark.parametrize(("algorithm", "released"), [("ba", 0.01804800587), ("acos-ba", 0.006079825639)])
def test_it_ends_where_release_24adf10_does(sample, algorithm, released, tmp_path):
    assert best_value_on_resuming(sample, algorithm, tmp_path) == pytest.approx(released)
