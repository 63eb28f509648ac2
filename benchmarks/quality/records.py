"""Finished runs, kept in a CSV file a line so that a comparison resumes where it stopped."""

import csv
from collections import defaultdict

from benchmarks.quality.trial import Outcome

COLUMNS = ("solver", "release", "problem", "seed", *Outcome._fields)


class Records:
    """`runs[solver][problem][seed]` is an outcome. Without a folder nothing is kept."""

    def __init__(self, folder, line):
        self._path = folder and folder / f"{line}.csv"
        self.runs = defaultdict(lambda: defaultdict(dict))
        if self._path and self._path.exists():
            for row in csv.DictReader(self._path.read_text().splitlines()):
                outcome = Outcome(*(float(row[field]) for field in Outcome._fields))
                self.runs[row["solver"]][row["problem"]][int(row["seed"])] = outcome

    def add(self, solver, release, problem, seed, outcome):
        self.runs[solver][problem][seed] = outcome
        if not self._path:
            return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        figures = [f"{x:.{digits}g}" for x, digits in zip(outcome, (6, 8, 9, 3, 3), strict=True)]
        rows = [] if self._path.exists() else [COLUMNS]
        with self._path.open("a") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [*rows, [solver, release, problem, seed, *figures]]
            )
