"""`nioa run --check`: one evaluation, with all that went into it and came out."""

import contextlib
import shlex
import shutil

import typer

from nioa.cli import job_text
from nioa.cli.output import harmless, note, print_fields
from nioa.cli.program.arguments import fill
from nioa.cli.program.program import Program
from nioa.cli.program.sample import sample_trial
from nioa.cli.program.templates import Undefined
from nioa.cli.specs.spec_file import Spec
from nioa.common.installation import is_light
from nioa.problem.spec import JobSpec

_SHOWN_LINES = 200


def check_program(program: Program, spec: Spec) -> bool:
    """Whether the evaluation succeeded."""
    with spec.located():
        request = JobSpec.parse(spec.request)
        start = None if is_light() else _first_initial_point(request)
    objective = request.objective.model_dump(exclude_none=True)
    trial = sample_trial(objective, start)
    folder = program.workdir and program.workdir / "check"
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    command = shlex.join(fill(program.command, program.values(trial)))
    print_fields([("x", job_text.point(trial)), ("command", command), ("folder", folder)])
    for template in program.templates:
        with contextlib.suppress(Undefined):  # The evaluation then says why.
            _show_file(template.name, template.render(program.values(trial)))
    outcome = program.evaluate(trial, folder)
    typer.echo("\n--- read")
    print_fields(job_text.measured(objective, outcome.values, outcome.constraints, outcome.further))
    if outcome.message:
        note(f"{'error: the evaluation failed' if outcome.failed else 'message'}: {outcome.message}")
    if folder and program.section.keep == "none":
        shutil.rmtree(folder, ignore_errors=True)
    return not outcome.failed


def _first_initial_point(request: JobSpec) -> dict[str, object] | None:
    """Planning also checks the algorithm and its parameters, as the server would."""
    from nioa.search.plan import make_plan

    points = make_plan(request).spec.initial_points
    return {"x": points[0]} if points else None


def _show_file(name: str, text: str) -> None:
    lines = text.splitlines()
    rest = [f"... and {len(lines) - _SHOWN_LINES} more lines"] if len(lines) > _SHOWN_LINES else []
    typer.echo(harmless("\n".join(["", f"--- {name}", *lines[:_SHOWN_LINES], *rest])))
