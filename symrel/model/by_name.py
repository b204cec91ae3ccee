"""A read-only mapping whose keys are names."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from symrel.errors import UnknownNameError, did_you_mean

Value = TypeVar("Value")


class ByName(Mapping[str, Value]):
    """Keeps its order, pickles, and takes a sympy symbol in place of its name."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Value:
        name = str(key)
        if name not in self._items:
            raise UnknownNameError(f"There is no '{name}' here.{did_you_mean(name, self._items)}")
        return self._items[name]

    def __contains__(self, key: object) -> bool:
        return str(key) in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)
