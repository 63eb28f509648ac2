"""Numbers as spreadsheets write them in any locale. Where one could be two numbers, nothing is guessed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

_SPREADSHEET_PRECISION = 1e-14
_LARGEST_EXPONENT = 300
_SPACES = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,4})?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def _tidy(cell: str) -> str:
    return _SPACES.sub("", cell.strip().removeprefix("'").replace("\u2212", "-"))


def _mark_of(text: str) -> str | None:
    return next((mark for mark in ".," if mark in text), None)


class Stored(str):
    """A workbook's number, which has a decimal point in every locale."""


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells leave no doubt about."""
    typed = (_tidy(cell) for cell in cells if not isinstance(cell, Stored))
    clear = (text for text in typed if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text))
    return {mark for text in clear if (mark := _mark_of(text))}


def readings(cell: str) -> list[Decimal]:
    """The numbers that a cell could be, each with the digits that it shows. Of two, decimals come first."""
    text = _tidy(cell)
    if _PLAIN.fullmatch(text):
        doubtful = _EITHER.fullmatch(text) and not isinstance(cell, Stored)
        return [Decimal(text.replace(",", ".")), *([Decimal(re.sub("[.,]", "", text))] if doubtful else [])]
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(text):
            return [Decimal(text.replace("," if mark == "." else ".", "").replace(",", "."))]
    return []


def rounds_to(number: float, shown: Decimal) -> bool:
    half_a_digit = float(Decimal(5).scaleb(min(int(shown.as_tuple().exponent), _LARGEST_EXPONENT) - 1))
    return abs(number - float(shown)) <= half_a_digit + _SPREADSHEET_PRECISION * abs(number)


def digits_of(shown: Decimal) -> int:
    return len(shown.as_tuple().digits)


@dataclass(frozen=True)
class Notation:
    """`stated` is the user's decimal mark, and `seen` those of the file."""

    stated: str | None
    seen: set[str]

    def read(self, cell: str) -> Decimal:
        """Raises ValueError with the cure."""
        numbers, mark = readings(cell), _mark_of(cell)
        if not numbers:
            raise ValueError("is not a number")
        if len(numbers) > 1 and self.stated is None and self.seen != {mark}:
            raise ValueError(
                "could have decimals or thousands; say which with --decimal point or --decimal comma"
            )
        return numbers[0] if self.stated in (None, mark) else numbers[-1]
