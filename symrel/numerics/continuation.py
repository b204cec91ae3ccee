"""One design point followed through many values of a parameter at once.

The iteration runs in doubles on arrays with a column for each value. β is stationary along the limit state,
so one evaluation of g in mpmath then nearly doubles its digits. A value is given up, for a full search, if
the iteration doesn't settle there or if a survey around the origin meets failure anywhere else.
"""

from collections.abc import Sequence
from typing import Any

import mpmath as mp
import numpy as np

from symrel.errors import InputError, UndefinedError
from symrel.model.definition import Definition, numbers_of
from symrel.model.evaluation import evaluate
from symrel.model.expression import Expr, Leaf, Name, leaves, quantity
from symrel.model.problem import Problem
from symrel.numerics.program import Machine
from symrel.numerics.search.survey import directions
from symrel.numerics.space import StandardSpace

MOST_DIGITS = 18
_BITS = 100
_MOST_VARIABLES = 6  # beyond this the survey would be too thin to trust
_ROUNDS = 80
_DAMPING = 0.8
_SETTLED = 1e-11
_LEAST_INDEX = 1e-3  # nearer the origin, too few of β's digits are sure
_CHUNK = 200_000  # points of the survey at a time


def can_follow(space: StandardSpace) -> bool:
    return space.size <= _MOST_VARIABLES and not space.compiled.code.branches[space.compiled.limit_state]


def follow(
    space: StandardSpace, family: Problem, unknown: Name, values: Sequence[Expr], starts: np.ndarray
) -> list[mp.mpf | None]:
    """β at each of the `values` of the symbol `unknown` in `family`, or None where it isn't sure.

    `space` is that of any one member of the family, and `starts` holds a first guess of u in each column.
    """
    definitions = family.definitions(distributions=space.model != "moments")
    moving = _depending_on(unknown, definitions)
    if _moves_correlation(family, space.model, {each.name for each in moving}):
        return [None] * len(values)
    compiled = space.compiled
    code, line = compiled.code, compiled.limit_state
    with mp.workprec(_BITS), np.errstate(all="ignore"):
        numbers = _members(family, definitions, moving, unknown, values)
        kept = [k for k, each in enumerate(numbers) if each is not None]
        machines = [Machine(code, numbers[k] or {}, _BITS) for k in kept]
        found: list[mp.mpf | None] = [None] * len(values)
        try:
            columns = _Columns(space, machines, line)
        except InputError:  # g can't be differentiated
            return found
        u, slope, settled = columns.iterate(starts[:, kept])
        side = np.sign(columns.G(np.zeros_like(u)))
        sure = settled & (side * (slope * u).sum(axis=0) < 0) & columns.is_alone(u, side)
        steepness = np.linalg.norm(slope, axis=0)
        for k in np.flatnonzero(sure):
            point = [mp.mpf(each) for each in u[:, k].tolist()]
            (residual,) = machines[k].program("precise", (line,))(space.precise_z(point))
            correction = residual / float(steepness[k])
            if abs(correction) < _SETTLED:  # else doubles have lost too much to cancellation
                found[kept[k]] = int(side[k]) * mp.sqrt(mp.fsum(point, squared=True)) + correction
    return found


class _Stack(Machine):
    """Machines side by side: each fixed line holds an array of their values."""

    def __init__(self, machines: Sequence[Machine], code: Any) -> None:
        super().__init__(code, {}, _BITS)
        self._machines = machines

    def _value(self, line: int) -> Any:
        values = np.array([float(machine._value(line)) for machine in self._machines])
        return values[0] if len(set(values.tolist())) == 1 else values


class _Columns:
    """The limit states of all the members. The last axis of an array runs over them."""

    def __init__(self, space: StandardSpace, machines: Sequence[Machine], line: int) -> None:
        code = machines[0].code
        stack, self._factor = _Stack(machines, code), space.factor
        self._value = stack.program("array", (line,))
        self._slopes = stack.program("array", (line, *code.gradient(line)))

    def G(self, u: np.ndarray) -> np.ndarray:
        return self._value(np.tensordot(self._factor, u, 1))[0]  # type: ignore[arg-type]

    def iterate(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Hasofer and Lind's cycle, which moves away from a saddle once the start is off its axis."""
        u = u + 0.01 * np.sin(np.arange(1, len(u) + 1))[:, None]
        for _ in range(_ROUNDS):
            value, *by_z = np.broadcast_arrays(*self._slopes(self._factor @ u))
            slope = self._factor.T @ by_z
            square = (slope**2).sum(axis=0)
            along = slope * (slope * u).sum(axis=0) / square - u
            step = _DAMPING * along - slope * value / square
            u, moved = u + step, np.linalg.norm(step, axis=0)
            if not (moved > _SETTLED / 10).any():
                break
        return u, slope, (moved <= _SETTLED / 10) & (np.linalg.norm(u, axis=0) > _LEAST_INDEX)

    def is_alone(self, u: np.ndarray, side: np.ndarray) -> np.ndarray:
        """Whether g keeps its sign inside the radius β, and a little outside it except towards the point."""
        size, count = u.shape
        radius = np.linalg.norm(u, axis=0)
        rays = directions(size, 24 * 2**size)
        depths = np.linspace(1 - 1e-6, 0.2, rays.shape[1])
        alone = np.ones(count, dtype=bool)
        stride = max(1, _CHUNK // count)
        for first in range(0, rays.shape[1], stride):
            part = rays[:, first : first + stride, None]
            for reach in ((1 - 1e-6) * radius, depths[first : first + stride, None] * radius):
                alone &= (side * self.G(part * reach) > 0).all(axis=0)
            outer = part * (1.15 * radius + 0.3)
            is_towards = (outer * u[:, None]).sum(axis=0) > 0.7 * radius**2
            alone &= (is_towards | (side * self.G(outer) > 0)).all(axis=0)
        return alone


def _depending_on(unknown: Name, definitions: Sequence[Definition]) -> list[Definition]:
    moved: set[Leaf] = {unknown}
    for each in definitions:
        if not moved.isdisjoint(leaves(each.formula)):
            moved.add(each.name)
    return [each for each in definitions if each.name in moved]


def _moves_correlation(family: Problem, model: str, moved: set[Leaf]) -> bool:
    reshaped = {x for x in family.names if model == "nataf" and not family.variables[x.text].is_normal}
    return any(
        rho in moved
        or any(quantity(kind, x) in moved for x in reshaped.intersection(pair) for kind in ("mu", "sigma"))
        for pair, rho in family.correlated_pairs.items()
    )


def _members(
    family: Problem,
    definitions: Sequence[Definition],
    moving: Sequence[Definition],
    unknown: Name,
    values: Sequence[Expr],
) -> list[dict[Leaf, mp.mpf] | None]:
    """The numbers of each member, or None for one that has none or has lost a spread."""
    fixed = numbers_of(each for each in definitions if each not in moving)
    spreads = [quantity("sigma", x) for x in family.names]
    members: list[dict[Leaf, mp.mpf] | None] = []
    for value in values:
        numbers = {**fixed, unknown: evaluate(value, {})}
        try:
            for each in moving:
                numbers[each.name] = evaluate(each.formula, numbers)
            members.append(numbers if all(numbers[key] > 0 for key in spreads) else None)
        except UndefinedError:
            members.append(None)
    return members
