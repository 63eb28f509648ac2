import json

import numpy as np
import pytest
from scipy.linalg import block_diag

from nioa.benchmarks import find_benchmark
from nioa.benchmarks.benchmark import _instantiate
from nioa.benchmarks.cec2015 import BIASES, generate_placements
from nioa.common.errors import InvalidInput
from tests.benchmarks.cases import assert_agrees, competition_data, every_dimension, inside


@pytest.fixture
def use_folder(monkeypatch):
    def use(folder):
        monkeypatch.setenv("NIOA_CEC2015_DATA", str(folder))

    _instantiate.cache_clear()
    yield use
    _instantiate.cache_clear()


def official(number, dimension):
    return find_benchmark(f"cec2015-f{number}").instantiate(dimension, {"instance": "official"})


def write_instance(folder, number, dimension):
    """Our generated instance, in the competition's format."""
    shifts, matrices, shuffles = zip(*generate_placements(number, dimension, seed=0), strict=True)
    np.savetxt(folder / f"shift_data_{number}.txt", np.pad(shifts, ((0, 0), (0, 100 - dimension))))
    np.savetxt(folder / f"M_{number}_D{dimension}.txt", np.vstack(matrices))
    np.savetxt(folder / f"shuffle_data_{number}_D{dimension}.txt", [np.hstack(shuffles) + 1], fmt="%d")
    if number in BIASES:
        np.savetxt(folder / f"bias_{number}.txt", BIASES[number])


def test_official_instance_gives_the_reference_implementations_values(use_folder):
    use_folder(competition_data("cec2015"))
    lines = competition_data("cec2015-values.jsonl").read_text().splitlines()
    assert len(lines) == 55  # Every function at D = 2, 10, 30 and 50, where it exists.
    for case in map(json.loads, lines):
        instance = find_benchmark(case["benchmark"]).instantiate(
            len(case["points"][0]), {"instance": "official"}
        )
        assert_agrees(instance, case["points"], case["values"])
        assert instance(instance.optimizer) == pytest.approx(instance.optimum, abs=1e-9)
        assert instance.optimum == find_benchmark(case["benchmark"]).optimum


def test_generated_biases_are_the_competitions():
    for number, biases in BIASES.items():
        assert tuple(np.loadtxt(competition_data(f"cec2015/bias_{number}.txt"))[: len(biases)]) == biases


@every_dimension("cec2015")
def test_generated_instance_is_the_same_function_as_its_files(number, dimension, use_folder, tmp_path):
    write_instance(tmp_path, number, dimension)
    use_folder(tmp_path)
    generated = find_benchmark(f"cec2015-f{number}").instantiate(dimension)
    points = inside(generated, 5)
    np.testing.assert_array_equal(official(number, dimension).evaluate(points), generated.evaluate(points))


@pytest.mark.parametrize(
    ("number", "sizes", "conditions"),
    [
        (1, [2], [1]),
        (1, [3, 3, 4], [1, 2, 1]),
        (13, [2, 3, 4, 5, 7, 9], [1, 2] * 3),
        (15, [3, 4, 5, 6, 6, 8, 8, 10], [1, 2] * 4),
        (10, [6, 6, 8, 8, 10, 10, 12, 12, 14, 14], [1, 2] * 5),
        (6, [9, 9, 12], [1, 1, 1]),
        (7, [6, 6, 9, 9], [1, 2, 1, 2]),
        (8, [1, 2, 2, 2, 3], [1, 2, 1, 2, 1]),
    ],
)
def test_generated_data_has_the_competitions_structure(number, sizes, conditions):
    for shift, matrix, shuffle in generate_placements(number, sum(sizes), seed=3):
        assert np.abs(shift).max() <= 80
        ordered = matrix[np.ix_(shuffle, shuffle)]
        blocks = [ordered[a - n : a, a - n : a] for a, n in zip(np.cumsum(sizes), sizes, strict=True)]
        np.testing.assert_array_equal(ordered, block_diag(*blocks))
        np.testing.assert_allclose([np.linalg.norm(block, 2) for block in blocks], conditions)
        np.testing.assert_allclose([np.linalg.norm(block, -2) for block in blocks], 1)


def test_the_seed_chooses_the_instance():
    optimizers = [
        find_benchmark("cec2015-f1").instantiate(10, {"instance": seed}).optimizer for seed in (0, 1)
    ]
    assert not np.isclose(*optimizers).any()


def test_official_instance_needs_the_folder(use_folder):
    use_folder("")
    with pytest.raises(InvalidInput, match=r"parameters\.instance: .*set NIOA_CEC2015_DATA"):
        official(1, 10)


@pytest.mark.parametrize(
    ("name", "contents", "fault"),
    [
        ("M_10_D10.txt", None, "cannot be read"),
        ("M_10_D10.txt", b"", "has 0 numbers where 300 are needed"),
        ("M_10_D10.txt", b"1 2 secret", "other than numbers"),
        ("M_10_D10.txt", b"\xff\xfe\x00", "other than numbers"),
        ("bias_10.txt", b"0 nan 100", "not finite"),
        ("shift_data_10.txt", b"1 2 3\n" * 3, "3 or more lines of 10 or more numbers"),
        ("shift_data_10.txt", b"1 " * 100, "3 or more lines of 10 or more numbers"),
        ("shuffle_data_10_D10.txt", b"0 1 2 3 4 5 6 7 8 9 " * 3, "permutations of 1 to 10"),
    ],
)
def test_a_bad_file_is_named_without_its_path_or_contents(name, contents, fault, use_folder, tmp_path):
    write_instance(tmp_path, 10, 10)
    (tmp_path / name).unlink()
    if contents is not None:
        (tmp_path / name).write_bytes(contents)
    use_folder(tmp_path)
    with pytest.raises(InvalidInput, match=f"{name} .*{fault}") as error:
        official(10, 10)
    assert str(tmp_path) not in str(error.value)
    assert "secret" not in str(error.value)
