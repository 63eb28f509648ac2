"""Ask/tell through HTTP beside Optuna's in process: 18 variables, SQLite, durable commits on both sides.

python -m benchmarks.ask_tell [--points 100000]

Then how an ask's cost grows with a job's age, and how loading known results grows with their number.
"""

import argparse
import http.client
import json
import statistics
import time

import numpy as np
import optuna
import psutil

from benchmarks.serving import serving

DIMENSION = 18
ROUNDS = 5
KNOWN_A_REQUEST = 10_000


class Driver:
    """The standard library's client, so that little of the time is the client's own."""

    def __init__(self, service, algorithm):
        schedule = "asynchronous" if algorithm == "auto" else "generations"
        objective = {"bounds": [[0.5, 1]] * DIMENSION}
        self.job = service.create(
            {"algorithm": algorithm, "objective": objective, "max_evaluations": 10**6, "schedule": schedule}
        )
        self.connection = http.client.HTTPConnection("127.0.0.1", service.port)

    def post(self, action, body):
        self.connection.request("POST", f"{self.job}/{action}", json.dumps(body).encode())
        response = self.connection.getresponse()
        answer = json.loads(response.read())
        assert response.status == 200, answer
        return answer

    def rate(self, points, batch):
        start, done = time.perf_counter(), 0
        while done < points:
            trials = self.post("ask", {"count": batch})["trials"]
            self.post(
                "tell", {"results": [{"id": trial["id"], "value": cost(trial["x"])} for trial in trials]}
            )
            done += len(trials)
        return done / (time.perf_counter() - start)


def cost(x):
    return sum((value - 0.7) ** 2 for value in x)


def optuna_rate(path, points):
    """With its cheapest sampler, on a new study, which is where it is fastest."""
    study = optuna.create_study(storage=f"sqlite:///{path}", sampler=optuna.samplers.RandomSampler())
    space = {f"x{i}": optuna.distributions.FloatDistribution(0.5, 1) for i in range(DIMENSION)}
    study.tell(study.ask(space), 0.0)
    start = time.perf_counter()
    for _ in range(points):
        trial = study.ask(space)
        study.tell(trial, cost(trial.params.values()))
    return points / (time.perf_counter() - start)


def compare(service, algorithm):
    driver = Driver(service, algorithm)
    driver.rate(300, 100)
    rounds = [
        (optuna_rate(service.folder / f"optuna-{n}", 30), driver.rate(400, 1), driver.rate(5000, 100))
        for n in range(ROUNDS)
    ]
    peer, single, batched = map(statistics.median, zip(*rounds, strict=True))
    print("| | Points a second | Times Optuna |\n|---|---|---|")
    for name, rate in [("Optuna", peer), ("nioa, one at a time", single), ("nioa, 100 at a time", batched)]:
        print(f"| {name} | {rate:,.0f} | {rate / peer:,.1f} |")


def show_growth(mode, algorithm, points):
    """An old job and a new one on a new server take turns, so that the machine's drift affects both."""
    with serving(mode, workers=0) as new, serving(mode, workers=0) as service:
        drivers = [Driver(new, algorithm), Driver(service, algorithm)]
        for driver, count in zip(drivers, (300, points), strict=True):
            driver.rate(count, 100)
        rounds = [
            [(driver.rate(50, 1), driver.rate(300, 100)) for driver in drivers] for _ in range(3 * ROUNDS)
        ]
        print(f"\n| `{algorithm}`, {mode} | One point, ms | 100 points, ms | Server memory, MiB |")
        print("|---|---|---|---|")
        names = ("New", f"After {points:,} points")
        for name, host, rates in zip(names, (new, service), zip(*rounds, strict=True), strict=True):
            single, batched = map(statistics.median, zip(*rates, strict=True))
            memory = psutil.Process(host.server.pid).memory_info().rss / 2**20
            print(f"| {name} | {1e3 / single:.2f} | {1e5 / batched:.1f} | {memory:.0f} |")


def show_loading(service):
    """From sending the first result until the first point that has learnt from all."""

    def seconds(count):
        rows = np.random.default_rng(count).uniform(0.5, 1, (count, DIMENSION)).tolist()
        results, driver = [{"x": x, "value": cost(x)} for x in rows], Driver(service, "auto")
        start = time.perf_counter()
        for first in range(0, count, KNOWN_A_REQUEST):
            driver.post("trials", {"results": results[first : first + KNOWN_A_REQUEST]})
        driver.post("ask", {})
        return time.perf_counter() - start

    seconds(1000)
    few, many = map(
        statistics.median, zip(*[(seconds(10_000), seconds(100_000)) for _ in range(3)], strict=True)
    )
    print(f"\n10,000 known results take {few:.2f} s, and 100,000 {many:.1f} s: {many / few:.1f} times that.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--mode", choices=["embedded", "distributed"], default="embedded", help="for growth")
    parser.add_argument("--only", choices=["peer", "jade", "auto", "known"])
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    for part in [options.only] if options.only else ["peer", "jade", "auto", "known"]:
        if part in ("jade", "auto"):
            show_growth(options.mode, part, options.points)
            continue
        with serving(workers=0) as service:
            compare(service, "jade") if part == "peer" else show_loading(service)


if __name__ == "__main__":
    main()
