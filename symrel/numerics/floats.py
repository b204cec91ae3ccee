"""Floating point of any precision, on the midpoints of flint's balls, which are far quicker than mpmath.

Radii mean nothing here. They are dropped before anything that would heed them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mpmath as mp
from flint import arb, ctx

from symrel.model.evaluation import evaluate
from symrel.model.expression import Number, Op
from symrel.model.special_balls import ln_ln_normal_cdf, ln_normal_cdf

ZERO, NAN = arb(0), arb.nan()
_LARGEST = arb(10**15)  # beyond this, mpmath decides whether a function has a value
_QUICK: dict[str, Callable[..., arb]] = {
    **{name: getattr(arb, name) for name in ("sqrt", "exp", "expm1", "sin", "cos")},
    "ln": arb.log,
    "power": arb.__pow__,
    "Phi": lambda z: (-z / arb(2).sqrt()).erfc() / 2,
    "ln_Phi": ln_normal_cdf,
    "ln_ln_Phi": ln_ln_normal_cdf,
}


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Sets the precision of flint and of mpmath together."""
    before = ctx.prec, mp.mp.prec
    ctx.prec = mp.mp.prec = bits
    try:
        yield
    finally:
        ctx.prec, mp.mp.prec = before


def from_mpf(value: mp.mpf) -> arb:
    found = arb(value)
    return found if found.is_finite() else arb(float(value))


def to_mpf(value: arb) -> mp.mpf:
    """Exact, whatever mpmath's precision."""
    middle = value.mid()
    if not middle.is_finite():
        return mp.mpf(float(middle))
    return mp.make_mpf(mp.libmp.from_man_exp(*map(int, middle.man_exp())))


def size(value: arb) -> arb:
    return abs(value.mid())


def on_floats(name: str) -> Callable[..., Any]:
    """An operation of compiled code. It gives NaN or raises ValueError where it is undefined."""
    if name in _OWN:
        return _OWN[name]
    quick = _QUICK.get(name)

    def apply(*balls: arb) -> arb:
        args, bits = [each.mid() for each in balls], ctx.prec
        if quick and abs(args[-1]) < _LARGEST:
            ctx.prec = bits + 16
            value = quick(*args)
            ctx.prec = bits
            if value.is_finite() and value.rel_accuracy_bits() > bits:
                return +value
        if not all(each.is_finite() for each in args):
            return NAN
        return from_mpf(evaluate(Op(name, tuple(Number(to_mpf(each)) for each in args)), {}))

    return apply


def _select(condition: arb, yes: arb, no: arb) -> arb:
    middle = condition.mid()
    return yes if middle <= ZERO else no if middle > ZERO else NAN


def _least(*args: arb) -> arb:
    return NAN if any(each.is_nan() for each in args) else min(args, key=arb.mid)


_OWN: dict[str, Callable[..., arb]] = {
    "div": lambda a, b: a / b.mid(),
    "select": _select,
    "seam": _select,
    "min": _least,
}
