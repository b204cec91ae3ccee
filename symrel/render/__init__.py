"""Documents as LaTeX, Markdown, HTML or text. The typesetter is loaded when something is first shown."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrel.render.display import Displayable, present

if TYPE_CHECKING:
    from symrel.render.labels import format_number, latex_of, text_of, unit_text

__all__ = ["Displayable", "format_number", "latex_of", "present", "text_of", "unit_text"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module("symrel.render.labels"), name)
