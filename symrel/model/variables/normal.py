"""The normal family and its relatives."""

from symrel.model.definition import Definition
from symrel.model.expression import INFINITY, ZERO, Expr, Name, call, quantity, sqrt
from symrel.model.variables.base import Variable


class Normal(Variable):
    family = "normal"
    is_normal = True

    def density_formula(self, x: Name, at: Expr) -> Expr:
        return call("phi", self.to_standard(x, at)) / quantity("sigma", x)

    def cdf_formula(self, x: Name, at: Expr) -> Expr:
        return call("Phi", self.to_standard(x, at))

    def from_standard(self, x: Name, z: Expr) -> Expr:
        return quantity("mu", x) + quantity("sigma", x) * z

    def to_standard(self, x: Name, at: Expr) -> Expr:
        return (at - quantity("mu", x)) / quantity("sigma", x)


class Moments(Normal):
    family = "moments"


class Lognormal(Variable):
    family = "lognormal"

    def parameters(self, x: Name) -> list[Definition]:
        mu, cov, zeta = quantity("mu", x), quantity("V", x), quantity("zeta", x)
        found = [] if "cov" in self.given else [Definition(cov, quantity("sigma", x) / mu)]
        found.append(Definition(zeta, sqrt(call("ln", 1 + cov**2))))
        return [*found, Definition(quantity("lambda", x), call("ln", mu) - zeta**2 / 2)]

    def support(self, x: Name) -> tuple[Expr, Expr]:
        return ZERO, INFINITY

    def density_formula(self, x: Name, at: Expr) -> Expr:
        return call("phi", self.to_standard(x, at)) / (quantity("zeta", x) * at)

    def cdf_formula(self, x: Name, at: Expr) -> Expr:
        return call("Phi", self.to_standard(x, at))

    def from_standard(self, x: Name, z: Expr) -> Expr:
        return call("exp", quantity("lambda", x) + quantity("zeta", x) * z)

    def to_standard(self, x: Name, at: Expr) -> Expr:
        return (call("ln", at) - quantity("lambda", x)) / quantity("zeta", x)
