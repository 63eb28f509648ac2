"""What a paper's experiment sets beyond our defaults. Nothing here may depend on the function."""

from typing import Any

from nioa.studies.published.figures import Cell
from nioa.studies.spec import ZERO_ERROR

_GLOBAL_BEST_SWARMS = ("pso-w", "pso-cf", "acos-pso-w", "acos-pso-cf")

PARAMETERS: dict[tuple[str, str], dict[str, Any]] = {
    ("acos", "acos-jade:no-archive"): {"archive_generations": 1},
    ("acos", "acos-jade:half"): {"eigen_probability": 0.5},
    ("acos", "acos-jade:eigen-only"): {"eigen_probability": 1},
    # Table S-I's baselines are as poor as printed only when velocities have no limit.
    **{("acos", name): {"velocity_limit": 1000} for name in _GLOBAL_BEST_SWARMS},
    **{("acos-s-ii", name): {"population_size": 60} for name in _GLOBAL_BEST_SWARMS},
    # Section V-A.
    **{("acos", name): {"scale_factor": 0.9, "crossover_rate": 0.5} for name in ("de", "acos-de")},
    # Yang's walk is in the objective's units, and one unit is this share of CEC2014's range.
    **{("acos", name): {"walk_scale": 1 / 200} for name in ("ba", "acos-ba")},
    # Both of Table S-VII's TLBO columns fit this reading of the learner phase, and not the usual one.
    **{("acos", name): {"learner_phase": "pair"} for name in ("tlbo", "acos-tlbo")},
    # The MAS paper states only its own population, but its rivals' sphere errors fit that size too.
    **{("mas", name): {"population_size": 30} for name in ("clpso", "fips", "fdr-pso")},
    # With jDE's own 100, it takes twice the printed evaluations.
    ("mas", "jde"): {"population_size": 50},
    # The usual CPSO code lowers inertia by generations, of which this budget allows it only a few hundred.
    ("mas", "cpso"): {"population_size": 30, "final_inertia": 0.9},
    # Table 3 forks off more individuals than the paper's largest child has, which is 20.
    **{
        ("mccea-3", f"mccea:initial_child_size=30+max_radius={radius}"): {"max_child_size": 30}
        for radius in (0.15, 0.3, 0.45)
    },
}
"""By paper or table, and the algorithm as `published.csv` names it. A table's entry adds to its paper's."""

# What a generation of two subpopulations of 50 costs. mCCEA's simplex candidates come on top of its
# figure, so it gets fewer generations than the paper's, never more.
_GENERATION_COSTS = {"mccea": 500, "bccea": 500, "cccea": 5000, "tccea": 400, "ccde": 200}

BUDGETS: dict[tuple[str, str], int] = {
    (table, name): generations * cost
    for table, generations in {"mccea-1": 1000, "mccea-2": 200, "mccea-3": 1000, "mccea-fig-7": 1000}.items()
    for name, cost in _GENERATION_COSTS.items()
}
"""By table and algorithm: the evaluations that stand for a paper's count of generations."""

_CONVERGED_ON_MTQ = 0.1
_SATISFACTORY_TO_MAS = 1e-5


def parameters_of(cell: Cell) -> dict[str, Any]:
    by_paper, by_table = (PARAMETERS.get((key, cell.algorithm), {}) for key in (cell.paper, cell.table_name))
    return by_paper | by_table | cell.varied


def budget_of(cell: Cell) -> int:
    return cell.evaluations or BUDGETS[cell.table_name, cell.algorithm_name]


def counts_evaluations(cell: Cell) -> bool:
    """Whether the paper also gives how often and how soon its runs succeed."""
    return cell.paper == "mas"


def study_settings(cell: Cell) -> dict[str, Any]:
    """The fields of a study that repeats this cell, but for its objectives, runs and seed."""
    success_error = _SATISFACTORY_TO_MAS if counts_evaluations(cell) else ZERO_ERROR
    algorithm = {"algorithm": cell.algorithm_name, "parameters": parameters_of(cell), "label": cell.algorithm}
    return {
        "algorithms": [algorithm],
        "max_evaluations": budget_of(cell),
        "success_error": _CONVERGED_ON_MTQ if cell.measure == "success_rate" else success_error,
    }
