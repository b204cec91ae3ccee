"""Problem files, and the lecture examples that come with the package."""

import tomllib
from decimal import Decimal
from pathlib import Path

from symrel.errors import InputError, did_you_mean
from symrel.model.problem import Problem
from symrel.model.variables import FAMILIES

_EXAMPLES = Path(__file__).parent / "examples"


def load(path: str | Path) -> Problem:
    data = tomllib.loads(Path(path).read_text("utf-8-sig"), parse_float=Decimal)
    data.pop("format", 1)
    variables = {name: FAMILIES[row.pop("dist")](**row) for name, row in data.pop("variables").items()}
    for key in data.keys() & {"correlation", "covariance"}:
        data[key] = {(x, y): value for x, y, value in data[key]}
    return Problem(variables=variables, **data)


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example(name: str) -> Problem:
    if name not in example_names():
        raise InputError(f"There is no example called '{name}'.{did_you_mean(name, example_names())}")
    return load(_EXAMPLES / f"{name}.toml")
