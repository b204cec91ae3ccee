"""What a table may hold that no single cell gives away, and that would change the answer if passed over."""

import re
from collections.abc import Sequence

from symrel.errors import InputError
from symrel.files.cells import NUMERIC, Cell
from symrel.files.columns import Column, Rows, cell_name

_ONE, _BELOW_ONE = re.compile(r"1(?:[.,]0*)?"), re.compile(r"[-−]?0?[.,][0-9]+")
_CORRELATION = re.compile(
    r"(?:correlation|covariance)s?(?: matrix| coefficients?)?:?$"
    r"|(?:correl|covar|rho|ρ).{0,80}[ =:][-−]?0?[.,][0-9]",
    re.IGNORECASE,
)
_NO_CORRELATION = "Take it out, and give correlation= (--correlation for the command)."


def check_no_correlation(rows: Rows, top: int) -> None:
    """One that is written below the variables would be passed over as a note."""
    for number, row in enumerate(rows[top + 1 :], top + 1):
        place, first = next(((k, each.text) for k, each in enumerate(row) if each.text), (0, ""))
        if _CORRELATION.match(first):
            raise InputError(
                f"Cell {cell_name(number, place)} seems to give a correlation. {_NO_CORRELATION} "
                "If it is only a note, start it with #."
            )


def check_no_matrix(body: dict[int, Sequence[Cell]], headers: list[str], columns: dict[str, Column]) -> None:
    """Beside the variables, a matrix shows by their names above it or by the ones on its diagonal."""
    read = {column.place for column in columns.values()}
    texts = [{k: each.text for k, each in enumerate(row) if k not in read} for row in body.values()]
    names = {row[columns["name"].place].text for row in body.values() if len(row) > columns["name"].place}
    for number, row, below in zip(body, texts, texts[1:], strict=False):
        for place in (place for place, text in row.items() if _ONE.fullmatch(text)):
            is_named = headers[place] in names if place < len(headers) and headers[place] else False
            beside = below.get(place) or row.get(place + 1, "")
            if _ONE.fullmatch(below.get(place + 1, "")) and (is_named or _BELOW_ONE.fullmatch(beside)):
                raise InputError(
                    f"Cell {cell_name(number, place)} seems to start a correlation matrix. {_NO_CORRELATION}"
                )


def check_per_cents(body: dict[int, Sequence[Cell]], cov: Column) -> None:
    """A coefficient of variation that may be a hundred times what it seems, to judge by its column."""
    texts = {n: row[cov.place].text for n, row in body.items() if len(row) > cov.place}
    texts = {n: text for n, text in texts.items() if re.match("[0.,]*[1-9]", text)}
    small = [n for n, text in texts.items() if _BELOW_ONE.fullmatch(text)]
    bare = [n for n, text in texts.items() if "%" not in text and n not in small]
    if cov.unit == "%" and small and len(small) == len(texts):
        doubtful, advice = small[0], "Write {}% if that is meant, or take the % out of the header."
    elif cov.unit != "%" and bare and any("%" in text for text in texts.values()):
        doubtful, advice = bare[0], "Others in its column have a %. Write {}%, or give them all without."
    else:
        return
    text = texts[doubtful][:40]
    raise InputError(f"Cell {cell_name(doubtful, cov.place)}: {text} is ambiguous. {advice.format(text)}")


def check_not_shifted(
    number: int, row: Sequence[Cell], headers: list[str], columns: dict[str, Column]
) -> None:
    """An unquoted decimal comma pushes the rest of its row one cell to the right."""
    last = max((place for place, each in enumerate(row) if each.text), default=0)
    is_unheaded = not any(headers[last:])
    is_remark = last not in [column.place for field, column in columns.items() if field != "description"]
    if is_unheaded or (len(row) > len(headers) and is_remark and NUMERIC.match(row[last].text)):
        raise InputError(
            f"Cell {cell_name(number, last)} holds '{row[last].text[:40]}', but row {number + 1} has more "
            "cells than the header. If a number was split at its comma, write it with a decimal point."
        )
