"""The check of parameters that must not exceed one another."""

from itertools import pairwise

from nioa.common.errors import InvalidInput
from nioa.common.validation import Model


def check_ascending(parameters: Model, *names: str) -> None:
    for low, high in pairwise(names):
        value, limit = getattr(parameters, low), getattr(parameters, high)
        if value > limit:
            raise InvalidInput(low, f"is {value}, above {high} ({limit}); lower the one or raise the other")
