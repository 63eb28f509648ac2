"""Every cell of the reproduction: the printed figures, and the experiments that have none of their own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

from nioa.studies.published.figures import Cell, published_figures


def _acos() -> Iterator[Cell]:
    """Section S-I of the supplement."""
    archives = [f"archive_generations={size}" for size in range(1, 6)]
    pairs = product((0.01, 0.03, 0.05, 0.07, 0.09), (0.01, 0.05, 0.1, 0.2, 0.5))
    rewards = [f"reward={reward}+punishment={punishment}" for reward, punishment in pairs]
    for plot, settings in (("fig-S-1", archives), ("fig-S-2", rewards)):
        for setting, number in product(settings, (16, 20, 30)):
            yield Cell(
                "acos", plot, f"acos-jade:{setting}", f"cec2014-f{number}", 30, {}, 300_000, 51, "error"
            )


def _classic_de() -> Iterator[Cell]:
    """The paper tries this host only on ellipses, for Fig. 3. Here it runs as the other hosts do."""
    for number, name in product(range(1, 31), ("de", "acos-de")):
        yield Cell("acos", "DE", name, f"cec2014-f{number}", 30, {}, 300_000, 51, "error")


def _mccea() -> Iterator[Cell]:
    """Section 4.5.1."""
    for name, interval in product(("mccea", "bccea", "cccea", "tccea", "ccde"), (1, 10, 50, 100)):
        for height, width in product((70, 150, 300), (1 / 128, 1 / 64, 1 / 32)):
            label, peak = f"{name}:exchange_interval={interval}", {"h2": height, "s2": width}
            yield Cell("mccea", "fig-7", label, "mtq", 2, peak, None, 50, "success_rate")


def _antennas_as_ratios() -> Iterator[Cell]:
    """The NCS paper prints levels in dB, but its Eq. (9) is a ratio, and NCS-C can tell the two apart."""
    for figure in published_figures():
        if figure.table_name == "ncs-ii":
            yield replace(figure, table="II-ratio", parameters={"decibels": False})


@cache
def all_cells() -> tuple[Cell, ...]:
    return (*published_figures(), *_antennas_as_ratios(), *_classic_de(), *_acos(), *_mccea())
