"""The interface of every algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import Field

from nioa.common.arrays import Floats
from nioa.common.checkpoint import from_tree, to_tree
from nioa.common.validation import Model

MAX_POPULATION = 100_000
Probability = Annotated[float, Field(ge=0, le=1)]

P = TypeVar("P", bound=Model)
S = TypeVar("S")


@dataclass(frozen=True)
class Problem:
    """All that an algorithm may know of a job. Tuples have one entry for each searched dimension."""

    dimension: int
    budget: int
    bounded: bool = True
    """When false, [-1, 1] is only where the search starts."""
    parallel: int = 1
    """How many points the user evaluates at once."""
    constrained: bool = False
    levels: tuple[int, ...] = ()
    """How many values a dimension takes, or 0 for a continuous one. They split [-1, 1] into bins."""
    categorical: tuple[bool, ...] = ()
    """Whether the order of a dimension's levels is meaningless."""
    declared: tuple[int, ...] = ()
    """Each dimension's position among the user's variables, which include the fixed ones."""
    variable_count: int = 0
    variable_names: tuple[str, ...] = ()
    """The names of all the user's variables, if they have any."""
    snap: Callable[[Floats], Floats] = field(default=np.copy, compare=False)
    """Moves the discrete coordinates of vectors to the values that they stand for."""


class Algorithm(ABC, Generic[P, S]):
    """A minimiser over the box [-1, 1]^D that alternates `ask` and `tell`, and never calls an objective.

    The driver maps the box to the user's variables, enforces the budget and turns results into
    scores (see `nioa.problem.scoring`). Whatever changes during a run belongs in `state`, and all
    randomness comes from `rng`: those two are the checkpoint.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    reference: ClassVar[str]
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
        """An upper bound on the points of one `ask`."""
        return int(getattr(parameters, "population_size", 1))

    @classmethod
    def memory(cls, problem: Problem, parameters: P) -> int:
        """A generous estimate, in bytes, of the state and a generation's temporaries."""
        return 16 * 8 * cls.largest_generation(problem, parameters) * (problem.dimension + 8)

    @abstractmethod
    def initial_state(self) -> S:
        """The state before the first `ask`. It is cheap to make, as restoring overwrites it."""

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

    def diagnostics(self) -> dict[str, float]:
        """Figures for the job's history."""
        return {}

    def save(self) -> Any:
        return to_tree(self.state)

    def load(self, tree: Any) -> None:
        self.state = from_tree(self.State, tree)

    def uniform_points(self, count: int) -> Floats:
        return self.rng.uniform(-1.0, 1.0, (count, self.problem.dimension))


AnyAlgorithm = Algorithm[Any, Any]
