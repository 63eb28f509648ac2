"""Errors that name what is wrong with an input, and the cure."""

import difflib
from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")


class InvalidInput(ValueError):
    """An input that cannot be used. `field` is its path in the request, such as `objective.bounds[2]`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def under(self, parent: str) -> "InvalidInput":
        """The same error, seen from the request that holds this input at `parent`."""
        return InvalidInput(join_path(parent, self.field), self.message)


def join_path(*parts: str | int) -> str:
    path = ""
    for part in parts:
        if isinstance(part, int):
            path += f"[{part}]"
        elif part:
            path += f".{part}" if path and not part.startswith("[") else part
    return path


def quote(value: object, limit: int = 60) -> str:
    """A user's value for a message: short, and free of control characters and lone surrogates."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def describe_crash(error: BaseException) -> str:
    """An unexpected exception, as text that any database can store."""
    return ascii(f"{type(error).__name__}: {error}")[1:-1][:1000]


def suggest(name: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, and all of them when they are few."""
    names = list(known)
    if not names:
        return "none is accepted here"
    nearest = difflib.get_close_matches(name[:100].lower(), names, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(names[:50])}{', ...' if len(names) > 50 else ''}"


def look_up(name: str, catalogue: Mapping[str, T], field: str) -> T:
    """Find a catalogue entry, whatever the letter case and with `_` or `-`."""
    try:
        return catalogue[name.strip().lower().replace("_", "-")]
    except KeyError:
        raise InvalidInput(field, f"unknown {field} {quote(name)}; {suggest(name, catalogue)}") from None
