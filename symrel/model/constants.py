"""A problem's constants: numbers, numbers with a unit, and named formulas."""

import re
from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from symrel.errors import InputError
from symrel.model.definition import Definition
from symrel.model.expression import Expr, Leaf, Name, leaves, substitute
from symrel.model.formula import FormulaError, read_formula
from symrel.model.formula.numerals import DECIMAL
from symrel.model.formula.size import Size, check_size
from symrel.model.numbers import read_value, signed
from symrel.model.units import is_field_unit
from symrel.model.variables import Variable

_MEASURE = re.compile(
    rf"(?P<number>−?{DECIMAL.pattern}(?:\s*[×x*·]\s*10(?:\^\{{?[-−+]?[0-9]+\}}?|[⁻⁰¹²³⁴-⁹]+))?)(?![0-9.]|[eE][-+]?[0-9])"
    r"(?P<gap>\s*)(?:\[(?P<label>[^\[\]]+)\]|(?P<unit>(?:[^\W\d]|°|(?<=\s)1?/).*))"
)


def read_constant(name: Name, value: Any, names: Mapping[Name, Name]) -> Definition:
    """It is `given` unless it is a formula in other declared names."""
    if isinstance(value, Definition):
        formula, unit = value.formula, value.unit
    elif isinstance(value, Variable):
        raise InputError(f"The constant {name} is a distribution. Move it to variables.")
    else:
        formula, unit = _read(name, value, names)
    used = [leaf for leaf in leaves(formula) if leaf in names]
    if formula == name or not used:  # L = Symbol("L") leaves L open
        return Definition(name, formula, unit, given=True)
    return Definition(name, substitute(formula, names), unit)


def _read(name: Name, value: Any, names: Mapping[Name, Name]) -> tuple[Expr, str]:
    what = f"The constant {name}"
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's
        return read_value(value.magnitude, what), f"{value.units:~C}".replace("**", "^")
    if isinstance(value, Mapping):
        if (
            "value" not in value
            or value.keys() - {"value", "unit"}
            or not isinstance(value.get("unit", ""), str)
        ):
            raise InputError(f'{what} must be a number, a formula, or a value with a unit such as "5 m".')
        formula, unit = _read(name, value["value"], names)
        return formula, value.get("unit", unit)
    if not isinstance(value, str) or DECIMAL.fullmatch(value):
        return read_value(value, what), ""
    measure = _MEASURE.fullmatch(value.strip())
    unit = measure["label"] or measure["unit"] if measure else ""
    is_unit = is_field_unit(unit)
    try:
        formula = signed(read_formula(value, names.values()))
    except FormulaError as error:
        if measure and (is_unit or (measure["label"] and not re.search("[+]| - ", unit))):
            return read_value(measure["number"], what), unit.strip()
        hint = (
            f'\nIf {unit} is a unit, write "{measure["number"]} [{unit}]".'
            if measure and error.unknown
            else ""
        )
        raise InputError(f"{what} can't be read. {error}{hint}") from None
    if measure and is_unit and (measure["label"] or name in leaves(formula)):
        return read_value(measure["number"], what), unit.strip()
    if measure and is_unit and measure["gap"]:
        number = measure["number"]
        raise InputError(
            f'{what} is ambiguous: "{value}" may hold a unit or a name. Write "{number} [{unit}]" for the '
            f'unit, or "{number}*{unit}" for the product.'
        )
    if formula == name:
        raise InputError(f"{what} is defined by itself. Give it a value.")
    return formula, ""


def in_order(constants: Mapping[Name, Definition]) -> list[Definition]:
    """What is given, then each formula after those that it uses."""
    formulas = {name: each for name, each in constants.items() if not each.given}
    uses = {
        name: [leaf for leaf in leaves(each.formula) if leaf in formulas] for name, each in formulas.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())  # type: ignore[arg-type]
    except CycleError as error:
        cycle = " → ".join(map(str, reversed(error.args[1])))
        raise InputError(f"The constants form a cycle: {cycle}. Give one of them a value.") from None
    return [each for each in constants.values() if each.given] + [formulas[name] for name in order]


def check_sizes(constants: Iterable[Definition], g: Expr) -> None:
    """Refuse what would be too large, or undefined, once the constants are put in."""
    sizes: dict[Leaf, Size] = {}
    for each in constants:
        try:
            sizes[each.name] = check_size(each.formula, {} if each.given else sizes, defined=True)
        except InputError as error:
            raise InputError(f"The constant {each.name} can't be used. {error}") from None
    check_size(g, sizes, defined=True)


def split(
    constants: Iterable[Definition], variables: Collection[Name]
) -> tuple[list[Definition], list[Definition]]:
    """Those that are fixed, and the formulas that hold a variable."""
    random: set[Leaf] = set(variables)
    fixed, formulas = [], []
    for each in constants:
        if each.given or random.isdisjoint(leaves(each.formula)):
            fixed.append(each)
        else:
            formulas.append(each)
            random.add(each.name)
    return fixed, formulas


def written_out(definitions: Iterable[Definition]) -> dict[Leaf, Expr]:
    """Each formula with the earlier ones written in."""
    found: dict[Leaf, Expr] = {}
    for each in definitions:
        found[each.name] = each.formula if each.given else substitute(each.formula, found)
    return found
