"""The graph worked again as one person might have worked it.

Marking tries hundreds of these for a line, so they run in doubles.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import mpmath as mp
import numpy as np

from symrel.checking.calculation.figures import NOISE, as_float, round_to
from symrel.checking.calculation.sheet import Sheet
from symrel.model.evaluation import evaluate
from symrel.model.expression import Expr, Leaf, Number, Op, leaves
from symrel.model.functions import FUNCTIONS

_ARITHMETIC: dict[str, Any] = {
    "sum": lambda *terms: math.fsum(terms),
    "product": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "quotient": operator.truediv,
    "power": math.pow,
}
_MOST_STEPS = 30


def estimate(expr: Expr, value: Callable[[Leaf], float], figures: int = 0) -> float:
    """A formula's value, or NaN. With `figures`, the result of each operation is rounded."""
    if not isinstance(expr, Op):
        if isinstance(expr, Number):
            return as_float(expr.value) if expr.is_exact else float(expr.value)
        return value(expr)  # type: ignore[arg-type]
    try:
        if expr.name in _ARITHMETIC or expr.name in FUNCTIONS:
            function = _ARITHMETIC.get(expr.name) or FUNCTIONS[expr.name].double
            result = float(function(*[estimate(arg, value, figures) for arg in expr.args]))
        else:
            result = _by_mpmath(expr, value)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
    if not math.isfinite(result):
        return result if expr.name in ("infinity", "neg") else math.nan
    return round_to(result, figures) if figures else result


def _by_mpmath(expr: Op, value: Callable[[Leaf], float]) -> float:
    if expr.name == "root":
        body, unknown, guess, *limits = expr.args
        known = {name: value(name) for name in leaves(body) if name != unknown}
        start = estimate(guess, value)
        root = zero_near(lambda x: estimate(body, lambda name: known.get(name, x)), start)
        ends = [estimate(end, value) for end in limits] or [-math.inf, math.inf]
        if ends[0] < root < ends[1] and root * start > 0:
            return root
    with mp.workdps(20):
        inputs = {name: mp.mpf(value(name)) for name in leaves(expr)}
        return float(evaluate(expr, inputs)) if all(map(mp.isfinite, inputs.values())) else math.nan


def zero_near(curve: Callable[[float], float], guess: float) -> float:
    """A zero by the secant method, or NaN. It is far quicker than the bracketing that true values get."""
    a, b = guess, guess * 1.001 or 1e-3
    fa, fb = curve(a), curve(b)
    first = max(abs(fa), abs(fb))
    for _ in range(_MOST_STEPS):
        if fa == fb or math.isnan(fb):
            break
        a, fa, b = b, fb, b - fb * (b - a) / (fb - fa)
        fb = curve(b)
        if not fb or abs(b - a) <= 1e-14 * abs(b):
            break
    return b if abs(fb) <= 1e-9 * first else math.nan


@dataclass
class Scenario:
    sheet: Sheet
    fixed: Mapping[Leaf, float] = field(default_factory=dict)  # values taken as written
    formulas: Mapping[Leaf, Expr] = field(default_factory=dict)  # used in place of the right ones
    rounding: Callable[[Leaf, float], float] | None = None  # of each value worked out
    figures: int = 0  # kept by each single operation
    used: set[Leaf] = field(default_factory=set, init=False)  # of `fixed` and `formulas`
    _values: dict[Leaf, float] = field(default_factory=dict, init=False)

    def __call__(self, key: Leaf) -> float:
        if (value := self._values.get(key)) is None:
            if self.formulas:
                self._values[key] = math.nan  # ends a circle among the person's own formulas
            value = self._values[key] = self._work_out(key)
        return value

    def of(self, expr: Expr) -> float:
        return estimate(expr, self, self.figures)

    def _work_out(self, key: Leaf) -> float:
        if self.formulas and key in self.formulas:
            self.used.add(key)
            return self.of(self.formulas[key])
        if (written := self.fixed.get(key)) is not None:
            self.used.add(key)
            return written
        node = self.sheet[key]
        if node.formula is None:
            value = self._found(key)
        elif not node.inputs or self.figures:
            value = estimate(node.formula, self, self.figures * bool(node.inputs))
        else:
            inputs = tuple([self(name) for name in node.inputs])
            if inputs not in node.seen:
                node.seen[inputs] = estimate(node.formula, self)
            value = node.seen[inputs]
        return self.rounding(key, value) if self.rounding and node.inputs and math.isfinite(value) else value

    def _found(self, key: Leaf) -> float:
        sheet = self.sheet
        if key not in sheet.unknowns or self.rounding or self.figures or not (self.fixed or self.formulas):
            return sheet.true(key)
        data = tuple([self(name) for name in sheet.data])
        if all(
            math.isclose(a, sheet.true(name), rel_tol=NOISE) for a, name in zip(data, sheet.data, strict=True)
        ):
            return sheet.true(key)
        if data not in sheet[key].seen:
            for name, value in zip(sheet.unknowns, _design_point(sheet, data), strict=True):
                sheet[name].seen[data] = value
        return sheet[key].seen[data]

    def implied(self, name: Leaf, later: Leaf) -> float:
        """The value of one of its inputs that would make a step come out as it is fixed."""
        formula, at = self.sheet[later].formula, self(name)
        assert formula is not None
        return zero_near(
            lambda x: estimate(formula, lambda k: x if k == name else self(k)) - self.fixed[later], at
        )

    def but(self, fixed: Mapping[Leaf, float]) -> Scenario:
        return replace(self, fixed={**self.fixed, **fixed})


def _design_point(sheet: Sheet, data: tuple[float, ...]) -> list[float]:
    """β and α for other data, by Newton's method from the true ones."""
    given = Scenario(sheet, dict(zip(sheet.data, data, strict=True)))

    def residuals(point: np.ndarray) -> np.ndarray:
        at = given.but(dict(zip(sheet.unknowns, point.tolist(), strict=True)))
        return np.array([at.of(condition) for condition in sheet.conditions])

    point, moved = np.array([sheet.true(key) for key in sheet.unknowns]), math.inf
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            left = residuals(point)
            if moved > 0.02:  # close in, the old slopes will do
                slopes = np.array([(residuals(point + h) - left) / 1e-6 for h in 1e-6 * np.eye(len(point))]).T
            scaled = np.column_stack([slopes, left]) / np.abs(slopes).max(axis=1)[:, None]
            if not np.isfinite(scaled).all():
                break
            step = -np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=None)[0]
            if (moved := np.abs(step).max()) < 1e-8:
                return (point + step).tolist()
            point = point + step * min(1, 1 / moved)
    return [math.nan] * len(point)
