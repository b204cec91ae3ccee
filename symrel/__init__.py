"""Structural reliability worked out step by step, from an exact limit state."""

from importlib import import_module
from typing import Any

from symrel.errors import InputError, SolveError, SymrelError
from symrel.model.display import Presented
from symrel.model.problem import Problem

_HOMES = {
    **dict.fromkeys(
        ["Moments", "Normal", "Lognormal", "Gumbel", "GumbelMin", "Frechet", "Weibull", "Gamma", "Exponential", "Rayleigh", "Uniform", "Triangular", "Beta"],
        "model.variables",
    ),
    **{
        name: f"methods.{name}"
        for name in ["cornell", "safety_factor", "mvfosm", "rosenblueth", "hasofer_lind", "rackwitz_fiessler", "form", "sorm", "integrate", "monte_carlo", "importance_sampling", "compare", "sensitivities", "partial_factors", "design", "sweep", "prove"]
    },
    "beta_from_pf": "methods.conversion",
    "pf_from_beta": "methods.conversion",
    "Solution": "solution",
    "check": "checking.calculation",
    "check_derivation": "checking.algebra",
    "load": "files",
    "example": "files",
    "exercises": "exercise_sets",
    "load_ipython_extension": "magics",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("symrel.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'symrel' has no attribute '{name}'")
    return getattr(import_module(f"symrel.{_HOMES[name]}"), name)


def _present(subject: Any) -> Any:
    from symrel.render import present

    return present(subject)


Presented.presenter = _present
