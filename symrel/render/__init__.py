"""Documents as LaTeX, Markdown, HTML or text."""

from symrel.render.display import Displayable, present

__all__ = ["Displayable", "present"]
