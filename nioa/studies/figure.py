"""Convergence curves as a figure: a panel a function, legible in grey and to colour-blind readers."""

import io
import math
import textwrap
import threading
import warnings
from itertools import groupby
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from nioa.common.errors import look_up
from nioa.studies.curves import Curve, Curves
from nioa.studies.document import one_line
from nioa.studies.spec import ZERO_ERROR

FigureFormat = Literal["svg", "pdf", "png"]
MAX_PANELS = 30

# Okabe and Ito's palette, without its yellow. The lengths have no common factor, so styles seldom repeat.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "nioa",
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_LEGEND_LETTERS = 40
_LARGEST_DRAWN = 1e250  # Nearer to the largest double, the axis's margins and ticks overflow.
# Matplotlib's settings, fonts and formula parser are shared by all threads.
_DRAWING = threading.Lock()


def draw(curves: Curves, format: FigureFormat = "svg", log_x: bool = False) -> bytes:
    """The first `MAX_PANELS` objectives; the figure says so if there are more."""
    look_up(format, _UNDATED, "format")
    output = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        _figure(curves, log_x).savefig(output, format=format, dpi=200, metadata=_UNDATED[format.lower()])
    return output.getvalue()


def _line_style(position: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "linestyle": _DASHES[position % len(_DASHES)],
        "linewidth": 1.2,
        "markersize": 3.5,
    }


def _figure(curves: Curves, log_x: bool) -> Figure:
    panels = [list(group) for _, group in groupby(curves.items, lambda curve: (curve.title, curve.dimension))]
    shown = panels[:MAX_PANELS]
    columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown) * 0.8))
    rows = math.ceil(len(shown) / columns)
    width = max(3.5, 2.5 * columns)
    labels = [textwrap.fill(one_line(curve.algorithm), _LEGEND_LETTERS) for curve in shown[0]]
    lines = [label.split("\n") for label in labels]
    entry_width = 0.6 + 0.07 * max(len(line) for label in lines for line in label)
    legend_columns = max(1, min(len(labels), int(width / entry_width)))
    legend_height = 0.17 * math.ceil(len(labels) / legend_columns) * max(map(len, lines))
    figure = Figure(figsize=(width, 2.1 * rows + 0.3 + legend_height), layout="constrained")
    for position, panel in enumerate(shown):
        axes = figure.add_subplot(rows, columns, position + 1)
        _plot(axes, panel, log_x)
        if position + columns >= len(shown):
            axes.set_xlabel("Evaluations")
    handles = [Line2D([], [], **_line_style(position)) for position in range(len(labels))]
    legend = figure.legend(
        handles,
        ["-"] * len(labels),
        loc="outside lower center",
        ncols=legend_columns,
        frameon=False,
        handlelength=3,
    )
    # Set afterwards, or `$` would start a formula and a leading `_` would hide the entry.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    if len(panels) > len(shown):
        figure.suptitle(
            f"The first {len(shown)} of {len(panels)} functions; choose others by benchmark or dimension"
        )
    return figure


def _plot(axes: Axes, panel: list[Curve], log_x: bool) -> None:
    errors = panel[0].measure == "error"
    floor = ZERO_ERROR if errors else -_LARGEST_DRAWN
    for position, curve in enumerate(panel):
        quartiles = [curve.lower_quartile, curve.median, curve.upper_quartile]
        lower, median, upper = np.clip(quartiles, floor, _LARGEST_DRAWN)
        style = _line_style(position)
        axes.fill_between(curve.evaluations, lower, upper, color=style["color"], alpha=0.15, linewidth=0)
        # Staggered, so that curves which coincide still show each marker.
        spacing = (0.2 * (position + 1) / (len(panel) + 1), 0.2) if len(median) > 2 else None
        axes.plot(curve.evaluations, median, markevery=spacing, **style)
    axes.set_title(textwrap.fill(f"{panel[0].title}, D\xa0=\xa0{panel[0].dimension}", 34), parse_math=False)
    axes.set_ylabel(panel[0].measure.capitalize())
    if not any(curve.evaluations for curve in panel):
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No finished run", ha="center", transform=axes.transAxes)
        return
    axes.grid(linewidth=0.4, alpha=0.4)
    if errors:
        axes.set_yscale("log")
    if log_x:
        axes.set_xscale("log")
    else:
        axes.set_xlim(left=0)
        axes.xaxis.set(
            major_locator=MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]),
            major_formatter=EngFormatter(sep=""),
        )
