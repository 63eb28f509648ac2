"""The lines of the comparison: each has a budget, peers, problems to tune on, and others to report on.

A name such as `f8-d5-i11` is function 8 in 5 dimensions, instance 11. Tuning has instances from 11 up.
The slow peers' cost set the sizes: mostly one dimension for each function, and one run.
"""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import NamedTuple

from benchmarks.quality.problems import fronts, simulators, suites
from benchmarks.quality.problems.engineering import DESIGNS

BBOB = range(1, 25)
TURNS = (3, 5, 10, 4, 8, 3, 6, 20, 5, 3, 4, 8, 6, 10, 3, 5, 4)
"""Dimensions, in roughly the shares that the first three instances have."""


class Line(NamedTuple):
    budget: Callable[[int], int]
    """Of the dimension."""
    peers: tuple[str, ...]
    tune: dict[str, Callable]
    report: dict[str, Callable]
    seeds: int = 1


def spread(make, functions, dimensions, instance, prefix="", **options):
    """The functions take the dimensions by turns."""
    return {
        f"{prefix}f{f}-d{d}-i{instance}": partial(make, f, d, instance, **options)
        for f, d in zip(functions, cycle(dimensions))
    }


def designs(names):
    return {name: DESIGNS[name] for name in names.split()}


def g_problems(*numbers):
    return {f"g{n}": partial(suites.g_problem, n) for n in numbers}


def cec(year, functions, dimension):
    return {f"cec{year}-f{f}-d{dimension}": partial(suites.cec, year, f, dimension) for f in functions}


def bbob_in_each(dimensions, instance):
    return {name: make for d in dimensions for name, make in spread(suites.bbob, BBOB, [d], instance).items()}


def pymoo_fronts(names, **sizes):
    suffix = "".join(f"-{key[2]}{size}" for key, size in sizes.items())
    return {name + suffix: partial(fronts.pymoo_front, name, **sizes) for name in names.split()}


def bbob_groups(groups, dimensions, instance):
    return {
        f"{'-'.join(f'f{f}' for f in group)}-d{d}-i{instance}": partial(fronts.bbob_group, group, d, instance)
        for group, d in zip(groups, cycle(dimensions))
    }


SMALL_BBOB = {
    "tune": spread(suites.bbob, BBOB, (6, 3, 10, 4, 8, 3, 16), 11),
    "report": spread(suites.bbob, BBOB, (3, 10, 5, 3, 20, 5, 8), 1)
    | spread(suites.bbob, BBOB, (6, 4, 8, 3, 10), 2)
    | spread(suites.bbob, BBOB, (4, 8, 3, 6, 5), 3),
}
# At 10 D evaluations a result is largely chance, and the peers are cheap.
MORE_SMALL_BBOB = {
    name: make
    for turn, instance in enumerate(range(4, 8))
    for name, make in spread(suites.bbob, BBOB, TURNS[3 * turn :] + TURNS[: 3 * turn], instance).items()
}
MIXINT = {
    "tune": spread(suites.mixint, BBOB, (10, 5, 10), 11),
    "report": spread(suites.mixint, BBOB, (10, 10, 5), 1),
}
FEWER_MIXINT = spread(suites.mixint, [f for f in BBOB if f % 3], (10, 5), 1)
NOISY = {
    "tune": spread(suites.noisy_bbob, BBOB, (4, 2, 6), 11),
    "report": spread(suites.noisy_bbob, BBOB, (3, 4, 5), 1),
}
REPORTED_DESIGNS = designs("welded-beam pressure-vessel spring speed-reducer")
CONSTRAINED = {
    "tune": designs("three-bar-truss tubular-column i-beam hollow-cantilever stepped-cantilever")
    | designs("clutch-brake buck-converter hs43 hs66 hs104 waves hs71 hs77")
    | spread(suites.bbob_constrained, (1, 4, 9, 15, 17, 19, 22, 27, 31, 34, 39, 43, 45, 51), (5, 10, 3), 11),
    "report": g_problems(1, 4, 6, 7, 8, 9, 10, 12, 24)
    | REPORTED_DESIGNS
    | spread(suites.bbob_constrained, (3, 8, 20, 26, 32, 44), (5, 10, 3), 1),
}
EQUALITIES = {
    "tune": designs("hs39 hs60 hs71 hs77 hs79 reactor-network power-dispatch")
    | designs("stepped-cantilever buck-converter hs104")
    | spread(suites.bbob_constrained, (2, 9, 15, 21, 28, 33, 44), (10, 5, 20), 11, "equal-", equalities=2)
    | spread(suites.bbob_constrained, (5, 16, 23, 39, 45, 52), (20, 10, 5), 12),
    "report": g_problems(*range(1, 20), *range(21, 25)),  # G20 has no known feasible point.
}
FRONTS = {
    "tune": pymoo_fronts("zcat1 zcat3 zcat11", n_var=6, n_obj=2)
    | pymoo_fronts("zcat2", n_var=5, n_obj=3)
    | pymoo_fronts("mw2 mw3 mw5 mw7", n_var=6)
    | pymoo_fronts("kursawe srn ctp1 ctp2")
    | {"four-bar-truss": fronts.four_bar_truss, "disc-brake": fronts.disc_brake}
    | bbob_groups([(1, 3), (2, 7), (9, 12), (5, 18), (10, 22), (1, 9, 11), (4, 19)], (6, 4, 10), 11),
    "report": pymoo_fronts("zdt1 zdt2 zdt3", n_var=10)
    | pymoo_fronts("zdt6", n_var=6)
    | pymoo_fronts("dtlz1 dtlz2 dtlz7", n_var=7, n_obj=3)
    | pymoo_fronts("wfg2 wfg4 wfg9", n_var=8, n_obj=2)
    | pymoo_fronts("wfg6", n_var=8, n_obj=3)
    | pymoo_fronts("osy tnk truss2d welded_beam carside")
    | bbob_groups([(1, 2), (6, 14), (13, 15), (8, 21)], (5, 10, 3), 1),
}
WINNERS = ("minion-rdex", "minion-l-srtde", "minion-rcmaes", "minion-arrde")
CEC2017 = (1, *range(3, 31))
"""Its organisers withdrew the second function."""

LINES = {
    "bbob-10d": Line(
        lambda d: 10 * d,
        ("cobyqa", "pybads", "gpsampler"),
        SMALL_BBOB["tune"],
        SMALL_BBOB["report"] | MORE_SMALL_BBOB,
    ),
    "bbob-50d": Line(lambda d: 50 * d, ("cobyqa", "pybads"), **SMALL_BBOB),
    "constrained-60": Line(lambda d: 60, ("cobyqa", "nomad", "gpsampler"), **CONSTRAINED),
    "constrained-200": Line(lambda d: 200, ("cobyqa", "nomad"), **CONSTRAINED),
    "mixint-80": Line(
        lambda d: 80, ("pycma", "cma-margin", "nomad", "gpsampler"), MIXINT["tune"], FEWER_MIXINT
    ),
    "mixint-5000": Line(lambda d: 5000, ("pycma", "cma-margin"), **MIXINT),
    "noisy": Line(lambda d: 250, ("pycma", "pybads"), **NOISY),
    "equalities": Line(lambda d: 10_000, ("fmin-con2", "pymoo-de"), **EQUALITIES),
    "simulators": Line(
        lambda d: 300, ("cobyqa",), {}, {"yagi": simulators.yagi, "filter": simulators.sallen_key}, seeds=5
    ),
    "bbob-2000d": Line(
        lambda d: 2000 * d,
        ("pycma", "minion-arrde"),
        spread(suites.bbob, BBOB, (10, 5, 20, 10, 5), 11),
        bbob_in_each((5, 10, 20), 1),
    ),
    "bbob-10000d": Line(lambda d: 10_000 * d, WINNERS, bbob_in_each([10], 11), bbob_in_each([10], 1)),
    "fronts-60": Line(lambda d: 60, ("pymoo-nsga-ii", "tpe", "gpsampler"), **FRONTS),
    "fronts-8000": Line(lambda d: 8000, ("pymoo-nsga-ii", "pymoo-sms-emoa"), **FRONTS),
    "cec2017": Line(lambda d: 10_000 * d, WINNERS, cec(2014, range(1, 31), 30), cec(2017, CEC2017, 30)),
    "cec2022": Line(
        lambda d: 10_000 * d,
        WINNERS,
        cec(2014, range(1, 31), 10),
        cec(2022, range(1, 13), 10) | cec(2022, range(1, 13), 20),
    ),
}
