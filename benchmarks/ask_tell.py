"""Ask/tell through HTTP beside Optuna's in process: 18 variables, SQLite, durable commits on both sides.

python -m benchmarks.ask_tell [--points 100000]
"""

import argparse
import http.client
import json
import statistics
import time

import optuna
import psutil

from benchmarks.serving import serving

DIMENSION = 18
ROUNDS = 5


class Driver:
    """The standard library's client, so that little of the time is the client's own."""

    def __init__(self, service, algorithm):
        objective = {"bounds": [[0.5, 1]] * DIMENSION}
        self.job = service.create({"algorithm": algorithm, "objective": objective, "max_evaluations": 10**6})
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


def show_growth(service, algorithm, points):
    """An old job and a new one on a new server take turns, so that the machine's drift affects both."""
    with serving(workers=0) as new:
        drivers = [Driver(new, algorithm), Driver(service, algorithm)]
        for driver, count in zip(drivers, (300, points), strict=True):
            driver.rate(count, 100)
        rounds = [
            [(driver.rate(50, 1), driver.rate(300, 100)) for driver in drivers] for _ in range(3 * ROUNDS)
        ]
        print("\n| Job | One point, ms | 100 points, ms | Server memory, MiB |\n|---|---|---|---|")
        names = ("New", f"After {points:,} points")
        for name, host, rates in zip(names, (new, service), zip(*rounds, strict=True), strict=True):
            single, batched = map(statistics.median, zip(*rates, strict=True))
            memory = psutil.Process(host.server.pid).memory_info().rss / 2**20
            print(f"| {name} | {1e3 / single:.2f} | {1e5 / batched:.1f} | {memory:.0f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--algorithm", default="jade")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with serving(workers=0) as service:
        compare(service, arguments.algorithm)
        show_growth(service, arguments.algorithm, arguments.points)


if __name__ == "__main__":
    main()
