"""Symmetric linear antenna arrays, whose peak side-lobe level is to be minimised."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from nioa.benchmarks.array_factor import Scan
from nioa.benchmarks.benchmark import (
    BatchFunction,
    Benchmark,
    Bounds,
    Definition,
    Instance,
    TradeOff,
    as_floats,
)
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model

MAX_ELEMENTS = 512
REFERENCE = "Tang, Yang and Yao (2016), Negatively correlated search"


class AntennaParameters(Model):
    """An array's size, what may vary in it, and how finely its pattern is sampled."""

    elements: int = Field(37, ge=2, le=MAX_ELEMENTS, description="Number of elements.")
    phases: bool = Field(False, description="Optimize each pair's phase as well as its position.")
    min_spacing: float = Field(0.5, gt=0, le=100, description="Least gap between elements, in wavelengths.")
    max_spacing: float = Field(1.0, gt=0, le=100, description="Largest gap between elements, in wavelengths.")
    angle_step: float = Field(0.2, ge=0.01, le=10, description="Degrees between samples of the pattern.")

    @model_validator(mode="after")
    def _check_spacings(self) -> Self:
        if self.max_spacing <= self.min_spacing:
            raise InvalidInput(
                "max_spacing", f"must be above min_spacing, {self.min_spacing:g} (got {self.max_spacing:g})"
            )
        return self


class LevelParameters(Model):
    """The unit of a named array's value."""

    decibels: bool = Field(True, description="False gives the ratio of amplitudes, as the paper's Eq. (9).")


def _bounds(array: AntennaParameters) -> Bounds:
    spacings = ((array.min_spacing, array.max_spacing),) * (array.elements // 2)
    return spacings + ((0.0, math.pi),) * ((array.elements + 1) // 2 if array.phases else 0)


def _build(array: AntennaParameters) -> Definition:
    return Definition(lambda: Scan(array.elements, array.angle_step).sidelobe_levels, bounds=_bounds(array))


def _build_ratio(array: AntennaParameters) -> Definition:
    def prepare() -> BatchFunction:
        levels = Scan(array.elements, array.angle_step).sidelobe_levels
        return lambda designs, rng: 10 ** (levels(designs) / 20)

    return Definition(prepare, bounds=_bounds(array))


_CASES = {
    f"antenna-{elements}-{'pp' if phases else 'po'}": AntennaParameters(elements=elements, phases=phases)
    for elements in (37, 32)
    for phases in (False, True)
}
_antenna = partial(Benchmark, suite="antenna", reference=REFERENCE, optimum=None)


def _named_case(name: str, array: AntennaParameters) -> Benchmark:
    variables = "positions and phases" if array.phases else "positions only"
    return _antenna(
        name=name,
        summary=f"Peak side-lobe level (dB) of a {array.elements}-element linear array, {variables}",
        build=lambda dimension, level: _build(array) if level.decibels else _build_ratio(array),
        bounds=_bounds(array),
        dimensions=(len(_bounds(array)),),
        Parameters=LevelParameters,
    )


SUITE = tuple(_named_case(name, array) for name, array in _CASES.items())
ANY_ARRAY = _antenna(
    name="antenna",
    summary="Peak side-lobe level (dB) of a symmetric linear array of any size",
    build=lambda dimension, array: _build(array),
    bounds=_bounds(AntennaParameters()),
    dimensions=range(1, MAX_ELEMENTS + 1),
    Parameters=AntennaParameters,
    implied_dimension=lambda array: len(_bounds(array)),
)


def _build_trade_off(dimension: int, array: AntennaParameters) -> Definition:
    # Twice the beam of the shortest uniform array, and side lobes as high as the beam, are of no interest.
    widest = 2 * math.degrees(math.asin(min(0.886 / (array.elements * array.min_spacing), 1.0)))
    return Definition(
        lambda: Scan(array.elements, array.angle_step).levels_and_widths,
        bounds=_bounds(array),
        trade_off=TradeOff(("sidelobe_db", "beam_width_deg"), (0.0, round(widest, 3))),
    )


TRADE_OFF = replace(
    ANY_ARRAY,
    name="antenna-trade-off",
    summary="Peak side-lobe level (dB) against half-power beam width (degrees), of an array of any size",
    build=_build_trade_off,
    objectives=2,
)


def array_of(instance: Instance) -> AntennaParameters | None:
    array = _CASES.get(instance.name, instance.parameters)
    return array if isinstance(array, AntennaParameters) else None


def radiation_pattern(instance: Instance, x: ArrayLike) -> dict[str, Any]:
    """A design's gain from 0 to 90 degrees, relative to broadside, and its elements from left to right."""
    array = array_of(instance)
    if array is None:
        names = ", ".join([*_CASES, ANY_ARRAY.name, TRADE_OFF.name])
        raise InvalidInput("benchmark", f"{instance.name} has no radiation pattern; choose from {names}")
    design = as_floats(x, "x", instance)
    if design.shape != (instance.dimension,) or not (np.abs(design) <= 1e100).all():
        raise InvalidInput(
            "x", f"must be {instance.dimension} finite numbers, none beyond 1e100, for {instance.name}"
        )
    scan = Scan(array.elements, array.angle_step)
    positions, phases, gain, lobe_end, peak = scan.pattern(design)
    mirrored = slice(None, 0 if array.elements % 2 else None, -1)  # A centre element has no twin.
    return {
        "angles_deg": scan.angles.tolist(),
        "gain_db": gain.tolist(),
        "positions": [*(-positions[mirrored]).tolist(), *positions.tolist()],
        "phases": [*phases[mirrored].tolist(), *phases.tolist()],
        "main_lobe_end_deg": float(scan.angles[lobe_end]),
        "peak_sidelobe_db": peak,
    }
