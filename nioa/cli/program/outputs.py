"""A trial's result, from what its program printed and wrote."""

import contextlib
import graphlib
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from nioa.cli.program.reports import NUMBER, Report, as_number
from nioa.cli.program.section import Source
from nioa.common.errors import InvalidInput, quote
from nioa.common.json_input import parse_json
from nioa.problem.declared import Declared
from nioa.problem.expressions import Expression, evaluate, names_in, parse_expression
from nioa.problem.results import Outcome, read_result

SHOWN_BYTES = 2000
_LAST_LINE_BYTES = 2**20
_FORTRAN_EXPONENT = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")|(?<=[\d.])[dD](?=[+-]?\d)')
_DECIMAL_COMMA = r"[-+]?\d+,\d+"
_NO_ENTRY = Source.parse({})


class Unreadable(Exception):
    """Why the trial has no result."""


def _pattern(name: str, source: Source) -> re.Pattern[str]:
    # A decimal comma is matched in order to be refused: 1,5 must not pass for 1.
    by_name = rf"^[ \t]*{re.escape(name)}[ \t]*=[ \t]*({_DECIMAL_COMMA}|{NUMBER})"
    return re.compile(source.pattern or by_name, re.MULTILINE)


class Outputs:
    def __init__(self, entries: Mapping[str, Source], declared: Declared, variables: Collection[str]) -> None:
        self._entries, self._declared = entries, declared
        sources = {name: entries.get(name, _NO_ENTRY) for name in (*declared.names, *entries)}
        self._read = {name: source for name, source in sources.items() if source.formula is None}
        self._formulas = _in_order_of_need(sources, variables)

    def read(self, stdout: Report, folder: Path, variables: Mapping[str, Any]) -> Outcome:
        try:
            return read_result(self._gather(stdout, folder, variables), self._declared)
        except InvalidInput as error:
            raise Unreadable(str(error)) from None

    def _gather(self, stdout: Report, folder: Path, variables: Mapping[str, Any]) -> Any:
        line = stdout.tail(_LAST_LINE_BYTES).strip().rpartition("\n")[2].strip()
        printed = _parse(line, strictly=not self._entries)
        if (
            printed is not None
            and not self._entries
            and (isinstance(printed, dict) or not self._declared.named)
        ):
            return printed
        fields = printed if isinstance(printed, dict) else {}
        found = _printed_outputs(fields, self._declared)
        self._scan(stdout, folder, found)
        if not isinstance(printed, dict | None) and self._is_bare(printed, found):
            found |= dict(zip(self._declared.objectives, _as_list(printed), strict=True))
        if missing := next((name for name in self._read if name not in found), None):
            raise Unreadable(self._missing(missing, stdout, folder, line))
        for name, formula in self._formulas.items():
            known = {**variables, **found}
            found[name] = evaluate(formula, {each: _or_nan(known[each]) for each in names_in(formula)})
        message = None if "message" in self._declared.named else fields.get("message")
        return {"outputs": found} | ({} if message is None else {"message": message})

    def _is_bare(self, printed: Any, found: Mapping[str, Any]) -> bool:
        """Whether the numbers on the last line are all that the program says of its objectives."""
        objectives = self._declared.objectives
        said = any(name in found or name in self._entries for name in objectives)
        return not said and len(_as_list(printed)) == len(objectives)

    def _scan(self, stdout: Report, folder: Path, found: dict[str, Any]) -> None:
        by_file: dict[str | None, dict[str, re.Pattern[str]]] = {}
        for name, source in self._read.items():
            if source.file or source.pattern or name not in found:
                found.pop(name, None)
                by_file.setdefault(source.file, {})[name] = _pattern(name, source)
        for file, patterns in by_file.items():
            with contextlib.ExitStack() as stack:
                for name, text in _open(stack, file, folder, stdout).last_matches(patterns).items():
                    number = as_number(text)
                    if number is None and re.fullmatch(_DECIMAL_COMMA, text) and not self._read[name].pattern:
                        raise Unreadable(
                            f"{name} = {text} has a decimal comma; run the program with LC_ALL=C"
                        )
                    found[name] = text if number is None else number

    def _missing(self, name: str, stdout: Report, folder: Path, line: str) -> str:
        source = self._read[name]
        if not (self._entries or self._declared.named):
            wanted = 'a number, or {"value": ..., "constraints": [...]}'
            return f"output: the last line must be {wanted}, not {quote(line, 200)}"
        lack = f"no match of {quote(source.pattern, 200)}" if source.pattern else f"no line `{name} = NUMBER`"
        with contextlib.ExitStack() as stack:
            end = _open(stack, source.file, folder, stdout).tail(SHOWN_BYTES).strip()
        shown = f"It ends:\n{end}" if end else "It is empty."
        return f"{name} is missing: {source.file or 'standard output'} has {lack}. {shown}"


def _open(stack: contextlib.ExitStack, file: str | None, folder: Path, stdout: Report) -> Report:
    try:
        return stdout if file is None else Report(stack.enter_context((folder / file).open("rb")))
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        end = stdout.tail(SHOWN_BYTES).strip()
        raise Unreadable(
            f"the program wrote no {file}" + (f". Its output ends:\n{end}" if end else "")
        ) from None


def _parse(line: str, *, strictly: bool) -> Any:
    """The number, list or object that a line is, or None."""
    if not line.startswith(("{", "[")):
        return as_number(line)
    try:
        return parse_json(_FORTRAN_EXPONENT.sub(lambda match: match[1] or "e", line), "the last line")
    except InvalidInput:
        if strictly and line.startswith("{"):
            raise
        return None


def _printed_outputs(fields: Mapping[str, Any], declared: Declared) -> dict[str, Any]:
    """A printed object's figures, each under its name."""
    found = {
        name: value
        for name, value in fields.items()
        if name not in ("id", "message") or name in declared.named
    }
    ordered = {
        "value": declared.objectives,
        "values": declared.objectives,
        "constraints": declared.constraints,
    }
    for field in ("outputs", *ordered):
        if field in found and field not in declared.named:
            given = found.pop(field)
            found |= (
                given
                if isinstance(given, dict)
                else zip(ordered.get(field, ()), _as_list(given), strict=False)
            )
    return found


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _or_nan(value: Any) -> Any:
    return value if isinstance(value, int | float) else math.nan


def _in_order_of_need(sources: Mapping[str, Source], variables: Collection[str]) -> dict[str, Expression]:
    formulas = {}
    for name, source in sources.items():
        if source.formula is not None:
            try:
                formulas[name] = parse_expression(source.formula, [*variables, *(sources.keys() - {name})])
            except InvalidInput as error:
                raise error.under(f"run.outputs.{name}.formula") from None
    needs = {name: names_in(formula) & formulas.keys() - {name} for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in graphlib.TopologicalSorter(needs).static_order()}
    except graphlib.CycleError as error:
        circle = error.args[1]
        raise InvalidInput(
            f"run.outputs.{circle[0]}.formula", f"needs itself: {' <- '.join(circle)}"
        ) from None
