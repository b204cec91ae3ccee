"""The look that all the plots share. It is set on each Axes, never in matplotlib's own settings."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from symrel.errors import InputError

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#1A1A1A", "#777777", "#DDDDDD"
FAILURE = "#F6D5BC"
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
AS_LABEL: dict[str, Any] = {"parse_math": True, "usetex": False}
HALO: dict[str, Any] = {"path_effects": [withStroke(linewidth=2.5, foreground="white")], "zorder": 9}
DESIGN_POINT: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7, "mfc": RED, "mec": INK, "zorder": 8}

OTHER_POINTS: dict[str, Any] = DESIGN_POINT | {"mfc": "white", "gid": "other-design-points"}

_FIGURE: dict[str, Any] = {"figsize": (7.0, 4.3), "layout": "constrained"}
_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", (0, (6, 1.5)), (0, (6, 1.5, 1.5, 1.5)), (0, (3, 1)), (0, (1, 1)))


def axes_for(ax: Axes | None, projection: str = "rectilinear") -> Any:
    """The caller's Axes, else those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt  # it picks a backend, which saving a document must not do

        return plt.figure(**_FIGURE).add_subplot(projection=projection)
    if not isinstance(ax, Axes) or (ax.name == "3d") != (projection == "3d"):
        how = "figure.add_subplot(projection='3d')" if projection == "3d" else "figure.add_subplot()"
        raise InputError(f"ax must be one matplotlib Axes as made by {how}, not {type(ax).__name__}.")
    return ax


def detached_axes(projection: str = "rectilinear") -> Any:
    """Axes in a figure that pyplot doesn't know of."""
    return Figure(**_FIGURE).add_subplot(projection=projection)


def line_styles(count: int) -> list[dict[str, Any]]:
    """Lines that differ in their dashes too, for printing in grey."""
    styles = zip(range(count), cycle(_COLOURS), cycle(_DASHES), strict=False)
    return [{"color": colour, "ls": dashes, "lw": 1.8} for _, colour, dashes in styles]


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> Axes:
    """The title is the user's text. A panel among others doesn't repeat it."""
    if title and not ax.get_title() and len(ax.figure.axes) == 1:
        # matplotlib's own wrapping would read the text as mathematics.
        ax.set_title(fill(title, 56), fontsize="medium", **AS_TEXT)
    ax.set_xlabel(xlabel, **AS_LABEL)
    ax.set_ylabel(ylabel, **AS_LABEL)
    if ax.name != "3d":
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def tidy_ticks(ax: Any, axis: str = "both") -> None:
    """Values in full, or with a power of ten when they are very large or small; never with an offset."""
    ax.ticklabel_format(axis=axis, scilimits=(-3, 5), useMathText=True, useOffset=False)


def add_legend(ax: Axes, extra: Sequence[Any] = (), *, note: str = "", gap: float | None = 0.1) -> None:
    """`gap` inches beside a plot that has its figure to itself; else, or with no gap, inside."""
    figure: Any = ax.figure
    alone = gap is not None and len(figure.axes) == 1 and figure.get_layout_engine() is not None
    shifted = ax.transAxes + ScaledTranslation(gap or 0, 0, figure.dpi_scale_trans)
    beside = {
        "loc": "upper left",
        "bbox_to_anchor": (1, 1),
        "bbox_transform": shifted,
        "frameon": False,
        "borderaxespad": 0,
    }
    place: dict[str, Any] = beside if alone else {"loc": "best", "framealpha": 0.85}
    size = "small" if len(figure.axes) == 1 else "x-small"
    handles = [*ax.get_legend_handles_labels()[0], *extra]
    legend = ax.legend(
        handles=handles, title=note or None, fontsize=size, title_fontsize=size, alignment="left", **place
    )
    legend.set_zorder(20)
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(**AS_LABEL)
