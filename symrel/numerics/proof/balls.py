"""The functions of a formula on python-flint's balls, each of which is sure to hold the true value."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import Any

import mpmath as mp
from flint import arb, ctx, fmpq


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def ball(value: Any) -> arb:
    """A ball round a Fraction, an mpf, a float or a ball."""
    return arb(fmpq(value.numerator, value.denominator)) if isinstance(value, Fraction) else arb(value)


def middle(value: arb) -> mp.mpf:
    """The exact midpoint of a finite ball, whatever mpmath's precision."""
    return mp.make_mpf(mp.libmp.from_man_exp(*map(int, value.mid().man_exp())))


def _normal_quantile(p: arb) -> arb:
    return -arb(2).sqrt() * (2 * p).erfcinv()


# Outside its domain each gives a ball that is not finite.
ON_BALLS: dict[str, Callable[..., arb]] = {
    **{name: getattr(arb, name) for name in ("sqrt", "exp", "erf", "erfc")},
    "Gamma": arb.gamma,
    **{name: getattr(arb, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(arb, name) for name in ("sinh", "cosh", "tanh")},
    "pi": arb.pi,
    "euler_gamma": arb.const_euler,
    "infinity": arb.pos_inf,
    "ln": arb.log,
    "log10": lambda x: x.log_base(10),
    "abs": abs,
    "sign": arb.sgn,
    "min": lambda *args: reduce(arb.min, args),
    "max": lambda *args: reduce(arb.max, args),
    "Phi": lambda z: (-z / arb(2).sqrt()).erfc() / 2,
    "phi": lambda z: (-z * z / 2).exp() / (2 * arb.pi()).sqrt(),
    "Phi_inv": _normal_quantile,
}
