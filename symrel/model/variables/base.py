"""What every random variable offers, whatever its family."""

from types import MappingProxyType
from typing import Any, ClassVar

import sympy as sp

from symrel.errors import InputError
from symrel.model.definition import Definition, exact_values_of
from symrel.model.display import Presented
from symrel.model.expression import INFINITY, Expr, Name, call, quantity, sqrt
from symrel.model.numbers import read_value

_KINDS = {"mean": "mu", "std": "sigma", "variance": "var", "cov": "V", "nominal": "nominal", "bias": "bias"}


class Variable(Presented):
    """A random variable. Its formulas are written for the variable called `x`, in its definitions' names."""

    family: ClassVar[str]  # as in a problem file: "lognormal"
    is_normal: ClassVar[bool] = False  # or taken as normal

    def __init__(self, *, unit: str = "", description: str = "", **given: Any) -> None:
        self._given = {key: read_value(value, f"The {key}") for key, value in given.items()}
        self.unit, self.description = unit, description
        if self.std.is_negative:
            raise InputError(f"A standard deviation can't be negative, and this one is {self.std}.")

    @property
    def given(self) -> MappingProxyType[str, Expr]:
        """The keywords, with their values as typed."""
        return MappingProxyType(self._given)

    @property
    def mean(self) -> sp.Expr:
        return exact_values_of(self.moments(Name("X")))[quantity("mu", Name("X"))]

    @property
    def std(self) -> sp.Expr:
        return exact_values_of(self.moments(Name("X")))[quantity("sigma", Name("X"))]

    @property
    def is_constant(self) -> bool:
        return self.std == 0

    def replace(self, **changes: Any) -> "Variable":
        """A changed copy. A new `std` displaces a given `cov`, and so on."""
        kept = dict(self._given)
        if changes.keys() & {"std", "cov", "variance"}:
            kept = {key: value for key, value in kept.items() if key not in ("std", "cov", "variance")}
        return type(self)(**{"unit": self.unit, "description": self.description, **kept, **changes})

    def moments(self, x: Name) -> list[Definition]:
        """What was given, then whatever leads from it to μ and σ."""
        mu, sigma = quantity("mu", x), quantity("sigma", x)
        found = [
            Definition(quantity(_KINDS[key], x), value, self.unit * (key in ("mean", "std", "nominal")), True)
            for key, value in self._given.items()
        ]
        if "bias" in self._given:
            found.append(Definition(mu, quantity("bias", x) * quantity("nominal", x), self.unit))
        if "cov" in self._given:
            negative = exact_values_of(found)[mu].is_negative
            found.append(Definition(sigma, quantity("V", x) * (call("abs", mu) if negative else mu), self.unit))
        if "variance" in self._given:
            found.append(Definition(sigma, sqrt(quantity("var", x)), self.unit))
        return found

    def parameters(self, x: Name) -> list[Definition]:
        """The family's own parameters that `moments` doesn't already define."""
        return []

    def support(self, x: Name) -> tuple[Expr, Expr]:
        return -INFINITY, INFINITY

    def density_formula(self, x: Name, at: Expr) -> Expr:
        """f(at), inside the support."""
        raise NotImplementedError

    def cdf_formula(self, x: Name, at: Expr) -> Expr:
        """F(at), inside the support."""
        raise NotImplementedError

    def from_standard(self, x: Name, z: Expr) -> Expr:
        """F⁻¹(Φ(z)), accurate in both tails."""
        raise NotImplementedError

    def to_standard(self, x: Name, at: Expr) -> Expr:
        """Φ⁻¹(F(at)), accurate in both tails."""
        raise NotImplementedError
