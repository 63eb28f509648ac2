"""The `nioa` command."""

import io
import sys

import typer

from nioa.cli import analysis, keys, lab, reading, record, reproduce, run, service, study, submissions
from nioa.cli.output import explained, show_warnings_plainly

app = typer.Typer(help="Black-box optimization.", no_args_is_help=True, pretty_exceptions_enable=False)
for panel, commands in {
    "Your own objective": (run.run, lab.ask, lab.tell, record.add, record.correct),
    "Jobs": (reading.export, reading.front, analysis.analyse, record.update),
    "Research": (reading.algorithms, reading.benchmarks, reproduce.reproduce),
    "Service": (service.serve, service.worker, service.migrate),
}.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.command("submit", rich_help_panel="Jobs")(submissions.submit_job)
study.app.command("submit", rich_help_panel="On a server")(submissions.submit_study)
submissions.add_commands(app, submissions.JOBS, "Jobs")
submissions.add_commands(study.app, submissions.STUDIES, "On a server")
study.app.command(rich_help_panel="On a server")(reading.report)
study.app.command(rich_help_panel="On a server")(reading.figure)
app.add_typer(study.app, name="study", rich_help_panel="Research")
app.add_typer(keys.app, name="keys", rich_help_panel="Service")


def main() -> None:
    show_warnings_plainly()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a name that the terminal's code page lacks.
    try:
        with explained():
            app(prog_name="nioa")
    except typer.Exit as stop:
        sys.exit(stop.exit_code)
