"""A study's objectives: suites spelled out as their functions, and each function's title."""

import json

from nioa.benchmarks import BENCHMARKS, SUITES, Instance, find_benchmark
from nioa.common.errors import InvalidInput, look_up, quote, suggest
from nioa.studies.spec import StudyObjective


def expand(entries: list[StudyObjective]) -> list[tuple[int, StudyObjective]]:
    """One entry a function, each with the position in `entries` that it came from."""
    expanded = []
    for position, entry in enumerate(entries):
        try:
            expanded += [(position, function) for function in _functions_of(entry)]
        except InvalidInput as error:
            raise error.under(f"objectives[{position}]") from None
    return expanded


def _functions_of(entry: StudyObjective) -> list[StudyObjective]:
    if entry.benchmark is None:
        return _members(str(entry.suite), entry)
    name = entry.benchmark.strip().lower()
    return _members(name, entry) if name in SUITES and name not in BENCHMARKS else [entry]


def _members(name: str, entry: StudyObjective) -> list[StudyObjective]:
    suite = look_up(name, SUITES, "suite")
    # Where no function has the dimension, instantiating the first says which there are.
    members = [member for member in suite if member.supports(entry.dimension or 0)] or suite
    given = entry.parameters or {}
    known = sorted({field for member in members for field in member.Parameters.model_fields})
    for field in given:
        if field not in known:
            raise InvalidInput(f"parameters.{quote(field)[1:-1]}", f"unknown field; {suggest(field, known)}")
    return [
        StudyObjective(
            benchmark=member.name,
            dimension=entry.dimension,
            parameters={field: given[field] for field in member.Parameters.model_fields if field in given},
        )
        for member in members
    ]


def instantiate(entry: StudyObjective, where: str) -> Instance:
    try:
        return find_benchmark(str(entry.benchmark)).instantiate(entry.dimension, entry.parameters)
    except InvalidInput as error:
        raise error.under(where) from None


def title_of(instance: Instance) -> str:
    """The name, and what tells the instance from others of that name: `mtq (h2=70)`."""
    changed = instance.parameters.model_dump(mode="json", exclude_defaults=True)
    settings = [
        f"{name}={value if isinstance(value, str) else json.dumps(value).removesuffix('.0')}"
        for name, value in changed.items()
    ]
    return f"{instance.name} ({', '.join(settings)})" if settings else instance.name
