"""What a paper's experiment sets beyond our defaults. Nothing here may depend on the function."""

from typing import Any

from nioa.studies.published.figures import Figure
from nioa.studies.spec import ZERO_ERROR

_GLOBAL_BEST_SWARMS = ("pso-w", "pso-cf", "acos-pso-w", "acos-pso-cf")

PARAMETERS: dict[tuple[str, str], dict[str, Any]] = {
    ("acos", "acos-jade:no-archive"): {"archive_generations": 1},
    ("acos", "acos-jade:half"): {"eigen_probability": 0.5},
    ("acos", "acos-jade:eigen-only"): {"eigen_probability": 1},
    # Table S-I's baselines are as poor as printed only when velocities have no limit.
    **{("acos", name): {"velocity_limit": 1000} for name in _GLOBAL_BEST_SWARMS},
    **{("acos-s-ii", name): {"population_size": 60} for name in _GLOBAL_BEST_SWARMS},
    # Yang's walk is in the objective's units, and one unit is this share of CEC2014's range.
    **{("acos", name): {"walk_scale": 1 / 200} for name in ("ba", "acos-ba")},
    # The MAS paper states only its own population, but its rivals' sphere errors fit that size too.
    **{("mas", name): {"population_size": 30} for name in ("clpso", "fips", "fdr-pso")},
    # The usual CPSO code lowers inertia by generations, of which this budget allows it only a few hundred.
    ("mas", "cpso"): {"population_size": 30, "final_inertia": 0.9},
}
"""By paper or table, and the algorithm as `published.csv` names it. A table's entry adds to its paper's."""

# What a generation of two subpopulations of 50 costs. mCCEA's simplex candidates come on top of its
# figure, so it gets fewer generations than the paper's, never more.
_GENERATION_COSTS = {"mccea": 500, "bccea": 500, "cccea": 5000, "tccea": 400, "ccde": 200}

BUDGETS: dict[tuple[str, str], int] = {
    (table, name): generations * cost
    for table, generations in (("mccea-1", 1000), ("mccea-2", 200))
    for name, cost in _GENERATION_COSTS.items()
}
"""By table and algorithm: the evaluations that stand for a paper's count of generations."""

_SUCCESS_ERRORS = {"mccea-1": 0.1}


def study_settings(figure: Figure) -> dict[str, Any] | None:
    """The fields of a study that repeats this figure, but for its objectives, runs and seed."""
    table, label = figure.table_name, figure.algorithm
    parameters = PARAMETERS.get((figure.paper, label), {}) | PARAMETERS.get((table, label), {})
    budget = figure.evaluations or BUDGETS.get((table, label))
    if budget is None or (":" in label and not parameters):
        return None
    return {
        "algorithms": [{"algorithm": label.partition(":")[0], "parameters": parameters, "label": label}],
        "max_evaluations": budget,
        "success_error": _SUCCESS_ERRORS.get(table, ZERO_ERROR),
    }
