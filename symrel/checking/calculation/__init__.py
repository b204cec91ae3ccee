"""Marking a hand calculation against a solution.

`text` and `claims` read the work, `sheet` lays out the solution's graph, and `marker` judges each claim by
the true value, then by `follow`-through, and last by the table of `slips`.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from numbers import Real
from os import PathLike
from typing import Any

from symrel.checking.calculation.claims import Claim, read_claims
from symrel.checking.calculation.cycles import has_settled
from symrel.checking.calculation.desk import Desk
from symrel.checking.calculation.figures import show
from symrel.checking.calculation.marker import mark_all
from symrel.checking.calculation.plans import Plan, plans, sheet_for, variants
from symrel.checking.calculation.script import Script
from symrel.checking.calculation.sheet import BETA, Sheet
from symrel.checking.calculation.spellings import Spellings
from symrel.checking.report import Report
from symrel.errors import InputError, SymrelError
from symrel.solution import Solution

__all__ = ["check"]


def check(solution: Solution, work: str | Mapping[Any, Any], *, rtol: float | None = None) -> Report:
    """Mark a hand calculation: find the first mistake, name its cause, and credit what follows from it.

    `work` is text typed as on paper, one claim a line, or a dict of name to value. A value is correct if it
    is the true one rounded to the digits written, or within `rtol` of it.

    >>> import symrel as sr
    >>> report = sr.check(sr.cornell(sr.example("linear-beam")), '''
    ...     mu_g = 100 - 18*(0.95 + 1.5 + 0.6) = 45.1
    ...     σ_g = 13 + 1.8 + 3.6 + 2.16 = 20.56
    ...     beta = 45.1/20.56 = 2.19
    ... ''')
    >>> [line.verdict for line in report.lines], report.first_error.slip
    (['correct', 'wrong', 'carried'], 'stds-added')
    """
    _check_call(solution, work, rtol)
    if isinstance(work, list | tuple):
        work = "\n".join(work)
    sheet = Sheet(solution)
    claims = read_claims(work, spellings := Spellings(sheet))
    readings = plans(claims, sheet)
    mark = partial(_mark, spellings=spellings, claims=claims, rtol=float(rtol or 0))
    best = mark(sheet, readings[0], None)
    assert best is not None
    for plan in chain(readings[1:], variants(readings[-1], claims, sheet)):
        if not _faults(best) or (plan not in readings and not _has_unexplained_cycle(best)):
            break
        # Most variants explain nothing, and the search for slips is half the cost of finding that out.
        if plan not in readings and mark(sheet.afresh(), plan, best, is_trial=True) is None:
            continue
        better = mark(sheet.afresh(), plan, best)
        best = best if better is None else better
    return best


def _has_unexplained_cycle(report: Report) -> bool:
    """One slip, with all else following from it, is explained. A slip among other faults may be chance."""
    error = report.first_error
    return error is not None and error.name.endswith("]") and (error.slip is None or _faults(report) > 1)


def _faults(report: Report) -> int:
    return sum(line.verdict == "wrong" for line in report.lines)


def _check_call(solution: Any, work: Any, rtol: Any) -> None:
    if not isinstance(solution, Solution):
        raise InputError(
            f"check needs a solution first, not a {type(solution).__name__}. "
            "Solve the problem, as in sr.check(sr.form(problem), work)."
        )
    is_lines = isinstance(work, list | tuple) and all(isinstance(line, str) for line in work)
    if not (isinstance(work, str | Mapping) or is_lines):
        hint = " Read the file, and pass its text." if isinstance(work, PathLike) else ""
        raise InputError(
            f"The work must be text or a dict of name to value, not a {type(work).__name__}.{hint}"
        )
    if rtol is not None and (
        isinstance(rtol, bool) or not isinstance(rtol, Real) or not 0 <= float(rtol) < 1
    ):
        raise InputError(f"rtol must be a fraction from 0 to below 1, such as 0.01 for 1%, not {rtol!r}.")


def _mark(
    sheet: Sheet,
    plan: Plan,
    rival: Report | None,
    *,
    spellings: Spellings,
    claims: list[Claim],
    rtol: float,
    is_trial: bool = False,
) -> Report | None:
    """None as soon as this reading of the work is seen to be no better than the `rival`."""
    solution, warnings = sheet.solution, []
    try:
        sheet = sheet_for(plan, claims, sheet)
    except SymrelError as error:
        warnings.append(f"The procedure can't be run from your start, so the solution's own is used. {error}")
    desk = Desk(sheet, spellings, claims, plan, rtol)
    desk.script.is_trial = is_trial
    faults = [i for i, line in enumerate(rival.lines) if line.verdict == "wrong"] if rival is not None else []
    wrong = (i for i, line in enumerate(mark_all(desk)) if line.verdict == "wrong")
    for count, i in enumerate(wrong, 1):
        if faults and (count >= len(faults) or (plan.is_free and i < faults[0])):
            return None
    warnings += [*desk.warnings, *_unfinished(desk.script)]
    title = f"Marked work: {solution.problem.title}" if solution.problem.title else "Marked work"
    return Report(tuple(desk.lines), title, solution._heading, tuple(warnings))


def _unfinished(script: Script) -> Iterator[str]:
    if script.last_cycle and BETA not in script.written and not has_settled(script):
        yield (
            f"The work stops at cycle {script.last_cycle}, before it has converged. "
            f"The converged index is {show(script.sheet.exact(BETA))}."
        )
