"""How soon a long job's page is usable, and what the analysis of a huge job costs.

python -m benchmarks.dashboard page [--trials 20000]
python -m benchmarks.dashboard analysis [--trials 100000] [--variables 1000]
"""

import argparse
import resource
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from nioa.service.jobs.lifecycle import read_job
from nioa.service.jobs.progress import update_job
from nioa.service.jobs.submissions import KEYLESS
from nioa.service.storage.tables import trials
from tests.deployment import Deployment
from tests.service.in_process import in_process, program
from tests.service.requests import ask, external, results_for

BATCH = 1000
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def long_job(service, count):
    """Seven variables, two constraints and a further output. It is left running."""
    objective = {"bounds": [[-5, 5]] * 7, "constraints": 2}
    request = external(objective=objective, parameters={"population_size": 200}, max_evaluations=2 * count)
    job = service.create(request)

    def result(trial):
        x = trial["x"]
        figures = {"value": sum(v * v for v in x), "constraints": [x[0] + x[1], 1 - x[2]]}
        return {"id": trial["id"], **figures, "outputs": {"mass": sum(map(abs, x))}}

    for batch in range(count // 200):
        asked = ask(service, job, 200, worker=f"node-{batch % 8}")
        service.post(f"{job}/tell", {"results": list(map(result, asked))})
    return job


def cpu_seconds(process):
    """Of a process and all of its descendants."""
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))


def visit(browser, url):
    """With nothing cached in the browser. The page does not wait for its analysis."""
    page, everything = browser.new_page(viewport={"width": 1320, "height": 900}), psutil.Process()
    page.wait_for_timeout(2000)  # For the new tab to finish starting.
    began, spent = time.perf_counter(), cpu_seconds(everything)
    page.goto(url)
    page.wait_for_selector(".trials tbody tr", timeout=60_000)
    page.evaluate(PAINTED)
    figures = [time.perf_counter() - began, cpu_seconds(everything) - spent]
    began = time.perf_counter()
    page.evaluate(f"document.querySelector('.trials tbody tr').click(); {PAINTED}")
    figures.append(time.perf_counter() - began)
    with page.expect_response("**/columns*") as poll:
        pass
    figures.append(len(poll.value.body()))
    page.close()
    return figures


def time_the_page(folder, options):
    count = options.trials or 20_000
    with Deployment(folder, workers=0) as service, sync_playwright() as playwright:
        url = f"{service.url}/#{long_job(service, count).removeprefix('/v1')}"
        flags = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=flags)
        visits = [visit(browser, url) for _ in range(5)]
    usable, cpu, pick, poll = map(statistics.median, zip(*visits, strict=True))
    print(f"{count:,} trials, the median of 5 visits: drawn after {usable:.2f} s", end=" ")
    print(f"({cpu:.2f} CPU s of server, browser and driver); a pick takes {pick:.2f} s; a poll {poll} bytes")


def huge_job(service, count, width):
    """Three of its variables matter. Its rows go straight to the database, as JSON would take minutes."""
    path = service.create(external(objective={"bounds": [[-1, 1]] * width}))
    number, rng = read_job(service.database, KEYLESS, path[-32:]).number, np.random.default_rng(0)
    for first in range(0, count, BATCH):
        rows = [
            {"id": id, "sequence": id + 1, "point": x.tobytes(), "value": 4 * x[1] ** 2 + x[-1] + x[0] / 2}
            for id, x in enumerate(rng.uniform(-1, 1, (BATCH, width)), first)
        ]
        with service.database.write() as connection:
            connection.execute(trials.insert().values(job=number, known=True, told_at=0.0), rows)
            update_job(connection, number, {"known_results": first + BATCH, "handed_out": first + BATCH})
    return path


def tell_seconds(service, job):
    results = results_for(ask(service, job))
    began = time.perf_counter()
    service.post(f"{job}/tell", results)
    return time.perf_counter() - began


def time_the_analysis(folder, options):
    count = options.trials or 100_000
    with in_process(Path(folder)) as service, ThreadPoolExecutor(1) as pool:
        job, other = (
            huge_job(service, count, options.variables),
            service.create(external(max_evaluations=10**6)),
        )
        alone, beside = [tell_seconds(service, other) for _ in range(100)], []
        peak, spent = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        analysis = pool.submit(service.get, f"{job}/analysis")
        while not analysis.done():
            beside.append(tell_seconds(service, other))
            time.sleep(0.05)
        spent, grown = time.process_time() - spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
    print(
        f"{count:,} trials of {options.variables:,} variables: {spent:.1f} CPU s, peak up {grown >> 10} MiB"
    )
    print("First in importance:", list(analysis.result()["importance"])[:3])
    for name, seconds in (("alone", alone), ("beside it", beside)):
        median, most = 1000 * statistics.median(seconds), 1000 * max(seconds)
        print(f"A tell {name}: median {median:.0f} ms, most {most:.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["page", "analysis"])
    parser.add_argument("--trials", type=int)
    parser.add_argument("--variables", type=int, default=1000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        {"page": time_the_page, "analysis": time_the_analysis}[arguments.part](directory, arguments)
