"""The command of a trial. A value becomes text within one argument, and no shell sees it."""

import difflib
import json
import re
import shutil
import warnings
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from nioa.common.errors import InvalidInput, quote

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
# Not a shell's ${name}. The tail is a format such as :.3f.
_LOOKS_LIKE_ONE = re.compile(r"(?<!\$)\{\s*(\w[\w .-]*?)\s*(?::[\w.+<>-]*)?\}")
_LONGEST_PLAIN_DECIMAL = 40


def as_argument(value: Any) -> str:
    if isinstance(value, float):
        # Option parsers take -2.5e-05 for a flag.
        plain = format(Decimal(repr(value)), "f")
        return plain if len(plain) <= _LONGEST_PLAIN_DECIMAL else repr(value)
    return value if isinstance(value, str) else json.dumps(value)


def fill(command: Sequence[str], values: Mapping[str, Any]) -> list[str]:
    def replace(match: re.Match[str]) -> str:
        return as_argument(values[match[1]]) if match[1] in values else match[0]

    return [command[0], *(_PLACEHOLDER.sub(replace, argument) for argument in command[1:])]


def check_placeholders(
    command: Sequence[str], names: Collection[str], used_elsewhere: Collection[str]
) -> None:
    """Other braces stay, as awk needs them. So a misspelt name would turn a variable into a constant."""
    used = {name for argument in command[1:] for name in _PLACEHOLDER.findall(argument)} | set(used_elsewhere)
    by_lower_case = {name.casefold(): name for name in names}
    for match in (match for argument in command[1:] for match in _LOOKS_LIKE_ONE.finditer(argument)):
        if match[0][1:-1] in names:
            continue
        meant = match[1].casefold()
        for near in difflib.get_close_matches(meant, by_lower_case, n=1):
            doubt = (
                f"{match[0]} is no variable, and would stay as it is; did you mean {{{by_lower_case[near]}}}?"
            )
            if near == meant and by_lower_case[near] not in used:
                raise InvalidInput("COMMAND", doubt)
            warnings.warn(doubt, stacklevel=1)


def locate(program: str, folder: Path | None = None) -> str:
    """Its absolute path, which still holds in a trial's own folder."""
    if found := shutil.which(program):
        return str(Path(found).absolute())
    exists = Path(program).is_file() or (folder is not None and (folder / program).is_file())
    cure = "make it executable, and write ./NAME" if exists else "check the name and the PATH"
    raise InvalidInput("COMMAND", f"cannot start {quote(program, 200)}; {cure}")


def seen_from_trial(command: Sequence[str], folder: Path, written: Collection[str]) -> list[str]:
    """The command for a folder that mirrors the spec's `folder`. What that lacks gets its full path."""

    def place(word: str) -> str:
        path = Path(word)
        if not word or path.as_posix() in written or path.is_absolute():
            return word
        if _exists(folder / path):
            return str(folder / path) if ".." in path.parts else word
        return str(path.absolute()) if _exists(path) and path.is_file() else word

    program, *arguments = command
    own = shutil.which(str(folder / program)) and (Path(program).name != program or not shutil.which(program))
    if own and not Path(program).is_absolute():
        return [place(f"./{Path(program).as_posix()}"), *map(place, arguments)]
    return [locate(program, folder), *map(place, arguments)]


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # An inline script is too long for a file's name.
        return False
