"""Follows units through a formula, and writes in the exact factors that make its terms agree."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import sympy as sp

from symrel.errors import InputError
from symrel.model.constants import written_out
from symrel.model.definition import Definition
from symrel.model.exact import from_sympy, to_sympy
from symrel.model.expression import ZERO, Expr, Leaf, Number, Op, leaves, node, parts, product, quantity
from symrel.model.formula import write_formula
from symrel.model.limits import LARGEST_UNIT_POWER
from symrel.model.numbers import read_value
from symrel.model.units import TEMPERATURES, Unit, read_unit

_PLAIN = Unit()
_ALIKE = ("sum", "min", "max", "<", "<=", ">", ">=")
_LARGEST_LOAD_FACTOR = 2


def converted(
    g: Expr, unit: str, labels: Mapping[Leaf, str], constants: list[Definition]
) -> tuple[Expr, list[Definition], tuple[Definition, ...], list[str]]:
    """g in its stated unit, the constants' formulas made consistent, the factors used, and any caveats."""
    needed = _needed(g, constants)
    labels = {name: label for name, label in labels.items() if name in needed}
    if not any(labels.values()):
        return g, constants, (), []
    converter = _Converter(labels, constants, converts=True)
    constants = [
        each if each.given or each.name not in needed else converter.define(each) for each in constants
    ]
    g = converter.expressed(g, _unit_of(quantity("g"), unit), "g")
    return g, constants, converter.steps(), converter.warnings


def unit_warnings(g: Expr, labels: Mapping[Leaf, str], constants: list[Definition]) -> list[str]:
    """Where every name has a known unit, what disagrees. Nothing is converted."""
    needed = _needed(g, constants)
    formulas = [each for each in constants if not each.given and each.name in needed]
    plain = needed - {each.name for each in formulas}
    if not all(labels.get(name) for name in plain):
        return []
    try:
        converter = _Converter({name: labels[name] for name in plain}, constants, converts=False)
    except InputError:  # a label may be any text
        return []
    try:
        for each in formulas:
            converter.define(each)
        converter.measured(g)
    except InputError as error:
        return [str(error)]
    return []


def _needed(g: Expr, constants: list[Definition]) -> set[Leaf]:
    needed = set(leaves(g))
    for each in reversed(constants):
        if each.name in needed and not each.given:
            needed.update(leaves(each.formula))
    return needed


class _Converter:
    """With `converts` off it changes nothing, and raises where units disagree.

    `labels` holds the unit of each name as typed; a name without one is a plain number.
    """

    def __init__(self, labels: Mapping[Leaf, str], constants: list[Definition], *, converts: bool) -> None:
        self.values, self.converts = written_out(constants), converts
        self.units = {name: _unit_of(name, label) for name, label in labels.items() if label}
        self.factors: dict[Unit, Expr] = {}  # by the factor's own unit
        self.warnings: list[str] = []
        scales = {unit for unit in self.units.values() if str(unit) in TEMPERATURES}
        if len(scales) > 1:
            raise InputError(
                f"Temperatures are given in {' and '.join(sorted(map(str, scales)))}. A factor converts a "
                "difference but not a reading, so give them all on one scale."
            )

    def define(self, definition: Definition) -> Definition:
        """A named formula, in the unit stated for it, or else in that of its first term."""
        if definition.unit:
            wanted = self.units[definition.name] = _unit_of(definition.name, definition.unit)
            formula = self.expressed(definition.formula, wanted, str(definition.name))
            return Definition(definition.name, formula, definition.unit)
        formula, unit = self.measured(definition.formula)
        self.units[definition.name] = unit
        return Definition(definition.name, formula, str(unit) * bool(unit.powers))

    def steps(self) -> tuple[Definition, ...]:
        numbered = len(self.factors) > 1
        return tuple(
            Definition(quantity("c", "unit", *[str(index)] * numbered), factor, str(unit))
            for index, (unit, factor) in enumerate(self.factors.items(), 1)
        )

    def expressed(self, expr: Expr, wanted: Unit, owner: str) -> Expr:
        """The formula in a given unit. Each term of a sum gets its own factor."""
        if isinstance(expr, Op) and expr.name in ("sum", "min", "max"):
            return Op(expr.name, self.alike(expr.args, wanted, owner)[0])
        return self.alike([expr], wanted, owner)[0][0]

    def measured(self, expr: Expr) -> tuple[Expr, Unit]:
        if not isinstance(expr, Op):
            return expr, self.units.get(expr, _PLAIN)  # type: ignore[call-overload]
        if expr.name in _ALIKE:
            args, unit = self.alike(expr.args)
            return Op(expr.name, args), unit
        if expr.name == "piecewise":
            pieces, unit = self.alike(expr.args[::2])
            tests = (self.measured(test)[0] for test in expr.args[1::2])
            return Op(
                expr.name, tuple(part for pair in zip(pieces, tests, strict=True) for part in pair)
            ), unit
        if expr.name == "power":
            return self.raised(*expr.args)
        if expr.name not in ("product", "quotient", "neg", "abs", "sqrt", "sign", "and", "or", "not"):
            owner = f"the argument of {expr.name}"
            return Op(expr.name, tuple(self.expressed(arg, _PLAIN, owner) for arg in expr.args)), _PLAIN
        args, units = zip(*map(self.measured, expr.args), strict=True)
        unit = units[0] / units[1] if expr.name == "quotient" else math.prod(units, start=_PLAIN)
        unit **= {"sqrt": Fraction(1, 2), "sign": 0}.get(expr.name, 1)
        return Op(expr.name, args), unit

    def raised(self, base: Expr, exponent: Expr) -> tuple[Expr, Unit]:
        exponent = self.expressed(exponent, _PLAIN, "an exponent")
        written, unit = self.measured(base)
        if unit.dimension:
            known = {name: to_sympy(self.values[name]) for name in leaves(exponent) if name in self.values}
            power = to_sympy(exponent, known)
            if power.is_Rational and all(abs(n * power) <= LARGEST_UNIT_POWER for _, n in unit.powers):
                return written**exponent, unit ** Fraction(power.p, power.q)
        return self.scaled(written, unit, _PLAIN, "the base of this power") ** exponent, _PLAIN

    def alike(
        self, terms: Sequence[Expr], wanted: Unit | None = None, owner: str = ""
    ) -> tuple[tuple[Expr, ...], Unit]:
        """Terms that are added or compared, all in one unit."""
        found = [self.measured(term) for term in terms]
        named = [(term, unit) for term, (_, unit) in zip(terms, found, strict=True) if leaves(term)]
        if wanted is None:
            first, wanted = named[0] if named else (ZERO, _PLAIN)
            owner = _shown(first)
            if not wanted.dimension and (len(named) < len(terms) or any(unit != wanted for _, unit in named)):
                wanted = _PLAIN
        # A bare number takes the unit of the rest, if there is only one that it could have.
        ratios = [unit / wanted for _, unit in named]
        is_clear = not wanted.dimension or all(not ratio.dimension and ratio.scale == 1 for ratio in ratios)
        written = []
        for term, unit in found:
            if leaves(term):
                term = self.scaled(term, unit, wanted, owner)
            elif term != ZERO and not is_clear and self.converts:
                for other, other_unit in named:
                    self.scaled(other, other_unit, wanted, owner)
                raise InputError(
                    f"The number {_shown(term)} has no unit, and the terms beside it have different ones. "
                    f'Make it a constant with its unit, such as "{_shown(term)} {wanted}".'
                )
            written.append(term)
        return tuple(written), wanted

    def scaled(self, term: Expr, unit: Unit, wanted: Unit, owner: str) -> Expr:
        ratio = unit / wanted
        clash = f"{_shown(term)} is {_described(unit)}, but {owner} is {_described(wanted)}"
        if ratio.dimension:
            if not self.converts and self.holds_span(term, ratio):
                return term
            bare = [str(name) for name in leaves(term) if name not in self.units]
            advice = (
                f"No unit is given for {', '.join(bare)}." if bare else "Check the formula and the units."
            )
            raise InputError(
                f"The dimensions don't agree: {clash}. {advice} "
                'A coefficient with a dimension can be a constant, such as "18 ft^2".'
            )
        size = ratio.scale
        if size == 1:
            return term
        factor = read_value(size, "A conversion factor") if isinstance(size, Fraction) else from_sympy(size)
        by_hand = _holds_factor(term, size)
        if not self.converts:
            if by_hand:
                return term
            raise InputError(
                f"The units differ in scale: {clash}, so a factor of {write_formula(factor)} is missing. "
                "Units are only labels until that of g is stated: give the problem a unit= to convert them."
            )
        if by_hand:
            self.warnings.append(
                f"{_shown(term)} seems to hold a conversion factor already, and is converted again because "
                "the unit of g is stated. Take out the factor, or the problem's unit."
            )
        self.factors.setdefault(ratio**-1, factor)
        return _times(factor, term)

    def holds_span(self, term: Expr, ratio: Unit) -> bool:
        """Whether a length seems to have been put in as a number, as L²/8 = 18 is in M − 18w."""
        lengths = [name for name in leaves(term) if self.units[name].dimension.keys() == {"length"}]
        large = any(number > _LARGEST_LOAD_FACTOR for number in _coefficients(term))
        return (
            large
            and not lengths
            and all(Unit((each,)).dimension.keys() == {"length"} for each in ratio.powers)
        )


def _unit_of(name: Leaf, label: str) -> Unit:
    try:
        return read_unit(label)
    except InputError as error:
        raise InputError(f"The unit of {name} can't be used. {error}") from None


def _described(unit: Unit) -> str:
    return f"in {unit}" if unit.powers else "a plain number"


def _shown(term: Expr) -> str:
    text = write_formula(term).removeprefix("-")
    return text if len(text) < 60 else text[:57] + "..."


def _times(factor: Expr, term: Expr) -> Expr:
    if isinstance(term, Op) and term.name == "neg":
        return -_times(factor, term.args[0])
    return product([factor, *parts("product", term)])


def _coefficients(term: Expr) -> Iterator[Fraction]:
    """The numbers that multiply a term; a divisor comes as its reciprocal."""
    match term:
        case Number(Fraction() as value) if value:
            yield abs(value)
        case Op("power", (Number(Fraction() as base), exponent)) if base == 10 and not leaves(exponent):
            if (power := to_sympy(exponent)).is_Integer:
                yield base ** int(power)
        case Op("quotient", (top, bottom)):
            yield from _coefficients(top)
            yield from (1 / number for number in _coefficients(bottom))
        case Op("product" | "neg", args):
            for arg in args:
                yield from _coefficients(arg)


def _holds_factor(term: Expr, size: Fraction | sp.Expr) -> bool:
    if not isinstance(size, Fraction):
        return to_sympy(term, dict.fromkeys(leaves(term), sp.S.One)).has(sp.pi)
    numbers = list(_coefficients(term))
    tens = [n for n in numbers if write_formula(node(n)).partition("e")[0].strip("0.") == "1"]
    return any(
        abs(number / size - 1) < Fraction(1, 200)
        for number in (*numbers, math.prod(numbers), math.prod(tens))
    )
