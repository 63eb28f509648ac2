import json

import numpy as np
import pytest
from scipy.special import diric

from nioa.benchmarks import find_benchmark, radiation_pattern
from nioa.common.errors import InvalidInput
from tests.benchmarks.cases import inside


def antenna(**parameters):
    return find_benchmark("antenna").instantiate(None, parameters)


def elements_of(x, count):
    """Every element's position and phase, from left to right."""
    spacings, phases = x[: count // 2], x[count // 2 :] if len(x) > count // 2 else np.zeros(-(-count // 2))
    gaps = np.r_[spacings[::-1], spacings[1 - count % 2 :]]
    positions = np.r_[0, gaps.cumsum()] - gaps.sum() / 2
    return positions, np.r_[phases[::-1], phases[count % 2 :]]


def direct_gain(positions, phases, angles):
    """The paper's Eq. (10), summed over all elements."""
    size = abs(
        np.exp(1j * (2 * np.pi * np.outer(np.sin(np.radians(angles)), positions) + phases)).sum(axis=1)
    )
    return size / size[0]


def direct_level(gain):
    lobe_end = np.r_[np.diff(gain) > 0, True].argmax()
    return 20 * np.log10(gain[lobe_end:].max())


@pytest.mark.parametrize(
    ("name", "parameters", "count", "dimension", "samples"),
    [
        ("antenna-37-po", {}, 37, 18, 451),
        ("antenna-37-pp", {}, 37, 37, 451),
        ("antenna-32-po", {}, 32, 16, 451),
        ("antenna-32-pp", {}, 32, 32, 451),
        ("antenna", {"elements": 2, "phases": True, "angle_step": 10}, 2, 2, 10),
        ("antenna", {"elements": 3, "min_spacing": 0.1, "max_spacing": 3, "angle_step": 1}, 3, 1, 91),
        ("antenna", {"elements": 201, "phases": True, "angle_step": 0.1}, 201, 201, 901),
    ],
)
def test_agrees_with_the_direct_sum(name, parameters, count, dimension, samples):
    instance = find_benchmark(name).instantiate(dimension, parameters)
    designs, angles = inside(instance, 20), np.linspace(0, 90, samples)
    for x, value in zip(designs, instance.evaluate(designs), strict=True):
        positions, phases = elements_of(x, count)
        gain, pattern = direct_gain(positions, phases, angles), radiation_pattern(instance, x)
        assert value == pytest.approx(direct_level(gain), abs=1e-9)
        assert pattern["peak_sidelobe_db"] == value
        np.testing.assert_allclose(pattern["angles_deg"], angles)
        np.testing.assert_allclose(pattern["positions"], positions, atol=1e-12)
        np.testing.assert_array_equal(pattern["phases"], phases)
        np.testing.assert_allclose(10 ** (np.array(pattern["gain_db"]) / 20), gain, atol=1e-11)


@pytest.mark.parametrize("count", [32, 37])
def test_uniform_array_has_the_textbook_pattern(count):
    instance = antenna(elements=count, angle_step=0.01)
    pattern = radiation_pattern(instance, instance.lower)
    expected = abs(diric(np.pi * np.sin(np.radians(pattern["angles_deg"])), count))
    np.testing.assert_allclose(10 ** (np.array(pattern["gain_db"]) / 20), expected, atol=1e-12)
    assert pattern["main_lobe_end_deg"] == pytest.approx(np.degrees(np.arcsin(2 / count)), abs=0.01)
    assert pattern["peak_sidelobe_db"] == pytest.approx(-13.24, abs=0.02)


def test_bounds_are_spacings_then_phases():
    instance = find_benchmark("antenna-37-pp").instantiate()
    assert list(instance.lower) == [0.5] * 18 + [0] * 19
    assert list(instance.upper) == [1] * 18 + [np.pi] * 19


def test_a_step_that_does_not_divide_90_stops_short_of_it():
    assert radiation_pattern(antenna(elements=4, angle_step=7), [0.5, 0.5])["angles_deg"][-1] == 84


@pytest.mark.parametrize(
    ("parameters", "x", "low", "high"),
    [
        ({"elements": 4, "phases": True}, [0.5, 0.5, 0, np.pi], 250, 400),  # A null at broadside.
        ({"elements": 2}, [0.5], -400, -250),  # The main lobe falls all the way, to a null at 90 degrees.
        ({"elements": 2}, [0], 0, 0),
    ],
)
def test_degenerate_patterns_stay_finite(parameters, x, low, high):
    pattern = radiation_pattern(antenna(**parameters), x)
    assert json.loads(json.dumps(pattern, allow_nan=False)) == pattern
    assert low <= pattern["peak_sidelobe_db"] <= high


@pytest.mark.parametrize("x", [[0.5] * 17, [[0.5] * 18], [np.nan] * 18, [1e308] * 18, ["wide"] * 18])
def test_pattern_refuses_a_bad_design(x):
    with pytest.raises(InvalidInput, match=r"x: .*18"):
        radiation_pattern(antenna(), x)


def test_only_antennas_have_a_pattern():
    with pytest.raises(InvalidInput, match=r"benchmark: classic-f1 has no .* antenna-37-po"):
        radiation_pattern(find_benchmark("sphere").instantiate(2), [0, 0])


def test_without_decibels_the_value_is_the_ratio_of_eq_9():
    instance = find_benchmark("antenna-32-pp").instantiate(None, {"decibels": False})
    x = np.random.default_rng(1).uniform(instance.lower, instance.upper)
    gain = direct_gain(*elements_of(x, 32), np.arange(451) * 0.2)
    assert 20 * np.log10(instance(x)) == pytest.approx(direct_level(gain))
