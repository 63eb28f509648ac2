"""A catalogue entry, and the instance that it gives at one dimension and one set of parameters."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput, quote
from nioa.common.validation import Model

Direction: TypeAlias = Literal["minimize", "maximize"]
Bounds: TypeAlias = tuple[tuple[float, float], ...]
# Takes a checked, C-ordered batch, and a generator exactly when noise is wanted.
BatchFunction: TypeAlias = Callable[[Floats, np.random.Generator | None], Floats]


class NoParameters(Model):
    """This benchmark has no parameters."""


class NoiseParameters(Model):
    """The switch for a function's noise."""

    noise: bool = Field(True, description="False removes the noise from a function that has any.")


class TradeOff(NamedTuple):
    """Several objectives, all minimised."""

    names: tuple[str, ...]
    worst: tuple[float, ...]
    """The hypervolume's reference point."""
    front: Callable[[], Floats] | None = None
    """Gives values spread over the true front, where that is known."""


class Definition(NamedTuple):
    """What a suite builds for an instance. An optimum or bounds left out are the catalogue entry's."""

    prepare: Callable[[], BatchFunction]  # Called at the first evaluation, since it may compile.
    optimizer: Floats | None = None
    optimum: float | None = None
    bounds: Bounds | None = None
    trade_off: TradeOff | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """A function ready to evaluate. Instances are shared, so their arrays are read-only."""

    name: str
    dimension: int
    parameters: Model
    lower: Floats = field(repr=False)
    upper: Floats = field(repr=False)
    bounded: bool
    noisy: bool
    direction: Direction
    optimum: float | None
    optimizer: Floats | None = field(repr=False)
    _prepare: Callable[[], BatchFunction] = field(repr=False)
    trade_off: TradeOff | None = field(default=None, repr=False)

    @cached_property
    def _function(self) -> BatchFunction:
        return self._prepare()

    def evaluate(self, points: ArrayLike, rng: np.random.Generator | None = None) -> Floats:
        """The value of each row of `points`, or a row of them with several objectives.

        Noise comes from `rng`, or else from a fresh generator.
        """
        batch = as_floats(points, "points", self)
        if batch.ndim != 2 or batch.shape[1] != self.dimension:
            if batch.shape == (0,):
                return np.empty((0, len(self.trade_off.names)) if self.trade_off else 0)
            raise InvalidInput(
                "points",
                f"must be a list of points of {self.dimension} numbers each for {self.name}, "
                f"not an array of shape {batch.shape}",
            )
        return self._function(batch, (rng or np.random.default_rng()) if self.noisy else None)

    def __call__(self, x: ArrayLike) -> Any:
        """The value of one point as a float (a list, for several), or the values of a batch as an array."""
        points = as_floats(x, "points", self)
        return self.evaluate(points[None])[0].tolist() if points.ndim == 1 else self.evaluate(points)

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled code lives at an address of this process, so another process builds its own.
        return _rebuild, (self.name, self.dimension, self.parameters.model_dump())


def _rebuild(name: str, dimension: int, parameters: Mapping[str, Any]) -> Instance:
    from nioa.benchmarks import find_benchmark

    return find_benchmark(name).instantiate(dimension, parameters)


def as_floats(values: ArrayLike, name: str, instance: Instance) -> Floats:
    """`values` as the one array type that the kernels are compiled for."""
    try:
        array = np.ascontiguousarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(
            name, f"must hold only numbers, {instance.dimension} to a point for {instance.name}"
        ) from None
    return array if array.flags.behaved else array.copy()


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    """A named function. `bounds` holds one pair for all variables, or one for each."""

    name: str
    suite: str
    summary: str
    reference: str = field(repr=False)
    build: Callable[[int, Any], Definition] = field(repr=False)
    bounds: Bounds = field(repr=False)
    dimensions: tuple[int, ...] | range
    optimum: float | None
    aliases: tuple[str, ...] = ()
    Parameters: type[Model] = NoParameters
    implied_dimension: Callable[[Any], int] | None = field(default=None, repr=False)
    bounded: bool = True
    noisy: bool = False
    direction: Direction = "minimize"
    objectives: int = 1
    """With the default parameters."""
    usual_dimension: Callable[[Any], int] | None = field(default=None, repr=False)

    def supports(self, dimension: int) -> bool:
        return dimension in self.dimensions

    def describe(self) -> dict[str, Any]:
        """The catalogue's JSON. Bounds, optimum and default dimension are those of the default parameters."""
        return {
            "name": self.name,
            "suite": self.suite,
            "summary": self.summary,
            "aliases": list(self.aliases),
            "reference": self.reference,
            "dimensions": None if isinstance(self.dimensions, range) else list(self.dimensions),
            "min_dimension": self.dimensions[0],
            "max_dimension": self.dimensions[-1],
            "default_dimension": self._default_dimension(self.Parameters()),
            "bounds": [[float(low), float(high)] for low, high in self.bounds],
            "bounded": self.bounded,
            "noisy": self.noisy,
            "direction": self.direction,
            "objectives": self.objectives,
            "optimum": self.optimum,
            "parameters": json.loads(_schema(self.Parameters)),
        }

    def instantiate(
        self, dimension: int | None = None, parameters: Mapping[str, Any] | None = None
    ) -> Instance:
        """The function at `dimension`, which may be left out where there is no choice, or a usual one."""
        given = dict(parameters) if isinstance(parameters, Mapping) else parameters
        model = self.Parameters.parse({} if given is None else given, "parameters")
        return _instantiate(self, self._check_dimension(dimension, model), model)

    def _only_dimension(self, parameters: Model) -> int | None:
        if self.implied_dimension:
            return self.implied_dimension(parameters)
        return self.dimensions[0] if len(self.dimensions) == 1 else None

    def _default_dimension(self, parameters: Model) -> int | None:
        return (self.usual_dimension or self._only_dimension)(parameters)

    def _check_dimension(self, dimension: object, parameters: Model) -> int:
        only = self._only_dimension(parameters)
        if dimension is None and (default := self._default_dimension(parameters)) is not None:
            return default
        allowed = self.dimensions if only is None else (only,)
        if isinstance(dimension, Integral) and not isinstance(dimension, bool) and int(dimension) in allowed:
            return int(dimension)
        if only is not None:
            cure = f"its dimension is {only}{' with these parameters' if self.implied_dimension else ''}"
        elif isinstance(allowed, range):
            cure = f"choose from {allowed[0]} to {allowed[-1]}"
        else:
            cure = f"choose from {', '.join(map(str, allowed))}"
        fault = "needs a dimension" if dimension is None else f"has no dimension {quote(dimension)}"
        raise InvalidInput("dimension", f"{self.name} {fault}; {cure}")


@cache
def _schema(model: type[Model]) -> str:
    """Kept as text, so that every caller gets a copy of its own."""
    return json.dumps(model.model_json_schema())


@lru_cache(maxsize=64)
def _instantiate(benchmark: Benchmark, dimension: int, parameters: Model) -> Instance:
    definition = benchmark.build(dimension, parameters)
    lower, upper = np.broadcast_to(definition.bounds or benchmark.bounds, (dimension, 2)).T
    return Instance(
        name=benchmark.name,
        dimension=dimension,
        parameters=parameters,
        lower=_read_only(lower),
        upper=_read_only(upper),
        bounded=benchmark.bounded,
        noisy=benchmark.noisy and getattr(parameters, "noise", True),
        direction=benchmark.direction,
        optimum=benchmark.optimum if definition.optimum is None else definition.optimum,
        optimizer=None if definition.optimizer is None else _read_only(definition.optimizer),
        _prepare=definition.prepare,
        trade_off=definition.trade_off,
    )


def _read_only(values: Floats) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array
