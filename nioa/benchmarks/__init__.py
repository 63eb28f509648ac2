"""The catalogue of benchmark functions. Importing it reads no data and compiles nothing."""

from collections.abc import Mapping
from types import MappingProxyType

from nioa.benchmarks import antenna, cec2005, cec2014, cec2015, classic, dtlz, mtq, zdt
from nioa.benchmarks.antenna import radiation_pattern
from nioa.benchmarks.benchmark import Benchmark, Instance
from nioa.common.errors import look_up

__all__ = ["BENCHMARKS", "SUITES", "Benchmark", "Instance", "find_benchmark", "radiation_pattern"]

SUITES: Mapping[str, tuple[Benchmark, ...]] = MappingProxyType(
    {
        "cec2014": cec2014.SUITE,
        "cec2005": cec2005.SUITE,
        "cec2015": cec2015.SUITE,
        "classic": classic.SUITE,
        "mtq": (mtq.MTQ,),
        "antenna": antenna.SUITE,
        "zdt": zdt.SUITE,
        "dtlz": dtlz.SUITE,
    }
)
_ALL = (
    *(benchmark for suite in SUITES.values() for benchmark in suite),
    antenna.ANY_ARRAY,
    antenna.TRADE_OFF,
)
BENCHMARKS: Mapping[str, Benchmark] = MappingProxyType({benchmark.name: benchmark for benchmark in _ALL})
_BY_ANY_NAME = {name: benchmark for benchmark in _ALL for name in (benchmark.name, *benchmark.aliases)}


def find_benchmark(name: str) -> Benchmark:
    """The benchmark with this name or alias, in any letter case."""
    return look_up(name, _BY_ANY_NAME, "benchmark")
