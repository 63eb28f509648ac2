"""The decks of `examples/`, run by Debian's `nec2c` and `ngspice`. Both objectives are negated, in dB."""

import re
import subprocess
import tempfile
from pathlib import Path

from jinja2 import Template

from benchmarks.quality.problems.problem import Problem, row_by_row

EXAMPLES = Path(__file__).parents[3] / "examples"
YAGI_RANGES = {
    "reflector": (0.98, 1.10),
    "driven": (0.90, 1.04),
    "director1": (0.84, 0.98),
    "director2": (0.82, 0.96),
    "gap1": (0.15, 0.60),
    "gap2": (0.10, 0.70),
    "gap3": (0.20, 0.80),
}
FEED_OHMS = 50
E12 = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82)


def _simulate(template, settings, command):
    """What the program prints, and what it writes to the file `out`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck").write_text(template.render(settings) + "\n")
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        return printed + "".join(path.read_text() for path in Path(folder).glob("out"))


def yagi():
    template = Template((EXAMPLES / "yagi/yagi.nec").read_text())

    def outputs(x):
        # A card may not be longer than a line of 132 characters.
        settings = dict(zip(YAGI_RANGES, x.round(7).tolist(), strict=True))
        text = _simulate(template, settings, ["nec2c", "-i", "deck", "-o", "out"])
        feed = text.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3].split()
        impedance = complex(float(feed[6]), float(feed[7]))
        reflection = abs((impedance - FEED_OHMS) / (impedance + FEED_OHMS))
        front, back = map(float, re.findall(r"^ +90\.00 +(?:0|180)\.00 +\S+ +\S+ +(\S+)", text, re.MULTILINE))
        return -front, (1 + reflection) / (1 - reflection), front - back

    variables = [{"name": name, "lower": a, "upper": b} for name, (a, b) in YAGI_RANGES.items()]
    limits = [{"name": "swr", "upper": 1.5}, {"name": "front_to_back", "lower": 20}]
    return Problem(variables, row_by_row(outputs), limits)


def _parts(letter, first_power, decades):
    choices = [float(f"{digits}e{first_power + k - 1}") for k in range(decades + 1) for digits in E12]
    declared = {"type": "ordinal", "scale": "log", "choices": choices[: decades * len(E12) + 1]}
    return [{"name": f"{letter}{i}", **declared} for i in range(1, 5)]


def sallen_key():
    template = Template((EXAMPLES / "filter/filter.cir").read_text())
    variables = _parts("r", 3, 2) + _parts("c", -9, 3)

    def outputs(x):
        settings = {v["name"]: v["choices"][int(i)] for v, i in zip(variables, x, strict=True)}
        text = _simulate(template, settings, ["ngspice", "-b", "deck"])
        level = {
            name: float(dB) for name, dB in re.findall(r"^(pmax|pmin|stop) += +(\S+)", text, re.MULTILINE)
        }
        return level["stop"] - level["pmax"], level["pmax"] - level["pmin"]

    return Problem(variables, row_by_row(outputs), [{"name": "ripple", "upper": 1}])
