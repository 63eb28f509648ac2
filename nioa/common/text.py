"""Text that every database can store."""

import re

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def check_storable(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise ValueError("holds a NUL character or half a surrogate pair; remove it")
    return text


def make_storable(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)
