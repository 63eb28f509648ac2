"""The maximum of two quadratics: a wide, low peak that draws a search away from a narrow, high one."""

from typing import Annotated

import numpy as np
from pydantic import Field

from nioa.benchmarks.benchmark import Benchmark, Definition
from nioa.common.arrays import Floats
from nioa.common.validation import Model

Height = Annotated[float, Field(gt=0, le=1e9)]
Width = Annotated[float, Field(ge=1e-9, le=1e9)]
Coordinate = Annotated[float, Field(ge=0, le=1)]


class MtqParameters(Model):
    """The two peaks, under the paper's symbols."""

    h1: Height = Field(50.0, description="Height of the first peak.")
    s1: Width = Field(1.6, description="Width of the first peak.")
    x1: Coordinate = Field(0.75, description="First coordinate of the first peak.")
    y1: Coordinate = Field(0.75, description="Second coordinate of the first peak.")
    h2: Height = Field(150.0, description="Height of the second peak; the paper uses 70, 150 and 300.")
    s2: Width = Field(1 / 64, description="Width of the second peak; the paper uses 1/32, 1/64 and 1/128.")
    x2: Coordinate = Field(0.25, description="First coordinate of the second peak.")
    y2: Coordinate = Field(0.25, description="Second coordinate of the second peak.")


def _build(dimension: int, peaks: MtqParameters) -> Definition:
    heights = np.array([peaks.h1, peaks.h2])
    slopes = 16 * heights / [peaks.s1, peaks.s2]
    centres = np.array([[peaks.x1, peaks.y1], [peaks.x2, peaks.y2]])

    def function(points: Floats, rng: np.random.Generator | None) -> Floats:
        squares = np.square(points[:, None] - centres)
        values = heights - slopes * (squares[..., 0] + squares[..., 1])
        return np.maximum(values[:, 0], values[:, 1])

    return Definition(lambda: function, optimizer=centres[heights.argmax()], optimum=float(heights.max()))


MTQ = Benchmark(
    name="mtq",
    suite="mtq",
    summary="Maximum of two quadratics: a wide, low peak beside a narrow, high one",
    reference="Peng, Liu and Jin (2016), A dynamic optimization approach to the design of cooperative "
    "co-evolutionary algorithms",
    build=_build,
    bounds=((0, 1),),
    dimensions=(2,),
    optimum=MtqParameters().h2,
    Parameters=MtqParameters,
    direction="maximize",
)
