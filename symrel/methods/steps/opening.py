"""What every method checks before it starts."""

from typing import Any

from symrel.errors import InputError, did_you_mean
from symrel.model.numbers import check_digits
from symrel.model.problem import Problem


def check_call(problem: Any, digits: Any) -> int:
    """Refuse what isn't a problem, and return `digits` as an int."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"A method takes a Problem, not a {type(problem).__name__}. Use Problem(g, variables=...)."
        )
    return check_digits(digits)


def check_choice(option: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        listed = " or ".join(f"'{choice}'" for choice in choices)
        raise InputError(f"{option} must be {listed}, not {value!r}.{did_you_mean(str(value), choices)}")
