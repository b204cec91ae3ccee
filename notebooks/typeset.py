"""Prints the notebooks' own formulas and tables. The mathematics is all in the notebooks."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import sympy as sp
from IPython.display import display
from sympy.printing.latex import LatexPrinter

_EXACT_FIGURES = 6  # a number that ends this soon is shown whole


def show(*sides: Any, **named: Any) -> None:
    """Display `show(a, b, c)` as a = b = c, and `show(x=1, y=2)` as two equations.

    A string is LaTeX. The keyword `mu_R` gives μ with a subscript, `mu__e` a superscript,
    and `x_star` x*.
    """
    equations = [sides] if sides else []
    equations += [(_name(name, value), value) for name, value in named.items()]
    tex = r", \qquad ".join(" = ".join(map(_latex, equation)) for equation in equations)
    display({"text/latex": f"$${tex}$$", "text/plain": tex}, raw=True)


def table(header: Iterable[Any], rows: Iterable[Iterable[Any]], figures: int = 4) -> None:
    """Display a table, with numbers to so many figures. A string is Markdown."""

    def line(cells: Iterable[Any]) -> str:
        texts = (
            cell if isinstance(cell, str) else f"${_latex(cell, figures)}$" for cell in cells
        )
        return f"| {' | '.join(texts)} |".replace(r"\frac", r"\dfrac")

    header = list(header)
    text = "\n".join(
        [line(header), line([":--", *["--:"] * (len(header) - 1)]), *map(line, rows)]
    )
    display({"text/markdown": text, "text/plain": text}, raw=True)


def agree(*triples: tuple[str, Any, Any]) -> None:
    """Tabulate (name in LaTeX, our value, symrel's value), if they agree to six figures."""
    rows = [(f"${name}$", float(ours), float(theirs)) for name, ours, theirs in triples]
    for name, ours, theirs in rows:
        if not abs(ours - theirs) <= 1e-6 * abs(theirs):
            raise AssertionError(f"{name} is {ours} here, but symrel gives {theirs}.")
    table(["Quantity", "Derived here", "symrel"], rows, figures=6)


def _name(keyword: str, value: Any) -> str:
    tex = sp.latex(sp.Symbol(keyword.removesuffix("_star")))
    if isinstance(value, sp.MatrixBase):
        tex = rf"\mathbf{{{tex}}}" if tex.isalpha() else rf"\boldsymbol{{{tex}}}"
    return tex + "^*" * keyword.endswith("_star")


def _latex(value: Any, figures: int = 4) -> str:
    if isinstance(value, str):
        return value
    value = sp.sympify(value, strict=True)
    # sympy would write 1.0 x, and the normal density's 1/√(2π) as √2/(2√π).
    tidier = {x: int(x) for x in value.atoms(sp.Float) if abs(float(x)) == 1}
    tidier[1 / sp.sqrt(sp.pi)] = sp.sqrt(2) / sp.Symbol(r"\sqrt{2\pi}")
    return _Printer(figures).doprint(value.xreplace(tidier))


class _Printer(LatexPrinter):
    """sympy's LaTeX with rounded decimals, and R − Q where sympy writes −Q + R."""

    def __init__(self, figures: int) -> None:
        super().__init__({"ln_notation": True})
        self._figures = figures

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = sorted(
            expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign()
        )
        terms.sort(key=lambda term: len(term.free_symbols))
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        terms.remove(first)
        return [first, *terms]

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        crowded = sp.count_ops(expr.exp) > 5 or expr.exp.has(sp.exp)
        if crowded and exp is None:
            return rf"\exp\left({self._print(expr.exp)}\right)"
        return super()._print_ExpBase(expr, exp)

    def _print_Float(self, expr: sp.Float) -> str:
        number = Decimal(f"{float(expr):.11e}").normalize()
        if len(number.as_tuple().digits) > _EXACT_FIGURES:
            number = Decimal(f"{number:.{self._figures - 1}e}")
        if -3 <= number.adjusted() < 6:
            return f"{number:f}"
        return rf"{number.scaleb(-number.adjusted()):f} \times 10^{{{number.adjusted()}}}"
