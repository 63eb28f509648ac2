"""What a program wrote, read from the end and a window at a time, however large it is."""

import codecs
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import IO

from nioa.common.text_input import decode_legacy

WINDOW_BYTES = 4 * 2**20
OVERLAP_BYTES = 2**18
"""So much text a pattern may span."""

NUMBER = (
    r"[-+\u2212]?(?:(?:\d+\.\d*|\.\d+)[+-]\d{3}(?![\d.])|(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?"
    r"|(?i:nan|inf(?:inity)?)\b)|\*{3,}"
)
_NUMBER = re.compile(NUMBER)
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-]\d{3}$)")
_TERMINAL_CODES = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\([0-B])")
_BY_MARK = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def as_number(text: str) -> float | None:
    """As C or Fortran prints it. Fortran's stars, for a number that overflows its field, are NaN."""
    if not _NUMBER.fullmatch(text):
        return None
    if text.startswith("*"):
        return math.nan
    return float(_BARE_EXPONENT.sub("e", text).lower().replace("d", "e").replace("\u2212", "-"))


class Report:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        file.seek(0)
        self._encoding = _BY_MARK.get(file.read(2))
        self._size = file.seek(0, os.SEEK_END)

    def tail(self, size: int) -> str:
        return self._text(max(0, self._size - size), self._size)

    def last_matches(self, patterns: Mapping[str, re.Pattern[str]]) -> dict[str, str]:
        """The first group of each pattern's last match, for those that have one."""
        found: dict[str, str] = {}
        windows = self._windows()
        while len(found) < len(patterns) and (text := next(windows, None)) is not None:
            for name in patterns.keys() - found.keys():
                for match in patterns[name].finditer(text):
                    found[name] = (match[1] or "").strip()
        return {name: found[name] for name in patterns if name in found}

    def _windows(self) -> Iterator[str]:
        """Last first. Each is cut to whole lines, since half a line can show another name or number."""
        for end in range(self._size, 0, -WINDOW_BYTES):
            start, beyond = max(0, end - WINDOW_BYTES), min(self._size, end + OVERLAP_BYTES)
            text = self._text(start, beyond)
            first = text.find("\n") + 1 if start else 0
            last = text.rfind("\n") + 1 if beyond < self._size else 0
            yield text[first : last or None]

    def _text(self, start: int, end: int) -> str:
        self._file.seek(start := start - start % 2)
        data = self._file.read(end - start)
        text = data.decode(self._encoding, "replace") if self._encoding else _decode(data)
        if "\x1b" in text:
            text = _TERMINAL_CODES.sub("", text)
        return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    try:
        # A window may begin or end inside a character.
        return codecs.getincrementaldecoder("utf-8")().decode(data.lstrip(bytes(range(0x80, 0xC0))))
    except UnicodeDecodeError:
        return decode_legacy(data)
