"""The methods by name, and the one that a problem gets when none is named."""

from collections.abc import Callable
from importlib import import_module
from inspect import signature
from typing import Any

from symrel.errors import InputError, did_you_mean
from symrel.methods.steps.calculus import is_all_normal, is_linear
from symrel.model.problem import Problem
from symrel.solution import Solution

METHODS = (
    "cornell",
    "safety_factor",
    "mvfosm",
    "rosenblueth",
    "hasofer_lind",
    "rackwitz_fiessler",
    "form",
    "sorm",
    "integrate",
    "monte_carlo",
    "importance_sampling",
)
Method = Callable[..., Solution]


def default_method(problem: Problem) -> str:
    if not is_all_normal(problem):
        return "form"
    return "cornell" if is_linear(problem) else "hasofer_lind"


def method_for(problem: Problem, method: str | Method | None = None) -> Method:
    """The method asked for, else the problem file's, else the default. Hyphens and case don't matter."""
    if callable(method) and hasattr(method, "__name__"):
        return method
    typed = method or problem.method or default_method(problem)
    name = str(typed).strip().casefold().replace("-", "_").replace(" ", "_")
    if name not in METHODS:
        spelt = [each.replace("_", "-") for each in METHODS]
        raise InputError(
            f"There is no method '{typed}'.{did_you_mean(name, spelt)} Choose from {', '.join(spelt)}."
        )
    return getattr(import_module(f"symrel.methods.{name}"), name)


def solve(problem: Problem, method: str | Method | None = None, **options: Any) -> Solution:
    function = method_for(problem, method)
    if unknown := options.keys() - signature(function).parameters.keys():
        raise InputError(f"The method {function.__name__} has no option '{min(unknown)}'.")
    return function(problem, **options)
