"""Users' numbers, taken exactly as typed."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import mpmath as mp
import sympy as sp

from symrel.errors import InputError
from symrel.model.exact import from_sympy, is_decimal
from symrel.model.expression import Expr, Number, node

MOST_DIGITS = 10_000


def read_value(value: Any, what: str) -> Expr:
    """A parameter as a written formula. `what` names it in an error, as in "The mean"."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, sp.Expr):
        try:
            return from_sympy(value)
        except InputError as error:
            raise InputError(f"{what} can't be used. {error}") from None
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str | mp.mpf):
        raise InputError(f"{what} must be a number or a sympy expression, not {value!r}.")
    if isinstance(value, Integral):
        return node(int(value))
    if isinstance(value, Fraction):
        return node(value) if is_decimal(value) else node(value.numerator) / value.denominator
    text = (
        mp.nstr(value, max(15, mp.libmp.prec_to_dps(value.bc))) if isinstance(value, mp.mpf) else str(value)
    )
    try:
        return Number(Fraction(Decimal(text)), text.strip() if isinstance(value, str | Decimal) else "")
    except (ArithmeticError, ValueError):
        raise InputError(f"{what} is {text}, which is not a finite number.") from None


def check_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 1 <= int(digits) <= MOST_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MOST_DIGITS:,}, not {digits!r}.")
    return int(digits)
