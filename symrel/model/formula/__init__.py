"""Reading and writing formulas. One grammar serves problems and the checker.

Text passes through `source` (Unicode and LaTeX to one plain notation), `scanner` (tokens, with names
resolved), `grammar` (lark) and `builder` (the tree of `model.expression`).
"""

from symrel.model.formula.printer import write_formula
from symrel.model.formula.reader import parse, read_formula
from symrel.model.formula.source import FormulaError
from symrel.model.formula.words import spelling_of

__all__ = ["FormulaError", "parse", "read_formula", "spelling_of", "write_formula"]
