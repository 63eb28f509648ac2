"""CEC2015's own data files, from a folder that the operator names and a request never can."""

import os
from pathlib import Path

import numpy as np

from nioa.benchmarks.recipes import Placement
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput

VARIABLE = "NIOA_CEC2015_DATA"


def read_placements(number: int, dimension: int, parts: int, *, shuffled: bool) -> list[Placement]:
    name = f"shift_data_{number}.txt"
    rows = _read_rows(name)[:parts]
    if len(rows) < parts or any(len(row) < dimension for row in rows):
        raise _bad_file(name, f"must have {parts} or more lines of {dimension} or more numbers")
    matrices = _read_array(f"M_{number}_D{dimension}.txt", (parts, dimension, dimension))
    shuffles = np.tile(np.arange(dimension), (parts, 1))
    if shuffled:
        name = f"shuffle_data_{number}_D{dimension}.txt"
        given = _read_array(name, (parts, dimension)) - 1
        if (np.sort(given) != shuffles).any():
            raise _bad_file(name, f"must hold permutations of 1 to {dimension}")
        shuffles = given.astype(np.int64)
    return [Placement(rows[i][:dimension], matrices[i], shuffles[i]) for i in range(parts)]


def read_biases(number: int, parts: int) -> Floats:
    return _read_array(f"bias_{number}.txt", (parts,))


def _read_array(name: str, shape: tuple[int, ...]) -> Floats:
    """The file's first numbers. The competition's files hold ten parts, however many are used."""
    numbers, needed = np.concatenate([np.empty(0), *_read_rows(name)]), int(np.prod(shape))
    if len(numbers) < needed:
        raise _bad_file(name, f"has {len(numbers)} numbers where {needed} are needed")
    return numbers[:needed].reshape(shape)


def _read_rows(name: str) -> list[Floats]:
    folder = os.environ.get(VARIABLE)
    if not folder:
        raise InvalidInput(
            "parameters.instance",
            f"'official' needs the competition's files; set {VARIABLE} to their folder for the server and "
            "its workers, or give a seed",
        )
    try:
        lines = (Path(folder).expanduser() / name).read_text(encoding="utf-8-sig").splitlines()
        rows = [np.array(line.split(), dtype=np.float64) for line in lines if line.strip()]
    except OSError as error:
        raise _bad_file(name, f"cannot be read ({error.strerror})") from None
    except ValueError:
        raise _bad_file(name, "holds something other than numbers") from None
    if not all(np.isfinite(row).all() for row in rows):
        raise _bad_file(name, "holds a number that is not finite")
    return rows


def _bad_file(name: str, fault: str) -> InvalidInput:
    # Clients see this message, so it leaves out the server's path and the file's contents.
    return InvalidInput(
        "parameters.instance", f"{name} in {VARIABLE} {fault}; copy the competition's file there"
    )
