"""The families of random variables."""

from symrel.model.variables.base import Variable
from symrel.model.variables.bounded import Beta, Triangular, Uniform
from symrel.model.variables.extreme import Frechet, Gumbel, GumbelMin, Weibull
from symrel.model.variables.gamma import Exponential, Gamma, Rayleigh
from symrel.model.variables.normal import Lognormal, Moments, Normal

__all__ = [
    "FAMILIES",
    "Beta",
    "Exponential",
    "Frechet",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Lognormal",
    "Moments",
    "Normal",
    "Rayleigh",
    "Triangular",
    "Uniform",
    "Variable",
    "Weibull",
]

FAMILIES: dict[str, type[Variable]] = {
    family.family: family
    for family in (
        Moments,
        Normal,
        Lognormal,
        Gumbel,
        GumbelMin,
        Frechet,
        Weibull,
        Gamma,
        Exponential,
        Rayleigh,
        Uniform,
        Triangular,
        Beta,
    )
}
