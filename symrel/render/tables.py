"""Fits a table to the page: long cells wrap, and what is still too wide is split into parts."""

from collections.abc import Iterator, Sequence

from symrel.render.boxes import Box
from symrel.render.page import Column, Inline, Medium, Tabular

PADDING = 1.2  # ems between columns
_NARROWEST = 8  # ems of a column that wraps
_WIDEST_LABEL = 0.3  # of the page, for the column that every part repeats


def fitted(
    header: Sequence[Inline],
    rows: Sequence[Sequence[Inline]],
    numeric: Sequence[bool],
    caption: Inline,
    medium: Medium,
) -> Iterator[Tabular]:
    padding, room = PADDING * medium.em, medium.width
    cells = list(zip(header, *rows, strict=True))
    natural = [max(1.05 * medium.of_inline(column[0]), *map(medium.of_inline, column)) for column in cells]
    least = [
        _least(column, width, number, medium)
        for column, width, number in zip(cells, natural, numeric, strict=True)
    ]
    if sum(least) + padding * len(least) > room:
        least[0] = min(least[0], _WIDEST_LABEL * room)
        least[1:] = [min(width, room - least[0] - 2 * padding) for width in least[1:]]
    for part, chosen in enumerate(_parts([width + padding for width in least], room)):
        widths = _shared(
            [least[i] for i in chosen], [natural[i] for i in chosen], room - padding * len(chosen)
        )
        columns = [
            Column(numeric[i], width, width < natural[i]) for i, width in zip(chosen, widths, strict=True)
        ]
        top, *body = (
            tuple(in_pieces(line[i], column.width, medium) for i, column in zip(chosen, columns, strict=True))
            for line in (header, *rows)
        )
        yield Tabular(tuple(columns), top, tuple(body), () if part else caption)


def in_pieces(text: Inline, room: float, medium: Medium) -> Inline:
    """Running text whose formulas are cut so that each piece fits on a line."""
    pieces: list[str | Box] = []
    for part in text:
        pieces += [part] if isinstance(part, str) else medium.lines(part, room)
    return tuple(pieces)


def _least(column: Sequence[Inline], natural: float, numeric: bool, medium: Medium) -> float:
    """Numbers stay whole, and formulas need more room than words."""
    if numeric:
        return min(natural, max(_NARROWEST * medium.em, *map(medium.of_inline, column[1:]), 0))
    formulas = any(not isinstance(part, str) for cell in column[1:] for part in cell)
    return min(natural, _NARROWEST * medium.em * (1.5 if formulas else 1))


def _parts(widths: list[float], room: float) -> list[list[int]]:
    """The columns of each part, shared as evenly as they will go."""

    def split(most: int) -> list[list[int]]:
        parts = [[0]]
        for i in range(1, len(widths)):
            full = len(parts[-1]) > most or sum(widths[k] for k in (*parts[-1], i)) > room + 1e-9
            if full and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1].append(i)
        return parts

    fewest = split(len(widths))
    even = split(-(-(len(widths) - 1) // len(fewest)))
    return even if len(even) == len(fewest) else fewest


def _shared(least: list[float], natural: list[float], room: float) -> list[float]:
    """The spare room goes to the columns that want least of it first."""
    widths = list(least)
    waiting = sorted(
        (i for i in range(len(least)) if natural[i] > least[i]), key=lambda i: natural[i] - least[i]
    )
    for done, i in enumerate(waiting):
        widths[i] = min(natural[i], least[i] + max(0, room - sum(widths)) / (len(waiting) - done))
    return widths
