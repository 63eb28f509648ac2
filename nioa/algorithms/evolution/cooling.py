"""A schedule that makes CMA-ES converge within a budget, however rugged the function."""

from dataclasses import dataclass

from nioa.algorithms.evolution.cma import Cma, default_population_size

_FIRST_WIDTH, _LAST_WIDTH = 0.8, 0.002


@dataclass
class Cooling:
    """The population shrinks, and so does a ceiling on the samples' width.

    Among many peaks the ranks are nearly random, and a step left to itself never falls to their scale.
    """

    budget: int
    first_size: int
    results: int = 0

    @property
    def finished(self) -> bool:
        return self.results >= self.budget

    def advance(self, cma: Cma, results: int) -> int:
        """Narrow the distribution if it is too wide by now, and return the size of the next population."""
        self.results += results
        progress = min(self.results / self.budget, 1.0)
        cma.step *= min(_FIRST_WIDTH * (_LAST_WIDTH / _FIRST_WIDTH) ** progress / cma.width, 1.0)
        return round(self.first_size + (default_population_size(len(cma.mean)) - self.first_size) * progress)
