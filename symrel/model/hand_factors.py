"""Tells whether the numbers in a term look like a conversion of units made by hand."""

import math
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from symrel.model.exact import to_sympy
from symrel.model.expression import Expr, Number, Op, leaves, sqrt, walk

_PI = Fraction(math.pi)


def coefficients(term: Expr) -> Iterator[Fraction]:
    """The numbers that multiply a term; a divisor comes as its reciprocal."""
    match term:
        case Number(Fraction() as value) if value:
            yield abs(value)
        case Op("pi"):
            yield _PI
        case Op("power", (base, exponent)) if not leaves(exponent):
            if (power := to_sympy(exponent)).is_Integer:
                yield from (number ** int(power) for number in coefficients(base))
            elif power == sp.S.Half:
                yield from coefficients(sqrt(base))
        case Op("sqrt", (inner,)):
            tens = (number for number in coefficients(inner) if may_convert(number))
            yield from (Fraction(str(sp.sqrt(number).evalf(15))) for number in tens)
        case Op("sum", terms) if all(leaves(each) and has_large_factor(each) for each in terms):
            yield from coefficients(terms[0])  # which sets the sum's unit
        case Op("quotient", (top, bottom)):
            yield from coefficients(top)
            yield from (1 / number for number in coefficients(bottom))
        case Op("product" | "neg", args):
            for arg in args:
                yield from coefficients(arg)


def may_convert(number: Fraction) -> bool:
    """Whether it is a power of ten or of twelve."""
    size = max(number, 1 / number)
    bits = math.log2(size.numerator)
    return size > 1 and any(size == base ** round(bits / math.log2(base)) for base in (10, 12))


def has_large_factor(term: Expr) -> bool:
    return any(max(number, 1 / number) >= 10 for number in coefficients(term))


def holds_pi(term: Expr) -> bool:
    return any(_near(max(number, 1 / number), _PI) for number in coefficients(term))


def makes_degrees(term: Expr) -> bool:
    """Whether an angle from an inverse function is multiplied by 180/π, or by 57.3."""
    has_angle = any(isinstance(part, Op) and part.name in ("asin", "acos", "atan") for part in walk(term))
    return has_angle and makes_radians(1 / term)


def makes_fraction(term: Expr) -> bool:
    """Whether it is divided by 100."""
    return Fraction(1, 100) in coefficients(term)


def makes_radians(term: Expr) -> bool:
    """Whether it is multiplied by π/180 or by 0.01745, or by π/360 for half the angle."""
    numbers = list(coefficients(term))
    if {Fraction(1, 180), Fraction(1, 360)} & set(numbers):
        return any(_near(number, _PI) for number in numbers)
    return any(_near(number, _PI / 180) for number in numbers)


def holds_factor(term: Expr, size: Fraction | sp.Expr) -> bool:
    if not isinstance(size, Fraction):
        size = Fraction(str(size.evalf(8)))
    numbers = list(coefficients(term))
    tens = list(filter(may_convert, numbers))
    return any(_near(number, size) for number in (*numbers, math.prod(numbers), math.prod(tens)))


def _near(number: Fraction | int, size: Fraction) -> bool:
    return abs(number / size - 1) < Fraction(1, 200)
