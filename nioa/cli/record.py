"""Commands that add to a job's record and correct it."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from nioa.cli import job_text
from nioa.cli.output import AsJson, Id, Url, note, print_json, read_input
from nioa.cli.servers import connect
from nioa.client import Job
from nioa.client.connection import to_json
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.common.json_input import parse_json
from nioa.common.text_input import LEGACY_REMARK, decode_text
from nioa.problem.declared import Declared, variables_of
from nioa.worksheets import Changes, read_known_results

File = Annotated[Path, typer.Argument(metavar="FILE")]
DecimalMark = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="The decimal mark, where the file leaves doubt."),
]
MARKS = {"point": ".", "comma": ",", None: None}
_BYTES_A_REQUEST = 2 * 2**20


def results_as_json(data: bytes) -> list[Any] | None:
    """None for a worksheet."""
    text, _ = decode_text(data)
    if not text.lstrip().startswith("{"):
        return None
    results = parse_json(text, "FILE").get("results")
    if not isinstance(results, list):
        raise InvalidInput("FILE", 'as JSON, must be {"results": [...]}')
    return results


def add_rows(job: Job, results: list[dict[str, Any]]) -> None:
    """In parts that fit a request. If this is cut short, the same sheet then adds only the rest."""
    size = max(1, _BYTES_A_REQUEST // max((len(to_json(result)) for result in results), default=1))
    for start in range(0, len(results), size):
        job.add_results(results[start : start + size])


def add_file(job: Job, file: Path, decimal: str | None) -> str:
    """Gives what was done, in words."""
    data = read_input(file)
    if (results := results_as_json(data)) is not None:
        return f"Added {len(job.add_results(results))} known results."
    changes = read_known_results(data, job.data, job.trials(), MARKS[decimal])
    add_rows(job, changes.additions)
    return in_words(f"Added {len(changes.additions)} known results", replace(changes, additions=[]))


def in_words(chiefly: str, changes: Changes) -> str:
    counts = {
        "corrected {}": len(changes.corrections),
        "added {} of your own": len(changes.additions),
        "{} rows were recorded before": changes.unchanged,
        "{} of them have other further outputs, which --correct records": changes.passed_over,
        "{} rows are not complete yet": changes.waiting,
        "further outputs: {}": ", ".join(dict.fromkeys(changes.further_columns)),
        f"the file {LEGACY_REMARK}": changes.guessed_encoding,
    }
    parts = [words.format(count) for words, count in counts.items() if count]
    return "; ".join([chiefly, *parts]) + "."


def report(job: Job, done: str, as_json: bool) -> None:
    if as_json:
        print_json(job.data)
    count, total, remark = job_text.progress(job.data)
    note(f"{done} {count}/{total} done, {remark}.")


def add(id: Id, file: File, decimal: DecimalMark = None, url: Url = None, as_json: AsJson = False) -> None:
    """Add results measured elsewhere, from CSV, .xlsx or JSON. They cost no budget."""
    with connect(url) as client:
        job = client.job(id)
        report(job, add_file(job, file, decimal), as_json)


def correct(
    id: Id,
    trial: Annotated[int, typer.Argument(min=0, metavar="TRIAL")],
    changes: Annotated[list[str] | None, typer.Argument(metavar="NAME=VALUE...")] = None,
    failed: Annotated[bool, typer.Option("--failed", help="Make it a failed evaluation.")] = False,
    message: str | None = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Correct a trial's outputs, or the variables that were really run. What is replaced is kept."""
    with connect(url) as client:
        job = client.job(id)
        body = _correction(job["objective"], job.trial(trial), changes or [])
        body |= ({"value": None} if failed else {}) | ({} if message is None else {"message": message})
        if not body:
            raise InvalidInput("NAME=VALUE", "is missing; say what to correct, as in value=91.0")
        corrected = job.correct(trial, **body)
    if as_json:
        print_json(corrected)
    report(job, f"Corrected trial {trial}.", False)


def _correction(objective: dict[str, Any], trial: dict[str, Any], changes: list[str]) -> dict[str, Any]:
    variables = {variable["name"]: variable for variable in variables_of(objective)}
    x, outputs = dict(zip(variables, trial["x"], strict=True)), {}
    known = [*Declared.of(objective).names, *(trial.get("outputs") or ())]
    for change in changes:
        name, equals, text = change.partition("=")
        if not equals:
            raise InvalidInput("NAME=VALUE", f"{quote(change)} has no `=`")
        if name in known or name.startswith("outputs."):
            outputs[name.removeprefix("outputs.")] = _value(text, ())
        elif (bare := name if name in variables else name.removeprefix("x.")) in variables:
            x[bare] = _value(text, variables[bare].get("choices") or ())
        else:
            cure = f"{suggest(name, [*known, *variables])} For a new output, write outputs.{name}"
            raise InvalidInput("NAME=VALUE", f"the trial has no {quote(name)}; {cure}")
    moved = {} if list(x.values()) == trial["x"] else {"x": list(x.values())}
    return moved | ({"outputs": outputs} if outputs else {})


def _value(text: str, choices: Any) -> Any:
    if text in choices:
        return text
    try:
        return parse_json(text, "")
    except InvalidInput:
        try:
            return float(text)  # JSON has no `.5`.
        except ValueError:
            return text


def update(
    id: Id,
    max_evaluations: Annotated[
        int | None, typer.Option(min=1, help="A larger budget sets an ended job running again.")
    ] = None,
    target: float | None = None,
    name: str | None = None,
    tag: Annotated[list[str] | None, typer.Option(help="Replaces the tags; repeat it for several.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Change a job's budget, target, name or tags."""
    given = {"max_evaluations": max_evaluations, "target": target, "name": name, "tags": tag}
    if not (changes := {field: value for field, value in given.items() if value is not None}):
        raise InvalidInput("", "nothing to change; give --max-evaluations, --target, --name or --tag")
    with connect(url) as client:
        job = client.job(id).update(**changes)
    report(job, f"The job's status is {job.status}.", as_json)
