"""Each kind of outcome, in words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath as mp
import sympy as sp
from flint import arb

from symrel.checking.algebra.blame import Fault
from symrel.checking.algebra.domain import Region
from symrel.checking.algebra.symbolic import exact
from symrel.checking.algebra.values import CannotJudge, Point, is_zero
from symrel.checking.report import Verdict
from symrel.model.by_name import ByName
from symrel.model.expression import Expr, Number, Op, leaves
from symrel.model.formula import write_formula
from symrel.numerics.proof.balls import ball, middle

NO_POINTS = "No values were found that meet the assumptions."


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    message: str
    proved: bool = False
    counterexample: Any = None
    expected: Any = None


def agreed(proved: bool, count: int, region: Region, *, partly: bool) -> Outcome:
    tested = f"Equal at {count} points" if count > 1 else "Equal in value"
    return Outcome("correct", ("Proved" if proved else tested) + _provisos(region, partly), proved)


def same_solutions(proved: bool, count: int, region: Region, partly: bool) -> Outcome:
    how = "Proved to have the same solutions" if proved else f"The same solutions at {count} points"
    return Outcome("correct", how + _provisos(region, partly), proved)


def rounded(*, is_result: bool) -> Outcome:
    if is_result:
        return Outcome("correct", "Right to the digits written.")
    return Outcome("rounded", "Follows, but for the rounding of its numbers.")


def undefined(point: Point) -> Outcome:
    message = f"{_at(point)}the line before has a value, but this one has none."
    return Outcome("wrong", _capital(message), counterexample=_example(point))


def unequal(point: Point, a: arb, b: arb, fault: Fault | None, old: Expr, new: Expr) -> Outcome:
    figures = next((n for n in range(4, 80) if _number(a, n) != _number(b, n)), 80)
    values = f"{_at(point)}this gives {_number(b, figures)}, not {_number(a, figures)}."
    gone, come = (sorted(map(str, set(leaves(x)) - set(leaves(y)))) for x, y in ((old, new), (new, old)))
    hint = ""
    if gone and come and not fault and gone[0].isidentifier():
        hint = f" If this is a substitution, state it first: let {gone[0]} = ..."
    expected = None
    with suppress(CannotJudge):
        expected = exact(old, {})
    message = _blamed(fault) + _capital(values) + hint
    return Outcome("wrong", message, counterexample=_example(point), expected=expected)


def other_solutions(
    lost: Sequence[Point], gained: Sequence[Point], fault: Fault | None, some_kept: bool
) -> Outcome:
    point = (lost or gained)[0]
    if lost and gained:
        opening = _blamed(fault) or "The solutions are not the same. "
    else:
        opening = f"This step {'loses' if lost else 'gains'} solutions. "
    holds = (
        "the line before holds, but this one doesn't."
        if lost
        else "this line holds, but the one before doesn't."
    )
    zeros = [name for name, value in point.items() if is_zero(ball(value))]
    hint = (
        f" If {zeros[0]} can't be zero, assume {zeros[0]} != 0." if zeros and some_kept and not fault else ""
    )
    return Outcome("wrong", opening + _capital(_at(point) + holds) + hint, counterexample=_example(point))


def _blamed(fault: Fault | None) -> str:
    if fault is None:
        return ""
    written, right = (part and _text(part) for part in (fault.written, fault.right))
    if written is None:
        return f"The term {right} is missing. "
    subject = f"The {'term' if fault.is_term else 'part'} {written}"
    return f"{subject} should be {right}. " if right else f"{subject} should not be there. "


def _text(expr: Expr) -> str:
    return write_formula(_shortened(expr))


def _shortened(expr: Expr) -> Expr:
    if isinstance(expr, Op):
        return Op(expr.name, tuple(map(_shortened, expr.args)))
    return (
        Number(expr.value, mp.nstr(expr.value, 6)) if isinstance(expr, Number) and not expr.is_exact else expr
    )


def _provisos(region: Region, partly: bool) -> str:
    where = ", where both lines are defined" * partly
    taken = [words.format(name) for name, words, _ in region.conventions]
    return f"{where}, taking {', '.join(taken)}." if taken else f"{where}."


def _shown(point: Point) -> dict[str, Any]:
    return {name.text: value for name, value in point.items() if not name.text.startswith("?")}


def _at(point: Point) -> str:
    values = [f"{name} = {_number(ball(value), 6)}" for name, value in _shown(point).items()]
    return f"at {', '.join(values[:8])}{', …' * (len(values) > 8)}, " if values else ""


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def _number(value: arb, figures: int) -> str:
    if not value.is_finite():
        return "∞"
    if not abs(value) < arb(10) ** 10**6 or 0 < abs(value) < arb(10) ** -(10**6):
        return "a vast number" if abs(value) > 1 else "nearly 0"
    return "0" if is_zero(value) else mp.nstr(middle(value), figures, max_fixed=7).removesuffix(".0")


def _example(point: Point) -> ByName[sp.Expr]:
    def value_of(value: Any) -> sp.Expr:
        if isinstance(value, arb):
            near = Fraction(repr(float(value))) if abs(value) < 1e300 else None
            if near is None or not value.overlaps(ball(near)):
                return sp.Float(middle(value), 50)
            value = near
        return sp.Rational(value.numerator, value.denominator)

    return ByName({name: value_of(value) for name, value in _shown(point).items()})
