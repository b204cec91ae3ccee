"""The families of random variables."""

from symrel.model.variables.base import Variable
from symrel.model.variables.normal import Lognormal, Moments, Normal

FAMILIES: dict[str, type[Variable]] = {family.family: family for family in (Moments, Normal, Lognormal)}

__all__ = ["FAMILIES", "Lognormal", "Moments", "Normal", "Variable"]
