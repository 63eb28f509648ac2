"""The limits on what one request may ask of the service."""

from nioa.common.errors import InvalidInput
from nioa.problem.spec import Objective
from nioa.search.archive import ARCHIVE_SIZE
from nioa.search.plan import Plan
from nioa.service.settings import Settings, variable_name


def check_limit(settings: Settings, setting: str, amount: int, field: str, what: str) -> None:
    limit = getattr(settings, setting)
    if amount > limit:
        cure = f"ask for less, or raise {variable_name(setting)} on the server"
        raise InvalidInput(field, f"{amount:,} {what} exceed the limit of {limit:,}; {cure}")


def check_work(settings: Settings, seconds: float, field: str) -> None:
    if seconds > settings.max_request_seconds:
        raise InvalidInput(
            field,
            f"would take about {seconds:.3g} s, over the limit of {settings.max_request_seconds:g} "
            "for one request; send them in parts, or raise NIOA_MAX_REQUEST_SECONDS on the server",
        )


def admit_dimension(settings: Settings, objective: Objective) -> None:
    """Cheap enough to come before planning, which builds the benchmark."""
    field = "bounds" if objective.bounds else "variables" if objective.variables else "dimension"
    count = len(objective.bounds or objective.variables or ()) or objective.dimension or 0
    check_limit(settings, "max_dimension", count, f"objective.{field}", "variables")


def admit(settings: Settings, plan: Plan) -> None:
    admit_dimension(settings, plan.spec.objective)
    check_limit(settings, "max_evaluations", plan.spec.max_evaluations, "max_evaluations", "evaluations")
    field = "parameters.population_size" if "population_size" in plan.spec.parameters else "parameters"
    population = plan.algorithm.largest_generation(plan.problem, plan.parameters)
    check_limit(settings, "max_population", population, field, "points a generation")
    initial = len(plan.initial_points)
    check_limit(settings, "max_population", initial, "initial_points", "points a generation")
    # The driver holds a generation in the user's variables too, fixed ones included.
    points = 4 * 8 * max(population, initial) * len(plan.space.lower)
    if plan.problem.builtin and plan.problem.objectives > 1:
        points += 6 * 8 * ARCHIVE_SIZE * len(plan.space.lower)
    memory = plan.algorithm.memory(plan.problem, plan.parameters) + points
    what = f"bytes of memory, for {plan.algorithm.name} with {len(plan.space.lower):,} variables,"
    check_limit(settings, "max_job_bytes", memory, field, what)
