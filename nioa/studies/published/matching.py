"""The published figure, if any, whose setting a study's cell repeats."""

from nioa.search.plan import make_plan
from nioa.studies.plan import CellPlan
from nioa.studies.published.figures import Figure, published_figures
from nioa.studies.published.settings import study_settings


def published_for(cell: CellPlan, success_error: float) -> Figure | None:
    wanted = (cell.objective["benchmark"], cell.objective["dimension"], cell.request["algorithm"])
    candidates = (
        figure
        for figure in published_figures()
        if (figure.benchmark, figure.dimension, figure.algorithm_name) == wanted
    )
    return next((figure for figure in candidates if _repeats(cell, success_error, figure)), None)


def _repeats(cell: CellPlan, success_error: float, figure: Figure) -> bool:
    settings = study_settings(figure)
    if settings["max_evaluations"] != cell.request["max_evaluations"]:
        return False
    if figure.measure == "success_rate" and settings["success_error"] != success_error:
        return False
    objective = {
        "benchmark": figure.benchmark,
        "dimension": figure.dimension,
        "parameters": figure.parameters,
    }
    parameters = settings["algorithms"][0]["parameters"]
    theirs = make_plan({**cell.request, "objective": objective, "parameters": parameters}).spec
    ours = (cell.request["parameters"], cell.objective["parameters"])
    return (theirs.parameters, theirs.objective.parameters) == ours
