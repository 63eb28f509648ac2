"""Numbers as spreadsheets write them in any locale. Where one could be two numbers, nothing is guessed."""

import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def _tidy(cell: str) -> str:
    return _SPACES.sub("", cell.strip().removeprefix("'").replace("\u2212", "-"))


def _mark_of(text: str) -> str | None:
    return next((mark for mark in ".," if mark in text), None)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells leave no doubt about."""
    clear = (text for text in map(_tidy, cells) if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text))
    return {mark for text in clear if (mark := _mark_of(text))}


def read_number(cell: str, stated: str | None, seen: set[str]) -> float:
    """`stated` is the user's decimal mark, and `seen` those of the file. Raises ValueError with the cure."""
    text = _tidy(cell)
    if _EITHER.fullmatch(text):
        if stated is None and seen != {_mark_of(text)}:
            raise ValueError(
                "could have decimals or thousands; say which with --decimal point or --decimal comma"
            )
        if stated not in (None, _mark_of(text)):
            return float(re.sub("[.,]", "", text))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(text):
            return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    raise ValueError("is not a number; write one, or `failed`, or leave the cell empty")
