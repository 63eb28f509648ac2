"""A spec's `run` section, which stays on the user's machine."""

import re
import shlex
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput, quote
from nioa.common.validation import Model, Text

Keep = Literal["notable", "all", "none"]
_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


def _inside(path: str) -> str:
    pure = PurePath(path)
    if pure.anchor or ".." in pure.parts or not pure.parts:
        raise ValueError(f"must be a path inside the trial's folder, such as deck.inp, not {quote(path)}")
    return pure.as_posix()


def _words(command: Any) -> Any:
    if isinstance(command, str):
        command = shlex.split(command)
        if shell := _SHELL_WORDS.intersection(command):
            raise ValueError(f"has {quote(min(shell))}, but no shell runs it; write [sh, -c, '...']")
    return list(map(_word, command)) if isinstance(command, list) else command


def _word(word: Any) -> Any:
    # To YAML, a bare {name} is a mapping.
    if isinstance(word, dict) and list(word.values()) == [None]:
        return f"{{{next(iter(word))}}}"
    return str(word).lower() if isinstance(word, int | float) else word


def _check_pattern(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is not a regular expression: {error}") from None
    if not groups:
        raise ValueError(r"needs a group around the number, such as (\S+)")
    return pattern


Inside = Annotated[Text, AfterValidator(_inside)]
_MAY_BE_BARE = BeforeValidator(lambda given: {} if given is None else given)
_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)


class Source(Model):
    """Where an output comes from. By default, the last `name = number` line of standard output."""

    file: Inside | None = None
    pattern: Annotated[str, AfterValidator(_check_pattern)] | None = None
    formula: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.formula is not None and (self.file or self.pattern):
            raise InvalidInput("formula", "is not read from anywhere; remove `file` and `pattern`")
        return self


class RunSection(Model):
    command: Annotated[list[Text], BeforeValidator(_words)] = Field([])
    templates: Annotated[list[Inside], _ONE_OR_MORE] = Field([])
    outputs: dict[str, Annotated[Source, _MAY_BE_BARE]] = Field({})
    timeout: float | None = Field(None, gt=0)
    keep: Keep = "notable"

    @property
    def written_files(self) -> set[str]:
        """Those that each trial has its own of."""
        return {*self.templates, *(source.file for source in self.outputs.values() if source.file)}
