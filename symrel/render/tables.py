"""Fits a table to the page: the type shrinks a little, long cells wrap, and the rest is split off."""

from collections.abc import Iterator, Sequence

from symrel.render.boxes import Box
from symrel.render.characters import LONG_WORD
from symrel.render.page import Column, Inline, Medium, Size, Tabular

_PADDING = {"normal": 1.2, "small": 0.8, "smaller": 0.8}  # ems between columns
_SCALE = {"normal": 1, "small": 0.92, "smaller": 0.84}
_NARROWEST = 8  # ems of a column that wraps
_WIDEST_LABEL = 0.3  # of the page, for a column that every part repeats


def fitted(
    header: Sequence[Inline],
    rows: Sequence[Sequence[Inline]],
    numeric: Sequence[bool],
    caption: Inline,
    medium: Medium,
) -> Iterator[Tabular]:
    cells = list(zip(header, *rows, strict=True))
    natural = [
        max(_leeway(medium) * medium.of_inline(column[0]), *map(medium.of_inline, column)) for column in cells
    ]
    least = [_least(*each, medium) for each in zip(cells, natural, numeric, strict=True)]
    size = _size(natural, least, medium)
    padding, room = (2 if medium.plain else _PADDING[size]), medium.width / _SCALE[size]
    repeated = [0]
    if sum(least) + padding * len(least) > room:
        least[0] = min(least[0], _WIDEST_LABEL * room)
        repeated += [len(header) - 1] if len(header) > 2 and header[-1] == ("Unit",) else []
        left = room - sum(least[i] + padding for i in repeated) - padding
        least = [width if i in repeated else min(width, left) for i, width in enumerate(least)]
    for part, chosen in enumerate(_parts([width + padding for width in least], repeated, room)):
        spare = room - padding * len(chosen)
        widths = [least[i] for i in chosen]
        # A formula suffers more from wrapping than words do, so it has first claim on the room.
        for claim in (_holds_formulas, bool):
            widths = _shared(widths, [natural[i] if claim(cells[i]) else 0 for i in chosen], spare)
        columns = [
            Column(numeric[i], width, width < natural[i]) for i, width in zip(chosen, widths, strict=True)
        ]
        top, *body = (
            tuple(in_pieces(line[i], width, medium) for i, width in zip(chosen, widths, strict=True))
            for line in (header, *rows)
        )
        yield Tabular(tuple(columns), top, tuple(body), () if part else caption, size)


def in_pieces(text: Inline, room: float, medium: Medium) -> Inline:
    """Running text whose formulas are cut so that each piece fits on a line."""
    pieces: list[str | Box] = []
    for part in text:
        pieces += [part] if isinstance(part, str) else medium.lines(part, room)
    return tuple(pieces)


def _least(column: Sequence[Inline], natural: float, numeric: bool, medium: Medium) -> float:
    """Numbers and ordinary words stay whole, and formulas need more room than words."""
    words = (word for cell in column for part in cell if isinstance(part, str) for word in part.split())
    wholes = [_leeway(medium) * medium.of_text(word) for word in words if len(word) <= LONG_WORD]
    if numeric:
        wholes += map(medium.of_inline, column[1:])
        wholes += (medium.of_box(part) for part in column[0] if not isinstance(part, str))
    if not (numeric and medium.plain):  # on a terminal, a heading in two lines beats a split
        formulas = not numeric and any(not isinstance(part, str) for cell in column[1:] for part in cell)
        wholes.append(_NARROWEST * medium.em * (1.5 if formulas else 0.75 if medium.plain else 1))
    return min(natural, max(wholes))


def _holds_formulas(column: Sequence[Inline]) -> bool:
    formulas = sum(not isinstance(cell[-1], str) for cell in column[1:] if cell)
    return 2 * formulas > len(column[1:])


def _leeway(medium: Medium) -> float:
    """Widths in print are estimates."""
    return 1 if medium.plain else 1.05


def _size(natural: list[float], least: list[float], medium: Medium) -> Size:
    """Slightly smaller type is better than wrapped cells, and both are better than a split."""
    choices: list[tuple[Size, list[float]]] = [("normal", natural), ("small", natural)]
    choices += [("normal", least), ("small", least), ("smaller", least)]
    for size, widths in () if medium.plain else choices:
        if sum(widths) + _PADDING[size] * len(widths) <= medium.width / _SCALE[size]:
            return size
    return "normal"


def _parts(widths: list[float], repeated: list[int], room: float) -> list[list[int]]:
    """The columns of each part, shared as evenly as they will go."""
    others = [i for i in range(len(widths)) if i not in repeated]

    def split(most: int) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        for i in others:
            full = len(parts[-1]) >= most or sum(widths[k] for k in (*repeated, *parts[-1], i)) > room + 1e-9
            if full and parts[-1]:
                parts.append([])
            parts[-1].append(i)
        return [sorted(repeated + part) for part in parts]

    fewest = split(len(widths))
    even = split(-(-len(others) // len(fewest)))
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
