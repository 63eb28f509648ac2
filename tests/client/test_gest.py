import math
import subprocess
import sys

import gest_api
import pytest
from gest_api.vocs import VOCS, ContinuousVariable

import nioa
from nioa.algorithms.registry import ALGORITHMS
from nioa.gest import Generator

PLANE = VOCS(variables={"x": [-5, 5], "y": [-5, 5]}, objectives={"f": "MINIMIZE"})


def evaluated(points):
    return [point | {"f": point["x"] ** 2 + point["y"] ** 2} for point in points]


@pytest.mark.parametrize(
    "algorithm", [name for name, kind in ALGORITHMS.items() if 1 in kind.objective_counts]
)
def test_gives_exactly_what_is_asked_up_to_the_budget(algorithm):
    generator = Generator(PLANE, algorithm, max_evaluations=126, seed=1)
    assert isinstance(generator, gest_api.Generator)
    results = []
    for _ in range(18):
        results += evaluated(generator.suggest(7))
        generator.ingest(results[:-8:-1])
    assert [result["_id"] for result in results] == list(range(126))
    assert generator.best["f"] == min(result["f"] for result in results) and generator.suggest() == []
    with pytest.raises(ValueError, match="leaves 0"):
        generator.suggest(1)


def test_left_to_choose_it_is_the_plain_algorithm():
    generator = Generator(PLANE, "jade", max_evaluations=450, seed=1)
    while points := generator.suggest():
        generator.ingest(evaluated(points))
    plain = nioa.minimize(
        lambda v: float(v[0]) ** 2 + float(v[1]) ** 2, PLANE.bounds, "jade", max_evaluations=450, seed=1
    )
    assert generator.best["f"] == plain.fun


def test_every_kind_of_variable_and_constraint():
    turns = ContinuousVariable(domain=[1, 9], dtype=int)
    vocs = VOCS(
        variables={"x": [0, 10], "turns": turns, "size": {8, 1, 2.5}, "metal": {"cu", "al"}},
        objectives={"gain": "MAXIMIZE"},
        constraints={"a": ["LESS_THAN", 6], "b": ["GREATER_THAN", -5], "c": ["BOUNDS", 1, 2.5]},
        constants={"k": 3},
    )
    generator = Generator(vocs, "jade", max_evaluations=1500, seed=1, parameters={"population_size": 20})
    while points := generator.suggest():
        for p in points:
            gain = p["x"] + p["turns"] + p["size"] + p["k"] * (p["metal"] == "cu")
            p |= {"gain": gain if p["x"] > 1 else math.nan, "a": p["x"], "b": -p["turns"], "c": p["size"]}
        generator.ingest(points)
    assert [generator.best[name] for name in ("x", "turns", "size", "metal")] == [
        pytest.approx(6, abs=0.05),
        4,
        2.5,
        "cu",
    ]


def test_earlier_results_seed_the_search_and_are_not_repeated():
    generator = Generator(PLANE, "jade", max_evaluations=20, parameters={"population_size": 4})
    known = evaluated([{"x": 1 + n / 1e6, "y": 1 - n / 1e6} for n in range(4)])
    generator.ingest([*known, {"x": 99, "y": 0, "f": 50}])
    assert all(abs(point["x"] - 1) < 1e-4 for point in generator.suggest(4))


def test_what_the_standard_says_to_refuse():
    with pytest.raises(ValueError, match="to MINIMIZE or MAXIMIZE"):
        Generator(VOCS(variables={"x": [0, 1]}, objectives={"f": "EXPLORE"}), max_evaluations=9)
    with pytest.raises(ValueError, match="never suggested"):
        Generator(PLANE, max_evaluations=9).ingest([{"x": 0, "y": 0, "f": 0, "_id": 3}])


def test_auto_is_one_search_however_many_points_are_out():
    generator = Generator(PLANE, max_evaluations=60, seed=1)
    out = generator.suggest(8)
    generator.ingest(evaluated([{"x": 3, "y": 3}, {"x": 0, "y": 6}]))
    while out:
        generator.ingest(evaluated([out.pop(len(out) // 2)]))
        out += generator.suggest(1) if out else []
    assert generator.best["f"] < 1e-3


def test_libensemble_ends_cleanly_on_the_whole_budget(tmp_path):
    script = """
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from nioa.gest import Generator

vocs = VOCS(variables={"x": [-5, 5], "y": [-5, 5]}, objectives={"f": "MINIMIZE"})
generator = Generator(vocs, max_evaluations=21, seed=1)
ensemble = Ensemble(
    libE_specs=LibeSpecs(comms="threads", nworkers=3),
    gen_specs=GenSpecs(generator=generator, vocs=vocs, initial_batch_size=4),
    alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": True}),
    sim_specs=SimSpecs(simulator=lambda point, **_: {"f": point["x"] ** 2 + point["y"] ** 2}, vocs=vocs),
    exit_criteria=ExitCriteria(sim_max=21),
)
history, _, flag = ensemble.run()
print(flag, len(history), history["sim_ended"].sum())
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert done.stdout.split()[-3:] == ["0", "21", "21"], done.stderr
