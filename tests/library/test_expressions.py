"""Expressions, against Python's own reading of the same text."""

import math
import random

import pytest

from nioa import InvalidInput
from nioa.problem.expressions import evaluate, parse_expression, parse_relation

VALUES = {"a": 1.5, "b": -2.0, "längd": 3.0}
FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "pi")}


def written(rng, depth):
    if not depth:
        return rng.choice([*VALUES, "pi", "2.", ".5", "1e-1", "3.25"])
    left, right = written(rng, depth - 1), written(rng, rng.randrange(depth))
    forms = [f"{left} {symbol} {right}" for symbol in ("+", "-", "*", "/", "**")]
    function = rng.choice(["abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan"])
    return rng.choice([*forms, f"-{left}", f"({left})", f"{function}({left})", f"max({left},{right}, a)"])


def test_means_what_it_means_in_python():
    rng, compared = random.Random(1), 0
    for text in (written(rng, 4) for _ in range(1500)):
        ours = evaluate(parse_expression(text, VALUES), VALUES)
        try:
            theirs = eval(text, FUNCTIONS | VALUES)
        except (ArithmeticError, ValueError, TypeError):
            assert math.isnan(ours), text
            continue
        if not math.isnan(ours):  # Python goes on in complex numbers.
            compared += 1
            assert ours == theirs, text
    assert compared > 1000


def test_any_text_is_parsed_or_refused():
    rng, parsed = random.Random(2), 0
    pieces = [*"ab12.e+-*/(),<=> \n\0'[_²٣", "**", "<=", "min(", "sqrt", "1e999", "\ud800", "__import__"]
    for _ in range(20_000):
        text = "".join(rng.choices(pieces, k=rng.randrange(6)))
        try:
            assert isinstance(evaluate(parse_expression(text, VALUES), VALUES), float)
            parsed += 1
        except InvalidInput as error:
            str(error).encode()
    assert parsed > 300


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a ^ 2 <= 1", r"character 3; write \*\*"),
        ("a < 1", "write <="),
        ("a + b", "should follow"),
        ("0 <= a <= 1", "more than once"),
        ("langd <= 1", "did you mean 'längd'"),
        ("__import__('os') <= 1", "unknown function"),
        ("a.real <= 1", "character 2"),
        ("min(a) <= 1", "two or more"),
        ("(" * 40 + "a" + ")" * 40 + "<= 1", "nested more than 32"),
        ("-" * 1000 + "a <= 1", "nested more than 32"),
        ("a+" * 10**6 + "a <= 1", "the limit is 2,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_malformed_rule_names_its_fault(text, words):
    with pytest.raises(InvalidInput, match=words):
        parse_relation(text, VALUES)


def test_a_tower_of_powers_is_only_undefined():
    assert math.isnan(evaluate(parse_expression("9**9**9**9", ()), {}))
