"""Exact derivatives of g, with every symbol taken as real whatever sympy knows of it."""

from collections.abc import Sequence

import sympy as sp


class _Sign(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class _Abs(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return _Sign(self.args[0])


def as_real(expr: sp.Expr) -> sp.Expr:
    """Without the real and imaginary parts that sympy brings into |exp(x)|."""
    return expr.replace(sp.re, lambda part: part).replace(sp.im, lambda _: sp.S.Zero)


def slopes(expr: sp.Expr, symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The partial derivatives away from any kink."""
    smooth = expr.replace(sp.Abs, _Abs).replace(sp.sign, _Sign)
    terms = [(term, term.free_symbols) for term in sp.Add.make_args(smooth)]
    found = (sp.Add(*(term.diff(x) for term, held in terms if x in held)) for x in symbols)
    return [_restored(slope) if slope.has(_Abs, _Sign, sp.DiracDelta) else slope for slope in found]


def _restored(slope: sp.Expr) -> sp.Expr:
    slope = slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return as_real(slope.replace(_Abs, sp.Abs).replace(_Sign, sp.sign))
