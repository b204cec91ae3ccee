"""From a document to the elements of a page."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from symrel.derivation.document import (
    Block,
    Cell,
    Equation,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from symrel.derivation.step import Step
from symrel.model.expression import ZERO, Expr, Name, Number, Op, leaves, quantity
from symrel.render import boxes as b
from symrel.render.boxes import Box, Word, row
from symrel.render.equations import INDENT, Chain, chain, displays
from symrel.render.notation import Notation
from symrel.render.page import Answer, Display, Element, Inline, Medium, Text, Title
from symrel.render.symbols import GREEK, unit_box, unit_text
from symrel.render.tables import fitted, in_pieces
from symrel.render.view import View
from symrel.render.working import LongSum, long_sum, numbers_put_in, value_of

_TERM, _TOTAL = quantity("t", "k"), Name("∑t_k")
_MOST_BOXED = 12  # lines; a box can't run over a page
_LARGEST_MATRIX = 20  # rows; a taller one is a table, which can


def lay_out(view: View, medium: Medium) -> list[Element]:
    return list(_Layout(medium, view.significant).elements(view))


class _Layout:
    def __init__(self, medium: Medium, significant: int) -> None:
        self.medium, self.significant = medium, significant
        self.notation = Notation(significant, medium.plain)
        self.box = self.notation.box

    def elements(self, view: View) -> Iterator[Element]:
        document = view.document
        if document.title or document.subtitle:
            yield Title(self._inline(document.title), self._inline(document.subtitle))
        number = 0
        for section in view.sections:
            number += section.numbered
            yield from self._section(section, f"{number}. " * section.numbered)
        if document.results:
            yield self._answer(document.results)
        for warning in dict.fromkeys(document.warnings):
            yield Text(self._inline(warning), ("Note.",), "warning")

    def _inline(self, text: Cell) -> Inline:
        return in_pieces(self._cell(text), 0.6 * self.medium.width, self.medium)

    def _cell(self, text: Cell) -> Inline:
        parts = text if isinstance(text, tuple) else (text,)
        return tuple(
            part if isinstance(part, str) else self.notation.inline.box(part) for part in parts if part != ""
        )

    def _section(self, section: Section, label: str) -> Iterator[Element]:
        title = self._inline(section.title)
        ended = not title or (isinstance(title[-1], str) and title[-1].endswith((".", "?", "!", ":")))
        if title or section.why:
            heading = (label, *title, "." * (not ended)) if title else ()
            yield Text(self._inline(section.why), tuple(part for part in heading if part != ""), "section")
        parts = self._parts(section)
        for are_chains, run in groupby(parts, lambda part: isinstance(part, Chain)):
            group = list(run)
            if are_chains:
                yield from displays([part for part in group if isinstance(part, Chain)], self.medium)
            else:
                yield from (part for part in group if not isinstance(part, Chain))

    def _parts(self, section: Section) -> Iterator[Element | Chain]:
        reason = section.why
        for block in section.blocks:
            if isinstance(block, Step) and block.why and block.why not in (reason, section.why):
                reason = block.why
                yield Text(self._inline(reason))
            yield from self._block(block)

    def _block(self, block: Block) -> Iterator[Element | Chain]:
        match block:
            case Paragraph(text):
                yield Text(self._inline(text))
            case Equation(sides):
                yield chain(*map(self.box, sides))
            case Table():
                yield from self._table(block)
            case Matrix():
                yield from self._matrix(block)
            case Step(written=Op("root")):
                yield from self._root(block)
            case Step():
                worked = long_sum(block, _TOTAL, self.significant)
                yield from self._long_sum(block, worked) if worked else [self._step(block)]

    def _step(self, step: Step) -> Chain:
        if step.role == "function" and step.written is not None:
            return chain(self.box(step.key), self.box(step.written))
        numbers = numbers_put_in(step, self.significant)
        formula = step.written
        if numbers is not None and formula is not None and not leaves(formula):
            formula = None  # the same, with too few figures
        if isinstance(step.written, Name) or (numbers is not None and _is_number(numbers)):
            numbers = None
        sides = [side for side in (formula, numbers) if side is not None]
        if step.role == "given" and step.number is not None and not _is_number(step.result):
            return self._chain(step, *sides, value=Number(step.number))
        return self._chain(step, *sides)

    def _chain(self, step: Step, *sides: Expr, value: Expr | None = None) -> Chain:
        unit = row(b.SPACE, unit_box(step.unit)) if step.unit.strip() not in ("", "-", "1") else b.EMPTY
        value = value or value_of(step, self.significant)
        if step.number is None and unit != b.EMPTY:
            unit = row(b.QUAD, b.Fenced(unit_box(step.unit), "[", "]"))
        return chain(self.box(step.key), *map(self.box, (*sides, value)), ending=unit)

    def _root(self, step: Step) -> Iterator[Chain]:
        equations = (step.written, numbers_put_in(step, self.significant))
        sides = dict.fromkeys(self.box(each.args[0]) for each in equations if isinstance(each, Op))
        *earlier, last = (chain(side, self.box(ZERO)) for side in sides)
        result = self._chain(step)
        yield from earlier
        yield Chain(last.left, (*last.links, row(b.QUAD, b.IMPLIES, b.QUAD, result.left, *result.links)))

    def _long_sum(self, step: Step, worked: LongSum) -> Iterator[Element | Chain]:
        rows: list[tuple[Cell, ...]] = [
            (str(k), term.formula, term.numbers or "", term.value) for k, term in enumerate(worked.terms, 1)
        ]
        header = (quantity("k"), ("Term ", _TERM), "Numbers", "Value")
        yield from self._table(Table(header, (*rows, ("", _TOTAL, "", worked.total))))
        yield self._chain(step, worked.formula, *[worked.numbers] * (worked.formula != _TOTAL))

    def _table(self, table: Table) -> Iterator[Element]:
        units = [heading in ("Unit", "Units") for heading in table.header]
        rows = [
            [
                self._cell(unit_text(cell) if unit and isinstance(cell, str) else cell)
                for cell, unit in zip(line, units, strict=True)
            ]
            for line in table.rows
        ]
        columns = (
            [line[i] for line in table.rows if line[i] not in ("", "–", "—")] for i in range(len(units))
        )
        numeric = [bool(column) and all(map(_is_number, column)) for column in columns]
        yield from fitted(
            list(map(self._cell, table.header)), rows, numeric, self._inline(table.caption), self.medium
        )

    def _matrix(self, matrix: Matrix) -> Iterator[Element | Chain]:
        name, medium = Word(GREEK.get(matrix.name, matrix.name), "bold"), self.medium
        cells = tuple(tuple(map(self.notation.inline.box, line)) for line in matrix.rows)
        whole = chain(name, b.Fenced(b.Grid(cells, "r"), "[", "]"))
        if not cells:
            return
        if medium.plain:
            lines = _bracketed(cells, medium)
            width = medium.of_box(row(name, b.EQUALS, lines[0]))
        else:
            width = medium.of_box(row(name, *whole.links))
        if width > medium.width - INDENT * medium.em or len(cells) > _LARGEST_MATRIX:
            header = ("", *(str(j + 1) for j in range(len(cells[0]))))
            numbered: tuple[tuple[Cell, ...], ...] = tuple(
                (str(i + 1), *line) for i, line in enumerate(matrix.rows)
            )
            yield from self._table(Table(header, numbered, ("The matrix ", quantity(matrix.name))))
        elif medium.plain:
            yield Display(
                ((name, row(b.EQUALS, lines[0])), *((b.EMPTY, row(Word("   "), line)) for line in lines[1:]))
            )
        else:
            yield from displays([whole], medium)

    def _answer(self, results: Sequence[Step]) -> Element:
        each = [row(result.left, *result.links) for result in map(self._chain, results)]
        room = self.medium.width - 4 * self.medium.em
        if self.medium.of_box(together := b.joined(row(b.QUAD, b.QUAD), each)) <= room:
            return Answer((together,))
        lines = [
            row(b.QUAD, line) if i else line
            for box in each
            for i, line in enumerate(self.medium.lines(box, room - self.medium.em))
        ]
        return (
            Answer(tuple(lines))
            if len(lines) <= _MOST_BOXED
            else Display(tuple((b.EMPTY, line) for line in lines))
        )


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, Op) and cell.name == "neg":
        return isinstance(cell.args[0], Number) and cell.args[0].value >= 0
    return isinstance(cell, Number)


def _bracketed(cells: tuple[tuple[Box, ...], ...], medium: Medium) -> list[Box]:
    """A matrix's rows for a terminal, padded into columns."""
    widths = [max(map(medium.of_box, column)) for column in zip(*cells, strict=True)]

    def padded(cell: Box, width: float) -> Box:
        return row(Word(" " * int(width - medium.of_box(cell) + 1)), cell, Word(" "))

    return [b.Fenced(row(*map(padded, line, widths)), "[", "]") for line in cells]
