"""What anything with a document gets: display in Jupyter and a terminal, and export."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar

import mpmath as mp

from symrel.derivation.data import data_section
from symrel.derivation.document import Detail, Document, Section, Table
from symrel.derivation.step import Step
from symrel.errors import InputError, did_you_mean
from symrel.model.definition import numbers_of
from symrel.model.expression import Name, Number, leaves
from symrel.model.numbers import MOST_DIGITS
from symrel.model.problem import Problem
from symrel.render import latex, saving
from symrel.render.figures import SIGNIFICANT
from symrel.render.layout import DETAILS, lay_out
from symrel.render.markdown import NOTEBOOK, write_markdown
from symrel.render.page import Element, Medium
from symrel.render.text import TERMINAL, write_text


class Displayable:
    """Give `_document`, and the rest follows."""

    # Set by the package: the standard plots of a result, as captions and matplotlib figures.
    illustrator: ClassVar[Callable[[Any], list[tuple[str, Any]]]] = staticmethod(lambda _: [])
    _significant: ClassVar[int] = SIGNIFICANT
    _detail: ClassVar[Detail] = "usual"

    def _document(self) -> Document:
        raise NotImplementedError

    def show(self, *, significant: int | None = None, detail: Detail | None = None) -> Displayable:
        """The same, with other figures or detail ("answer", "usual" or "full"), to display or print.

        >>> import symrel as sr
        >>> margin = sr.Problem("R - S", {"R": sr.Normal(mean=20, std=3), "S": sr.Normal(mean=10, std=2)})
        >>> "β = 2.77350" in str(sr.cornell(margin).show(significant=6, detail="answer"))
        True
        """
        document = self._document()
        significant = self._significant if significant is None else _checked_figures(significant, document)
        detail = self._detail if detail is None else _one_of("detail", detail, DETAILS)
        return Shown(document, self._subject, significant, detail)

    def to_latex(self, *, significant: int | None = None, detail: Detail | None = None) -> str:
        """A LaTeX fragment for a document of your own. Its first line names the packages that it needs."""
        return latex.write_fragment(
            self.show(significant=significant, detail=detail)._laid_out(latex.FRAGMENT)
        )

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        significant: int | None = None,
        detail: Detail | None = None,
        figures: Any = False,
        paper: str = "a4",
    ) -> Path:
        """Write a whole document: .tex, .pdf, .md or .html, on "a4" or "letter" paper. Returns its path.

        `figures=True` adds the standard plots; a list of matplotlib figures or axes adds those.
        """
        target, paper = saving.checked_path(path), _one_of("paper", paper, latex.PAPERS)
        shown = self.show(significant=significant, detail=detail)
        pictures = Displayable.illustrator(self._subject) if figures is True else _own_figures(figures)
        saving.save(target, shown._laid_out, shown._document().title or target.stem, paper, pictures)
        return target

    @property
    def _subject(self) -> Any:
        """What the standard plots are drawn from."""
        return self

    def _laid_out(self, medium: Medium) -> list[Element]:
        return lay_out(self._document(), medium, self._significant, self._detail)

    def __str__(self) -> str:
        return write_text(self._laid_out(TERMINAL))

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return write_markdown(self._laid_out(NOTEBOOK))


class Shown(Displayable):
    """A finished document, with the options to show it by."""

    def __init__(
        self,
        document: Document,
        subject: Any = None,
        significant: int = SIGNIFICANT,
        detail: Detail = "usual",
    ) -> None:
        self._finished, self._origin = document, subject
        vars(self).update(_significant=significant, _detail=detail)

    def _document(self) -> Document:
        return self._finished

    @property
    def _subject(self) -> Any:
        return self._origin


def present(subject: Any) -> Displayable:
    """A problem or a variable, ready to be shown."""
    if isinstance(subject, Problem):
        return Shown(Document(subject.title, "", (data_section(subject),), (), subject.warnings), subject)
    unit, name = subject.unit, Name("X")
    definitions = subject.moments(name)
    with mp.workdps(40):
        known = not any(leaves(each.formula) for each in definitions if each.given)
        values = numbers_of(definitions) if known else {}
    rows = tuple(
        (each.name, each.formula if each.given or not known else Number(values[each.name]), each.unit)
        for each in definitions
    )
    table = (
        Table(("Symbol", "Value", "Unit"), rows)
        if unit
        else Table(("Symbol", "Value"), tuple(r[:2] for r in rows))
    )
    section = Section(
        (f"{type(subject).__name__} variable ", name), subject.description, [table], numbered=False
    )
    return Shown(Document("", "", (section,)), subject)


def _checked_figures(significant: Any, document: Document) -> int:
    if isinstance(significant, bool) or not isinstance(significant, Integral) or significant < 1:
        raise InputError(f"significant must be a whole number of figures, 1 or more, not {significant!r}.")
    blocks = [*document.results, *(block for section in document.sections for block in section.blocks)]
    known = max((block.digits for block in blocks if isinstance(block, Step)), default=MOST_DIGITS)
    if significant > max(known, SIGNIFICANT):
        raise InputError(
            f"significant={significant} asks for more than the {known} digits that were computed. "
            f"Solve again with digits={significant}."
        )
    return int(significant)


def _one_of(option: str, value: Any, choices: tuple[Any, ...]) -> Any:
    word = str(value).strip().lower()
    if word not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{option} can't be {value!r}.{did_you_mean(word, choices)} Choose from {listed}.")
    return word


def _own_figures(figures: Any) -> list[tuple[str, Any]]:
    """Each may be a figure, its axes, or a pair of a caption and one of those."""
    if figures is False or figures is None:
        return []
    found: list[tuple[str, Any]] = []
    for item in figures if isinstance(figures, Iterable) and not isinstance(figures, str) else [figures]:
        caption, drawn = (
            item if isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str) else ("", item)
        )
        figure = getattr(drawn, "figure", None)
        if not hasattr(figure, "savefig"):
            raise InputError(f"figures takes True, or a list of matplotlib figures or axes, not {drawn!r}.")
        if not any(figure is earlier for _, earlier in found):
            found.append((caption, figure))
    return found
