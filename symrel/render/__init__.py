"""Documents as LaTeX, Markdown, HTML or text."""

from symrel.render.display import Displayable, present
from symrel.render.labels import format_number, latex_of, text_of
from symrel.render.symbols import unit_text

__all__ = ["Displayable", "format_number", "latex_of", "present", "text_of", "unit_text"]
