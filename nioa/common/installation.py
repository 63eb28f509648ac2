"""Which of the two distributions is installed."""

import importlib.util

NEEDS_FULL_PACKAGE = (
    "needs the full package, and only nioa-client is installed; run `pip install .` in a clone of nioa"
)


def is_light() -> bool:
    return importlib.util.find_spec("nioa.service") is None
