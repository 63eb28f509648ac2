"""32 clients share a job on PostgreSQL while API processes and workers are killed.

NIOA_TEST_POSTGRES_URL=postgresql://... python -m benchmarks.faults [--schedule S]

One more client adds known results, corrects them and raises the budget all the while.
"""

import argparse
import os
import random
import signal
import threading
import time
import uuid
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np

from benchmarks.serving import serving
from tests.deployment import free_port
from tests.service.requests import builtin, external, sphere, undisturbed

CLIENTS = 32
DIMENSION, BUDGET = 18, 10**6
SIMULATION_SECONDS = 0.2
ALGORITHMS = {"asynchronous": "auto", "generations": "jade"}
BACKGROUND = builtin(objective={"benchmark": "cec2014-f26", "dimension": 30}, max_evaluations=5 * 10**6)


class Clients:
    def __init__(self, job, ports):
        self.job, self.ports = job, ports
        self.stop = threading.Event()
        self.acknowledged, self.received, self.retries = {}, [], []
        self.points, self.added, self.budget = set(), 0, BUDGET
        self.latencies = defaultdict(list)

    def send(self, http, action, body, method="POST", path=None):
        """The same request, to either server, until one answers."""
        path = f"/{action}" if path is None else path
        headers, start = {"Idempotency-Key": str(uuid.uuid4())}, time.perf_counter()
        while time.perf_counter() < start + 60:
            url = f"http://127.0.0.1:{random.choice(self.ports)}{self.job}{path}"
            try:
                response = http.request(method, url, json=body, headers=headers)
                if response.status_code != 503:
                    self.latencies[action].append(time.perf_counter() - start)
                    return response.raise_for_status().json()
            except httpx.TransportError:
                pass
            self.retries.append(action)
            time.sleep(0.01)
        raise TimeoutError(action)

    def work(self):
        with httpx.Client(timeout=30, trust_env=False) as http:
            while not self.stop.is_set():
                trials = self.send(http, "ask", {})["trials"]
                time.sleep(random.uniform(0, 2 * SIMULATION_SECONDS))
                for trial in trials:
                    self.received.append(trial["id"])
                    self.points.add(tuple(trial["x"]))
                    value = sphere(trial["x"])
                    self.send(http, "tell", {"results": [{"id": trial["id"], "value": value}]})
                    self.acknowledged[trial["id"]] = value

    def amend(self):
        with httpx.Client(timeout=30, trust_env=False) as http:
            while not self.stop.wait(1):
                x = [random.uniform(-1, 1) for _ in range(DIMENSION)]
                (id,) = self.send(http, "trials", {"results": [{"x": x, "value": 10 * sphere(x)}]})[
                    "trial_ids"
                ]
                self.send(http, "correction", {"value": sphere(x)}, "PATCH", f"/trials/{id}")
                self.acknowledged[id], self.added, self.budget = sphere(x), self.added + 1, self.budget + 1
                self.send(http, "budget", {"max_evaluations": self.budget}, "PATCH", "")


def cause_faults(service, servers, seconds):
    kills, deadline = Counter(), time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(2)
        port = list(servers)[kills["API"] % 2]
        servers[port].kill()
        servers[port].wait()
        servers[port] = service.start_api(port)
        kills["API"] += 1
        if kills["API"] % 2:
            os.killpg(service.celery.pid, signal.SIGKILL)
            service.start_celery()
            kills["worker"] += 1
    return kills


def stored_values(service, job):
    values, cursor = {}, "0"
    while cursor is not None:
        page = service.get(f"{job}/trials?status=succeeded&cursor={cursor}")
        values |= {trial["id"]: trial["value"] for trial in page["items"]}
        cursor = page["next_cursor"]
    return values


def report(service, clients, kills):
    stored, told = stored_values(service, clients.job), clients.acknowledged
    print(
        f"Killed: {kills['API']} API processes, {kills['worker']} workers. Retries: {len(clients.retries):,}."
    )
    print(f"Results acknowledged: {len(told):,}")
    print(f"Lost: {sum(stored.get(id) != value for id, value in told.items())}")
    job = service.get(clients.job)
    print(f"Counted twice: {job['evaluations'] + job['known_results'] - len(told)}")
    print(f"Points handed out twice: {len(clients.received) - len(clients.points)}")
    kept = job["known_results"], job["corrections"], job["max_evaluations"] - BUDGET
    print(f"Of {clients.added} additions, corrections and budgets each, the job has {kept}")
    print(f"Its best is the lowest value acknowledged: {job['best']['value'] == min(told.values())}")
    print("\n| Latency, ms | Median | 90 % | 99 % | Worst |\n|---|---|---|---|---|")
    for action, seconds in clients.latencies.items():
        figures = (f"{1e3 * figure:.0f}" for figure in np.percentile(seconds, [50, 90, 99, 100]))
        print(f"| {action} | {' | '.join(figures)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--schedule", choices=ALGORITHMS, default="asynchronous")
    options = parser.parse_args()
    settings = {"workers": 1, "job_lease_seconds": 2, "max_attempts": 1000}
    with serving("distributed", **settings) as service:
        second = free_port()
        servers = {service.port: service.server, second: service.start_api(second)}
        background = service.create(BACKGROUND)
        request = external(parameters={}, objective={"bounds": [[-1, 1]] * DIMENSION}, max_evaluations=BUDGET)
        request |= {"schedule": options.schedule, "algorithm": ALGORITHMS[options.schedule]}
        clients = Clients(service.create(request), list(servers))
        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            running = [pool.submit(work) for work in [clients.work] * CLIENTS + [clients.amend]]
            try:
                kills = cause_faults(service, servers, options.seconds)
            finally:
                clients.stop.set()
        for client in running:
            client.result()
        report(service, clients, kills)
        same = service.ended(background)["best"]["x"] == undisturbed(BACKGROUND).progress.best.point.tolist()
        starts = service.log().count(f"job={background[-32:]} running")
        print(f"\nA built-in job, started {starts} times, ended on an undisturbed run's result: {same}")


if __name__ == "__main__":
    main()
