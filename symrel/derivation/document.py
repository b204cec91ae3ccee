"""What a renderer is given: sections of steps, equations and tables, with no markup in them."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from symrel.derivation.prose import Prose
from symrel.derivation.step import Step
from symrel.model.expression import Expr

Cell: TypeAlias = Prose | Expr
Detail: TypeAlias = Literal["answer", "usual", "full"]


@dataclass(frozen=True)
class Paragraph:
    text: Prose


@dataclass(frozen=True)
class Equation:
    """Two or more sides joined by equals signs, shown with no numbers put in."""

    sides: tuple[Expr, ...]


@dataclass(frozen=True)
class Table:
    """The first column labels the rows, and is repeated when a wide table is split."""

    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]
    caption: Prose = ""


@dataclass(frozen=True)
class Matrix:
    name: str  # a letter, set in bold: "L", "rho"
    rows: tuple[tuple[Expr, ...], ...]


Block: TypeAlias = Step | Paragraph | Equation | Table | Matrix


@dataclass(frozen=True)
class Section:
    title: Prose
    why: Prose = ""
    blocks: list[Block] = field(default_factory=list)
    detail: Detail = "usual"  # the least detail at which it is shown
    numbered: bool = True
    cycle: int | None = None  # names of this cycle are shown here without its index


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: Prose = ""
    sections: tuple[Section, ...] = ()
    results: tuple[Step, ...] = ()  # boxed at the end
    warnings: tuple[Prose, ...] = ()
