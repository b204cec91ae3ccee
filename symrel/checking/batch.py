"""A whole class's files, marked against one solution."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from symrel.checking.calculation import check
from symrel.checking.report import VERDICTS, Line, Report
from symrel.errors import SymrelError
from symrel.files import read_text
from symrel.solution import Solution

_COLUMNS = ("file", "ok", *VERDICTS, "line", "name", "text", "slip", "message", "warnings")
# A formula, or what would turn into a number or a date, as a file named by a student's number would.
_NOT_TEXT = re.compile(r"""[ "]*(?:[=+@＝＋－＠-]|(?:\.?\d[\d.,:/eE% -]*|true|false)$)""", re.IGNORECASE)
_LONGEST_CELL = 1_000


@dataclass(frozen=True)
class Marks:
    reports: tuple[tuple[str, Report], ...]  # each file's name with its report, in the order given
    unread: tuple[str, ...]  # the files that could not be opened or marked

    @property
    def ok(self) -> bool:
        return all(report.ok for _, report in self.reports)

    def to_csv(self) -> str:
        """One row a file: its count of each verdict, and its first mistake or unreadable line."""
        out = io.StringIO()
        writer = csv.writer(out)
        writer.writerow(_COLUMNS)
        for name, report in self.reports:
            counts = Counter(line.verdict for line in report.lines)
            line = report.first_error or next((each for each in report.lines if not each.readable), None)
            if line:
                fault = [
                    line.number or "",
                    *map(_as_text, (line.name, line.text, line.slip or "", line.message)),
                ]
            else:
                fault = ["", "", "", "", "" if report.ok else "No line could be judged."]
            marks = ["yes" if report.ok else "no", *(counts[verdict] for verdict in VERDICTS)]
            writer.writerow([_as_text(name), *marks, *fault, _as_text(" ".join(_cautions(report)))])
        return out.getvalue()


def check_files(solution: Solution, paths: Iterable[str | Path], *, rtol: float | None = None) -> Marks:
    """Mark each file. One that can't be read gets a report that says why, and the rest go on."""
    check(solution, "", rtol=rtol)  # a fault here is no one file's
    reports, unread = [], []
    for path in paths:
        try:
            report = check(solution, read_text(path), rtol=rtol)
        except (SymrelError, OSError, ArithmeticError, ValueError, RecursionError) as error:
            report = Report(
                (Line(number=0, text="", verdict="unchecked", readable=False, message=str(error)),)
            )
            unread.append(str(path))
        reports.append((str(path), report))
    return Marks(tuple(reports), tuple(unread))


def _cautions(report: Report) -> Iterator[str]:
    """What a tutor should see before taking a pass at its word."""
    yield from report.warnings
    unjudged = [line for line in report.lines if line.verdict == "unchecked" and line.readable]
    if unjudged:
        yield f"Not judged: {', '.join(dict.fromkeys(f'line {line.number}' for line in unjudged))}."
    if report.ok and not any(line.name in ("beta", "Pf") for line in report.lines):
        yield "The work gives no final beta or Pf."


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that opens with a sign, and one set to semicolons opens a cell at each."""
    cell = cell if len(cell) <= _LONGEST_CELL else cell[:_LONGEST_CELL] + "…"
    pieces = "".join(c if c.isprintable() else " " for c in cell).split(";")
    return ";".join(f"'{piece}" if _NOT_TEXT.match(piece) else piece for piece in pieces)
