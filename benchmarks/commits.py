"""Single points from 8 clients on PostgreSQL, beside `pgbench -N -c 8` on the same server.

python -m benchmarks.commits [--rounds 5] [--seconds 3] [--beside ANOTHER_CHECKOUT]

An ask and a tell count as two commits. The clients share a thread, as pgbench's do.
"""

import argparse
import asyncio
import contextlib
import json
import re
import statistics
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psycopg
import uvloop

from benchmarks.serving import serving
from benchmarks.tables import print_table
from tests.deployment import new_postgres_database

CLIENTS = 8
DIMENSION = 18
CASES = {
    "`jade`, one job": ("jade", "generations", 1),
    "`jade`, a job a client": ("jade", "generations", CLIENTS),
    "`auto`, asynchronous, one job": ("auto", "asynchronous", 1),
    "`auto`, asynchronous, a job a client": ("auto", "asynchronous", CLIENTS),
}


async def post(streams, path, body):
    """Bare HTTP, since the clients run on the server's cores. It has the key that `nioa.client` sends."""
    (reader, writer), content = streams, json.dumps(body)
    headers = f"Host: 127.0.0.1\r\nIdempotency-Key: {uuid.uuid4().hex}\r\nContent-Length: {len(content)}"
    writer.write(f"POST {path} HTTP/1.1\r\n{headers}\r\n\r\n{content}".encode())
    head = await reader.readuntil(b"\r\n\r\n")
    answer = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
    assert head.startswith(b"HTTP/1.1 200"), answer
    return json.loads(answer)


async def ask_and_tell(port, job, deadline):
    """How many points this client has told."""
    streams, told = await asyncio.open_connection("127.0.0.1", port), 0
    while time.perf_counter() < deadline:
        for trial in (await post(streams, f"{job}/ask", {"count": 1, "wait": 10}))["trials"]:
            value = sum((x - 0.7) ** 2 for x in trial["x"])
            await post(streams, f"{job}/tell", {"results": [{"id": trial["id"], "value": value}]})
            told += 1
    streams[1].close()
    return told


def our_rate(service, case, seconds):
    algorithm, schedule, job_count = CASES[case]
    request = {"algorithm": algorithm, "schedule": schedule, "max_evaluations": 10**6}
    jobs = [
        service.create(request | {"objective": {"bounds": [[0.5, 1]] * DIMENSION}}) for _ in range(job_count)
    ]

    async def drive():
        deadline = time.perf_counter() + seconds
        clients = (ask_and_tell(service.port, jobs[n % job_count], deadline) for n in range(CLIENTS))
        return sum(await asyncio.gather(*clients))

    start = time.perf_counter()
    told = uvloop.run(drive())
    elapsed = time.perf_counter() - start
    assert sum(service.get(job)["evaluations"] for job in jobs) == told
    return 2 * told / elapsed


def pgbench(url, *arguments):
    return subprocess.run(
        ["pgbench", *map(str, arguments), url], capture_output=True, text=True, check=True
    ).stdout


def pgbench_rate(url, seconds):
    return float(re.search(r"tps = ([\d.]+)", pgbench(url, "-N", "-c", CLIENTS, "-T", seconds))[1])


@contextlib.contextmanager
def server_from(checkout):
    """With no broker and no worker: ask and tell use neither."""
    command = ["env", f"PYTHONPATH={checkout.resolve()}", sys.executable, "-m", "nioa"]
    with new_postgres_database() as url, serving(workers=0, command=command, database_url=url) as service:
        yield service


def check_durable(url):
    with psycopg.connect(url) as connection:
        for setting in ("fsync", "synchronous_commit"):
            assert connection.execute(f"SHOW {setting}").fetchone() == ("on",), f"{setting} is not on"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=3)
    parser.add_argument("--algorithms", nargs="+", choices=["jade", "auto"], default=["jade", "auto"])
    parser.add_argument("--beside", type=Path, help="another checkout, to take turns with this one")
    options = parser.parse_args()
    checkouts = {"": Path(__file__).parents[1]} | ({", beside": options.beside} if options.beside else {})
    with contextlib.ExitStack() as stack:
        url = stack.enter_context(new_postgres_database())
        check_durable(url)
        pgbench(url, "--initialize", "--quiet")
        services = {label: stack.enter_context(server_from(path)) for label, path in checkouts.items()}
        contests = {
            case + label: (service, case)
            for case in CASES
            if CASES[case][0] in options.algorithms
            for label, service in services.items()
        }
        for contest in contests.values():
            our_rate(*contest, 0.5)
        rounds = [
            {"pgbench": pgbench_rate(url, options.seconds)}
            | {name: our_rate(*contest, options.seconds) for name, contest in contests.items()}
            for _ in range(options.rounds)
        ]
    rows = []
    for name in rounds[0]:
        rate, shares = statistics.median(r[name] for r in rounds), [r[name] / r["pgbench"] for r in rounds]
        rows.append([name, f"{rate:,.0f}", *(f"{f(shares):.1%}" for f in (statistics.median, min, max))])
    header = ["", "Commits a second", "Of pgbench's", "Least", "Most"]
    print_table(f"Medians of {options.rounds} rounds of {options.seconds} s:", header, rows)


if __name__ == "__main__":
    main()
