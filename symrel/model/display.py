"""Lets the model's objects show themselves without importing the renderers, which stand above them."""

from collections.abc import Callable
from typing import Any, ClassVar


class Presented:
    presenter: ClassVar[Callable[[Any], Any]]  # set by the package; gives a `render.Displayable`

    def _repr_markdown_(self) -> str:
        return Presented.presenter(self)._repr_markdown_()

    def __str__(self) -> str:
        return str(Presented.presenter(self))

    def to_latex(self) -> str:
        """The data as a LaTeX fragment."""
        return Presented.presenter(self).to_latex()
