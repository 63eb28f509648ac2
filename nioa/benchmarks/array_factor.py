"""The array factor of a symmetric linear array, and its peak side lobe."""

import math
from typing import NamedTuple

import numpy as np

from nioa.benchmarks.trigonometry import sin_pi_squared
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel
from nioa.common.lanes import WIDTH, rows_of

_LEAST_POWER = 1e-30  # Below this is rounding error. Stopping here keeps every ratio and logarithm finite.
_NO_EDGES = np.empty(0)


class Pattern(NamedTuple):
    """Positions and phases run from the centre outward."""

    positions: Floats
    phases: Floats
    gain_db: Floats
    main_lobe_end: int
    peak_sidelobe_db: float


class Scan:
    """Designs of one element count, sampled from 0 to 90 degrees."""

    def __init__(self, elements: int, step: float) -> None:
        self.elements = elements
        self.angles = np.round(np.arange(int(90 / step + 1e-9) + 1) * step, 10)
        self._sines = np.pad(np.sin(np.radians(self.angles)), (0, -len(self.angles) % WIDTH))

    def sidelobe_levels(self, designs: Floats, rng: np.random.Generator | None = None) -> Floats:
        return self._run(designs)[0]

    def levels_and_widths(self, designs: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Each design's side-lobe level, and its beam's width in degrees between the half-power points."""
        edges = np.empty(len(designs))
        levels = self._run(designs, edges)[0]
        return np.column_stack((levels, 2 * np.interp(edges, np.arange(len(self.angles)), self.angles)))

    def pattern(self, design: Floats) -> Pattern:
        levels, layout, power, lobe_end = self._run(design[None])
        power = power[: len(self.angles)]
        return Pattern(layout[0], layout[1], 10 * np.log10(power / power[0]), lobe_end, float(levels[0]))

    def _run(self, designs: Floats, edges: Floats = _NO_EDGES) -> tuple[Floats, Floats, Floats, int]:
        """Every design's level, and the last design's layout, power and end of the main lobe."""
        levels, power = np.empty(len(designs)), np.empty(len(self._sines))
        layout = np.empty((4, (self.elements + 1) // 2))
        lobe_end = _scan(designs, self.elements, self._sines, len(self.angles), layout, power, levels, edges)
        return levels, layout, power, lobe_end


@kernel
def _scan(
    designs: Floats,
    elements: int,
    sines: Floats,
    samples: int,
    layout: Floats,
    power: Floats,
    levels: Floats,
    edges: Floats,
) -> int:
    lobe_end = 0
    for index in range(len(designs)):
        _lay_out(designs[index], elements, layout)
        _radiate(layout, elements % 2, sines, power)
        lobe_end = 0
        while lobe_end + 1 < samples and power[lobe_end + 1] <= power[lobe_end]:
            lobe_end += 1
        peak = power[lobe_end]
        for sample in range(lobe_end + 1, samples):
            if power[sample] > peak:
                peak = power[sample]
        levels[index] = 10 * math.log10(peak / power[0])
        if len(edges):
            edges[index] = _half_power_sample(power, samples)
    return lobe_end


@kernel
def _half_power_sample(power: Floats, samples: int) -> float:
    """Where the power first falls to half of broadside's, between samples; the last if it never does."""
    half = power[0] / 2
    for sample in range(1, samples):
        if not power[sample] > half:
            return sample - (half - power[sample]) / (power[sample - 1] - power[sample])
    return samples - 1.0


@kernel
def _lay_out(design: Floats, elements: int, layout: Floats) -> None:
    """Fill `layout` with rows of positions, phases, and the real and imaginary part of the excitations."""
    pairs, centre = divmod(elements, 2)
    # Without a centre element, the first variable is the whole gap between the middle two.
    position = 0.0 if centre else -design[0] / 2
    for i in range(pairs + centre):
        if i >= centre:
            position += design[i - centre]
        phase = design[pairs + i] if len(design) > pairs else 0.0
        count = 2.0 if i >= centre else 1.0
        layout[0, i], layout[1, i] = position, phase
        layout[2, i], layout[3, i] = count * math.cos(phase), count * math.sin(phase)


@kernel
def _radiate(layout: Floats, centre: int, sines: Floats, power: Floats) -> None:
    """|AF|^2 at each angle. A pair at +-x adds its excitation times cos(2 pi x u) = 1 - 2 sin(pi x u)^2."""
    broadside_real = broadside_imaginary = 0.0
    for i in range(layout.shape[1]):
        broadside_real += layout[2, i]
        broadside_imaginary += layout[3, i]
    directions, powers = rows_of(sines), rows_of(power)
    for block in range(len(sines) // WIDTH):
        real = imaginary = 0.0
        for i in range(1 if centre else 0, layout.shape[1]):  # Spelled out, to drop a test for i < 0.
            drop = sin_pi_squared(layout[0, i] * directions[block])
            real += layout[2, i] * drop
            imaginary += layout[3, i] * drop
        real, imaginary = broadside_real - 2.0 * real, broadside_imaginary - 2.0 * imaginary
        powers[block] = real * real + imaginary * imaginary + _LEAST_POWER
