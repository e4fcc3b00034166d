"""What a figure shows, as plain data. `skyquant.report.figures.drawing` turns it into the one house style.

All text here is literal: nothing is read as mathematics or markup.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

Colour = int | Literal["ink", "grey"]
"""A place in the colour-blind safe palette, where each colour has its own marker; or black, or grey."""


@dataclass(frozen=True, eq=False)
class Axis:
    label: str  # with its unit
    log: bool = False  # values at or under zero are drawn on the axis's edge, in a marker of their own
    categories: Sequence[str] | None = None  # names of the positions 0, 1, 2, ...; thinned out when they are many
    span: tuple[float, float] | None = None  # default: all that is drawn


@dataclass(frozen=True, eq=False)
class Series:
    """Points, a line through them, or bars from ``low`` (default 0) to ``y``. A NaN leaves a gap."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""  # in the chart's legend, once however many panels repeat it
    style: Literal["points", "line", "dashed", "joined", "bars"] = "points"  # joined: points on a line
    colour: Colour = 0
    low: ArrayLike | None = None  # with high, the ends of error bars
    high: ArrayLike | None = None
    excluded: ArrayLike | None = None  # true where a point was not used: drawn as a cross, off the line
    texts: Sequence[str] | None = None  # written beside each point or bar; "" for none
    names: ArrayLike | None = None  # of each point's sample, run or protein. Default: its category on the x axis
    links: Sequence[str] | None = None  # for each point, the key of the card that it leads to; "" follows its name
    detail: str = ""  # what the pointer shows after the label


@dataclass(frozen=True)
class Limit:
    """A dashed line across the panel, at ``value`` of the named axis. It is left out if the value is NaN."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


@dataclass(frozen=True, eq=False)
class Panel:
    x: Axis
    y: Axis
    series: Sequence[Series]
    limits: Sequence[Limit] = ()
    title: str = ""


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A matrix of values from -1 to 1, such as correlations. Its cells may each have a text."""

    rows: Sequence[str]
    columns: Sequence[str]
    values: ArrayLike
    texts: Sequence[Sequence[str]] | None = None
    title: str = ""
    meaning: tuple[str, ArrayLike] | None = None  # what a cell stands for, and its value, if not Spearman's Rs


@dataclass(frozen=True, eq=False)
class Chart:
    """One figure as wide as the page: its panels in rows of ``columns``."""

    name: str  # the start of its file name, and its text for screen readers
    panels: Sequence[Panel | Heatmap]
    caption: str = ""
    columns: int = 3
