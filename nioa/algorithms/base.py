"""The interfaces of the two kinds of algorithm."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.checkpoint import from_tree, to_tree
from nioa.common.validation import Model
from nioa.problem.judging import Limits
from nioa.problem.region import Region
from nioa.problem.space import Space

MAX_POPULATION = 100_000
Probability = Annotated[float, Field(ge=0, le=1)]

P = TypeVar("P", bound=Model)
S = TypeVar("S")


@dataclass(frozen=True)
class Problem:
    """All that an algorithm may know of a job. Tuples have one entry for each searched dimension."""

    dimension: int
    budget: int
    """The evaluations left when the algorithm starts."""
    bounded: bool
    """When false, [-1, 1] is only where the search starts."""
    parallel: int
    """How many points the user evaluates at once. On the asynchronous schedule, any number may be out."""
    levels: tuple[int, ...]
    """How many values a dimension takes, or 0 for a continuous one. They split [-1, 1] into bins."""
    categorical: tuple[bool, ...]
    """Whether the order of a dimension's levels is meaningless."""
    space: Space = field(compare=False)
    """For `snap`, `shift` and `active`, which know the levels and the conditions."""
    limits: Limits = field(compare=False)
    rules: Region | None = field(compare=False)
    """The driver repairs what breaks them, so an algorithm need only use them to search better."""
    objectives: int = 1
    worst: tuple[float, ...] = ()
    """For each objective, as minimised, the worst value of interest; infinite where there is none."""
    noisy: bool = False
    asynchronous: bool = False
    builtin: bool = False
    """The objective is a benchmark, so cheap that the algorithm's own time counts."""
    earlier: int = 0
    """How many results the algorithm will observe before it first suggests."""


def whole_batches(count: float, batch: int) -> int:
    return math.ceil(count / batch) * batch


class Observations(NamedTuple):
    """Whole results, as rows. A failed evaluation has the score `inf`, and NaN throughout."""

    ids: Ints
    vectors: Floats
    """What was really evaluated: snapped, and perhaps moved, to keep a rule or not to repeat a point."""
    values: Floats
    """A column for each objective, all to be minimised."""
    constraints: Floats
    """As measured: see `Problem.limits`."""
    scores: Floats
    """One number that ranks them, by the first objective: see `nioa.problem.scoring`."""
    outside: Bools
    """Results of the user's beyond the box, the steps or the rules. They can inform, but are no solutions."""

    def take(self, rows: Ints | Bools | slice) -> "Observations":
        return Observations._make(column[rows] for column in self)


class Method(ABC, Generic[P, S]):
    """A minimiser over the box [-1, 1]^D that never calls an objective.

    The driver maps the box to the user's variables and enforces the budget. Whatever changes during a
    run belongs in `state`, and all randomness comes from `rng`: those two are the checkpoint.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    reference: ClassVar[str]
    asynchronous: ClassVar[bool] = False
    objective_counts: ClassVar[range] = range(1, 2)
    """How many objectives it takes."""
    Parameters: ClassVar[type[Model]]
    State: ClassVar[type]
    """A dataclass of arrays, numbers, strings, and lists, optionals and dataclasses of those."""

    def __init__(self, problem: Problem, parameters: P, rng: np.random.Generator) -> None:
        self.problem = problem
        self.parameters = parameters
        self.rng = rng
        self.state: S = self.initial_state()

    @classmethod
    def resolve(cls, problem: Problem, parameters: P) -> P:
        """Fill in the defaults that depend on the problem, or raise InvalidInput naming a parameter."""
        return parameters

    @classmethod
    def strategy(cls, problem: Problem, parameters: P) -> str:
        """What will run, for the job to report."""
        return cls.name

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: P) -> int:
        """An upper bound on the points of one generation."""
        return int(getattr(parameters, "population_size", 1))

    @classmethod
    def memory(cls, problem: Problem, parameters: P) -> int:
        """A generous estimate, in bytes, of the state and a generation's temporaries."""
        return 16 * 8 * cls.largest_generation(problem, parameters) * (problem.dimension + 8)

    @abstractmethod
    def initial_state(self) -> S:
        """The state before the first point. It is cheap to make, as restoring overwrites it."""

    def diagnostics(self) -> dict[str, float]:
        """Figures for the job's history."""
        return {}

    def save(self) -> Any:
        return to_tree(self.state)

    def load(self, tree: Any) -> None:
        self.state = from_tree(self.State, tree)

    def uniform_points(self, count: int) -> Floats:
        return self.rng.uniform(-1.0, 1.0, (count, self.problem.dimension))


class Algorithm(Method[P, S]):
    """The kind that alternates `ask` and `tell`, and sees one score a point (see `nioa.problem.scoring`)."""

    @abstractmethod
    def ask(self) -> Floats:
        """The next generation: one or more points, as rows. The driver does not modify the array."""

    @abstractmethod
    def tell(self, points: Floats, scores: Floats) -> None:
        """Learn from the whole generation just asked. Both arrays are the algorithm's to keep.

        `points` is what was really evaluated: clipped to the box, and in the first generation with
        the user's initial points in place of some rows. Lower scores are better; a failed
        evaluation is `inf`, and none is NaN.
        """


class Suggester(Method[P, S]):
    """The kind that suggests any number of points, and observes whole results in any order and grouping.

    It must be able to start from any record: known results, a correction and a larger budget all reach it
    as a new instance that observes results which it never suggested.
    """

    asynchronous = True

    @abstractmethod
    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        """A vector for each of these new trials. `pending` has those that are still out, snapped."""

    @abstractmethod
    def observe(self, seen: Observations) -> None:
        """Learn from one or more results, by ascending id. The arrays are the algorithm's to keep.

        Some ids may not be its own, and some of its own may never come.
        """

    @abstractmethod
    def generation_size(self) -> int:
        """How many points it wants evaluated before it next observes, where generations are the schedule."""


AnyMethod = Method[Any, Any]
AnyAlgorithm = Algorithm[Any, Any]
AnySuggester = Suggester[Any, Any]
