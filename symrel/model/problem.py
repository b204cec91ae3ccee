"""A limit state with its random variables, constants and correlations."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import mpmath as mp
import sympy as sp

from symrel.model.definition import Definition, numbers_of
from symrel.model.display import Presented
from symrel.model.exact import from_sympy, to_sympy
from symrel.model.expression import Expr, Leaf, Name, Quantity, leaves, quantity
from symrel.model.numbers import read_value
from symrel.model.variables import Variable


class Problem(Presented):
    """A limit state g, with failure where g ≤ 0."""

    title: str
    unit: str  # of g, if stated
    method: str | None  # that a problem file asks for
    written: Expr  # g as typed
    limit_state: Expr  # g in `names` and plain constants: named formulas and unit factors are written in
    formulas: tuple[Definition, ...]  # named formulas that hold random variables, each after those it uses
    variables: Mapping[str, Variable]  # the random ones, in declared order
    names: tuple[Name, ...]  # of `variables`
    warnings: tuple[str, ...]

    def __init__(
        self,
        g: Any,
        variables: Mapping[Any, Variable],
        *,
        constants: Mapping[Any, Any] | None = None,
        correlation: Any = None,
        covariance: Any = None,
        title: str = "",
        unit: str = "",
        method: str | None = None,
    ) -> None:
        self.title, self.unit, self.method, self.formulas, self.warnings = title, unit, method, (), ()
        self.variables = {str(key): variable for key, variable in variables.items()}
        self.names = tuple(map(Name, self.variables))
        self._constants = [
            Definition(Name(str(key)), read_value(value, f"The constant {key}"), given=True)
            for key, value in (constants or {}).items()
        ]
        if isinstance(g, str):
            from symrel.model.formula import read_formula

            self.written = read_formula(g, [*self.names, *(each.name for each in self._constants)])
        else:
            self.written = from_sympy(g, self.names)
        self.limit_state = self.written
        self._pairs: dict[tuple[Name, Name], list[Definition]] = {}
        for pair, value in (correlation or covariance or {}).items():
            x, y = sorted((Name(str(key)) for key in pair), key=self.names.index)
            rho, cov = quantity("rho", x, y), quantity("Cov", x, y)
            self._pairs[x, y] = [Definition(rho if correlation else cov, read_value(value, "ρ"), given=True)]
            if covariance:
                self._pairs[x, y].append(Definition(rho, cov / (quantity("sigma", x) * quantity("sigma", y))))

    @cached_property
    def g(self) -> sp.Expr:
        return to_sympy(self.limit_state)

    @property
    def correlated_pairs(self) -> dict[tuple[Name, Name], Quantity]:
        """The name of each nonzero ρ, keyed by its pair in declared order."""
        return {(x, y): quantity("rho", x, y) for x, y in self._pairs}

    def definitions(self, *, distributions: bool = False) -> list[Definition]:
        """Constants, moments and correlations, then on request the families' own parameters."""
        found = list(self._constants)
        found += [each for x in self.names for each in self.variables[x.text].moments(x)]
        found += [each for pair in self._pairs.values() for each in pair]
        if distributions:
            found += [each for x in self.names for each in self.variables[x.text].parameters(x)]
        return found

    @property
    def parameters(self) -> tuple[Leaf, ...]:
        """The symbolic parameters; a problem without any is numerical."""
        return tuple(
            {leaf: None for each in self.definitions() if each.given for leaf in leaves(each.formula)}
        )

    def numbers(self, *, distributions: bool = False) -> dict[Leaf, mp.mpf]:
        """The value of each definition, at mpmath's working precision."""
        return numbers_of(self.definitions(distributions=distributions))
