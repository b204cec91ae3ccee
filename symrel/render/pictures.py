"""The figures that go into a saved document."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from symrel.errors import InputError
from symrel.render.page import Picture

_DOTS_PER_INCH = 150

Figures = list[tuple[str, Any]]  # captions and matplotlib figures


def read_figures(figures: Any) -> Figures:
    """Each may be a figure, its axes, or a pair of a caption and one of those."""
    if figures is False or figures is None:
        return []
    several = isinstance(figures, Iterable) and not isinstance(figures, str) and not _is_captioned(figures)
    found: Figures = []
    for item in getattr(figures, "flat", figures) if several else [figures]:
        caption, drawn = item if _is_captioned(item) else ("", item)
        figure: Any = getattr(drawn, "figure", None)
        if not hasattr(figure, "savefig"):
            raise InputError(f"figures takes True, or a list of matplotlib figures or axes, not {drawn!r}.")
        if not any(figure is earlier for _, earlier in found):
            found.append((caption, figure))
    return found


def pictures(figures: Figures, sources: Sequence[str]) -> list[Picture]:
    return [
        Picture(source, (f"Figure {k}. {caption}".strip(),))
        for k, ((caption, _), source) in enumerate(zip(figures, sources, strict=True), 1)
    ]


def image(figure: Any, kind: str) -> bytes:
    stream = io.BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else None
    figure.savefig(stream, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=undated)
    return stream.getvalue()


def _is_captioned(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)
