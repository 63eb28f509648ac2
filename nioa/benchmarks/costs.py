"""What a benchmark costs, known before any of the work is done.

The figures are seconds of one core, rounded up from measurements. They are fixed, so that every
machine admits the same requests.
"""

from nioa.benchmarks.antenna import array_of
from nioa.benchmarks.benchmark import Benchmark, Instance
from nioa.benchmarks.classic import ROTATED

_INSTANCE = 3e-3
_ROTATION_ENTRY = 2e-7
_VARIABLE = 3e-7
_ELEMENT_AT_AN_ANGLE = 1e-9


def seconds_to_build(benchmark: Benchmark, dimension: int) -> float:
    return _INSTANCE + (_ROTATION_ENTRY * dimension**2 if benchmark.name in ROTATED else 0.0)


def seconds_a_point(instance: Instance) -> float:
    array = array_of(instance)
    scan = 0.0 if array is None else _ELEMENT_AT_AN_ANGLE * array.elements * 90 / array.angle_step
    return _VARIABLE * instance.dimension + scan
