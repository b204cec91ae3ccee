"""Iteration tables, with the cycles along the top or down the side."""

import re
from dataclasses import dataclass

CYCLE = r"(?:iteration|iter\.?|cycle|trial|round|pass)"
_NUMBER = r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BLANK = r"[-–—]"
_ROW = re.compile(rf"(\S+)((?: (?:{_NUMBER}|{_BLANK}))+)")
_CYCLES_ALONG = re.compile(r"(?:[^\W\d]+[\s#.:]+)*(\d{1,2}(?: \d{1,2})+)")
_NAMES_ALONG = re.compile(rf"(?:{CYCLE}(?: no\.?| number)?|[kin]|no\.?)((?: (?:[^\W\d]|\\)[^\s=:]*)+)", re.I)


@dataclass(frozen=True)
class Cell:
    name: str
    cycle: int
    value: str


class Table:
    """Remembers the last header, and reads rows by it."""

    def __init__(self) -> None:
        self.cycles: list[int] = []
        self.names: list[str] = []

    def takes_header(self, line: str, following: str) -> bool:
        cells = _cells(line)
        if header := _CYCLES_ALONG.fullmatch(cells):
            numbers = list(map(int, header[1].split()))
            if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
                self.cycles, self.names = numbers, []
                return True
        row = _ROW.fullmatch(_cells(following))
        if (header := _NAMES_ALONG.fullmatch(cells)) and row and row[1].isdecimal():
            self.cycles, self.names = [], header[1].split()
            return True
        return False

    def row(self, line: str) -> list[Cell] | None:
        """None if the line is no row, and no cells if it doesn't fit the header."""
        row = _ROW.fullmatch(_cells(line))
        if not row or "=" in row[0] or not (self.cycles or self.names or len(row[2].split()) > 1):
            return None
        first, values = row[1], row[2].split()
        if self.names:
            places = [(name, int(first)) for name in self.names if re.fullmatch(r"\d{1,6}", first)]
        else:  # one value more than there are columns is the start
            has_start = len(values) == len(self.cycles) + 1 and self.cycles[0] > 0 if self.cycles else False
            places = [(first, k) for k in ([self.cycles[0] - 1] if has_start else []) + self.cycles]
        if len(places) != len(values):
            return []
        filled = zip(places, values, strict=True)
        return [Cell(*place, value) for place, value in filled if not re.fullmatch(_BLANK, value)]


def _cells(line: str) -> str:
    return " ".join(re.sub(r"[|&]|\\\\|\\hline", " ", line.partition("#")[0] or line).split())
