"""Typed work cut into statements: lines, comments, headings, tables and equals signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from symrel.checking.calculation.tables import CYCLE, Cell, Table
from symrel.checking.remarks import DECIMAL, is_remark
from symrel.errors import InputError
from symrel.model.formula.source import Source

Heading: TypeAlias = int | Literal["final"] | None  # the cycle that a line stands under; 0 is the start

_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_HEADING = re.compile(
    rf"""[\s\#*=_%-]*(?:\\\w*section\*?\{{|\\text\w*\{{)?(?:
    {CYCLE}\s*(?:no\.?|number|\#)?\s*(?P<number>\d{{1,6}})(?!\.?\d)
    |(?:(?P<nth>\d{{1,6}})(?:st|nd|rd|th)|(?P<word>{"|".join(_ORDINALS)}))\s+{CYCLE}
    |(?P<start>initial(?:\s+(?:guess(?:es)?|values?|cycle|(?:design\s+|trial\s+)?point))?|first\s+guess
        |start(?:ing)?(?:\s+(?:values?|point|guess|with|from|at))?)
    |(?P<final>final(?:ly|\s+(?:results?|answers?|values?))?|results?|answers?|converged(?:\s+values)?
        |at\s+convergence|conclusions?|summary)
    )(?![\w'])(?!\s*=\s*[^=\s])[\s:.,*=_}})-]*""",
    re.IGNORECASE | re.VERBOSE,
)
_EQUALS = re.compile(r":=|(?<![<>!])==?|~=|≈|≃|≅|≡|≐|\\(?:approx|cong|simeq|equiv|doteq)(?![A-Za-z])")
_COMMENT = re.compile(r"(#|(?<!\S)//|^\s*%).*")
_LONE_TILDE = re.compile(r"^([^=~]+)~(?=\s*[-−]?[\d.])")
_BULLET = re.compile(
    r"\s*(?:[-*•>]\s+(?![\d(])|\(?(?:\d{1,2}|[a-z])\)\s+(?=[^\W\d]|\\)|"
    r"\d{1,2}\.\s+(?=\D)|\\item\b)"
)
_LABEL = re.compile(r"[^=:≈{}\\]*[^\W\d_]{3}[^=:≈{}\\]*:(?!=)")
_LEAD_IN = re.compile(
    r"(?:\s*(?:∴|\\therefore|(?:so|hence|thus|therefore|then|and|now|giving|gives|where|with|"
    r"step\s*\d+[.)]?(?=\s+[^\s\d])|from|using|since|we (?:get|find|have)"
    r"|(?P<guess>try|guess|assume|take|choose|let)|the)(?!\w|\s*=),?))*"
    # "The reliability index is beta = ...": the words say what the name after them is.
    r"(?:\s*(?:[^\W\d_]+,?\s+){0,12}?(?:(?:is|that|get|obtain|find|have|gives|then|index|failure)\s+"
    r"|(?:mean|value|deviation|variance)\s+(?=\\?(?:mu|sigma)|[μσ]))(?=[^\s=]+\s*=))?",
    re.IGNORECASE,
)
_BREAK = re.compile(r";|,|⇒|⟹|→|=>|->|\\(?:Rightarrow|implies|to|q?quad)\b|\\\\|\b(?:and|so|hence)\b")
_GAP = re.compile(r"(?<=[\w)%])(?:\t| {2})\s*(?=(?:[^\W\d]|\\)[\w*^{}\[\]]*\s*[=≈])")  # between two claims
_IS = re.compile(r"\s+(?:is|equals)\s+(?:(?:about|approximately|equal to|then)\s+)?(?=[-+−]?\.?\d)")
_AFTERWORD = re.compile(r"\s*(?:(?:which|i\.e)\b.*|(?:the|this|it)\s[^\d]*|safe|unsafe|ok|adequate)\W*", re.I)
_BOXED = re.compile(r"\\boxed\s*\{(.*=.*)\}|^\*\*(.*=.*)\*\*$")
_DISTRIBUTED = re.compile(r"\S+\s*(?:~|∼|\\sim\b)\s*[\\\w{} ]*[A-Za-z]\}?\s*\(.*\)\W*")
_MATRIX = re.compile(r"\\begin\{([pbBv]?matrix)\}(.*?)\\end\{\1\}", re.DOTALL)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:align|equation|gather|split|eqnarray)[a-z]*\*?\}|\\[\[\]()]|```\w*|\$"
)


@dataclass(frozen=True)
class Statement:
    number: int
    text: str
    sides: tuple[str, ...]
    heading: Heading = None
    is_guess: bool = False
    fault: str = ""  # why it can't be read
    aside: str = ""  # why it is not judged, though it can be read


def statements(work: str) -> list[Statement]:
    """The claims of a text, in order.

    >>> [each.sides for each in statements("iteration 2\\na = 1; b ≈ 2  # why\\n  = 3")]
    [('a', '1'), ('b', '2', '3')]
    """
    found: list[Statement] = []
    rows: list[Statement] = []
    heading: Heading = None
    table = Table()
    lines = [
        (number, typed) for number, typed in _lines(work) if re.search(r"[\w?]", typed.replace("\\hline", ""))
    ]
    for (number, typed), (_, following) in pairwise([*lines, (0, "")]):
        if table.takes_header(typed, following):
            continue
        if (cells := table.row(typed)) is not None:
            rows += _row(number, typed, cells)
            continue
        found += _in_cycle_order(rows)
        heading, rows = "final" if rows else heading, []
        heading, line = _under_heading(
            _BULLET.sub("", typed, count=1) if _BULLET.match(typed) else typed, heading
        )
        if line and not is_remark(line, is_heading=not found):
            found += _split(number, line, heading)
    return found + _in_cycle_order(rows)


def _under_heading(line: str, heading: Heading) -> tuple[Heading, str]:
    """The heading in force, and what the line holds besides a heading and a comment."""
    bare = _COMMENT.sub("", line).strip()
    if not (title := _HEADING.match(line)):
        return heading, bare
    rest = _COMMENT.sub("", line[title.end() :]).strip()
    has_claim = bare and (_EQUALS.search(rest) or DECIMAL.search(rest))
    # "Start by finding the mean" is a sentence, and must not turn the results after it into guesses.
    is_sentence = re.fullmatch(r"(?i)initial|start(ing)?( with| from| at)?", title["start"] or "")
    if rest and not has_claim and (is_sentence or (not bare and title.lastgroup in ("start", "final"))):
        return heading, bare
    return _heading(title), rest if has_claim else ""


def top_level(text: str, pattern: re.Pattern[str]) -> list[str]:
    """The text split where a pattern stands outside all brackets."""
    pieces, start, depth, scanned = [], 0, 0, 0
    for match in pattern.finditer(text):
        passed, scanned = text[scanned : match.start()], match.start()
        depth += sum(map(passed.count, "([{")) - sum(map(passed.count, ")]}"))
        if depth <= 0:
            pieces.append(text[start : match.start()])
            start = match.end()
    return [*pieces, text[start:]]


def _lines(work: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, each joined with those that continue it."""

    def as_list(matrix: re.Match[str]) -> str:
        entries = (entry.strip() for entry in re.split(r"\\\\|&", matrix[2]))
        return f"({', '.join(filter(None, entries))})" + "\n" * matrix[0].count("\n")

    work = _MATRIX.sub(as_list, re.sub(r"\r\n|\r(?!ho|ight)", "\n", work.lstrip("\ufeff")))
    first, held = 0, ""
    for number, typed in enumerate(work.split("\n"), 1):
        line = _LAYOUT.sub("", typed).strip()
        bare = re.sub(r"\s*(#.*|\\\\)$", "", held)
        continues = (
            _EQUALS.match(line.lstrip("& ")) and re.search(r"\w", line) and not line.startswith(("==", "=>"))
        )
        if _EQUALS.search(bare) and line and (continues or re.search(r"[^=]=$|\s[-+]$", bare)):
            held = f"{bare} {line}"
        elif line:
            yield first, held
            first, held = number, line
    yield first, held


def _heading(title: re.Match[str]) -> Heading:
    if title["word"]:
        return _ORDINALS.index(title["word"].lower()) + 1
    return "final" if title["final"] else int(title["number"] or title["nth"] or 0)


def _split(number: int, line: str, heading: Heading) -> Iterator[Statement]:
    if _DISTRIBUTED.fullmatch(line):
        yield Statement(
            number, line, (), aside="A distribution is not judged; give its mean and spread by name."
        )
        return
    line = _LONE_TILDE.sub(r"\1≈", _GAP.sub("; ", _BOXED.sub(r"\1\2", line)))
    line = line if _EQUALS.search(line) else re.sub(r"\s*:\s*(?=[-+−]?[\d.])", " = ", line, count=1)
    if label := _LABEL.match(line):
        line = line[label.end() :]
    marked = _BREAK.sub(lambda match: f"\0{match[0]}\1", line)
    clauses: list[str] = []
    for piece in top_level(marked, re.compile("\0")):
        joint, _, clause = piece.partition("\1") if clauses else ("", "", piece)
        clause = re.sub("[\0\1]", "", clause)
        if clauses and not _EQUALS.search(clause) and _AFTERWORD.fullmatch(clause):
            continue  # "beta = 3.27, which is enough"
        clause = clause if _EQUALS.search(clause) else _IS.sub(" = ", clause, count=1)
        opens = _EQUALS.search(clause) and re.search(r"[^\W\d]", _EQUALS.split(clause)[0])
        if not clauses or (opens and _EQUALS.search(clauses[-1])):
            clauses.append(clause)
        elif opens and not re.search(r"[^\w\s]", clauses[-1]) and len(clauses[-1].split()) > 1:
            clauses[-1] = clause  # "From the table, beta = 3"
        else:
            clauses[-1] += joint + clause
    is_guess = False
    for clause in clauses:
        text = re.sub(r"^(?:[\s;,]|\\q?quad)+|(?:[\s;,]|\\q?quad|\\\\){1,40}$", "", clause.replace("&", ""))
        lead = _LEAD_IN.match(_EQUALS.sub("=", text))
        assert lead  # it may be empty
        is_guess = is_guess or bool(lead["guess"])
        statement = Statement(number, text, (), heading, is_guess)
        try:
            plain = Source(lead.string[lead.end() :]).plain
        except InputError as error:
            yield replace(statement, fault=getattr(error, "reason", "") or str(error))
            continue
        sides = top_level(plain, re.compile(r"(?<![<>!])="))
        if len(sides) < 2 and "=" in plain:
            yield replace(statement, fault="A bracket is never closed.")
        elif len(sides) < 2:
            yield replace(statement, fault="Write a claim as name = value, and start a remark with #.")
        else:
            yield replace(statement, sides=tuple(side.strip() for side in sides))


def _row(number: int, typed: str, cells: list[Cell]) -> list[Statement]:
    if not cells:
        fault = "A table needs a header such as 'iteration 1 2 3' or 'iteration R* beta', and full rows."
        return [Statement(number, " ".join(typed.split()), (), fault=fault)]
    return [
        replace(statement, text=f"{cell.name}[{cell.cycle}] = {cell.value}")
        for cell in cells
        for statement in _split(number, f"{cell.name} = {cell.value}", cell.cycle)
    ]


def _in_cycle_order(table: list[Statement]) -> list[Statement]:
    """A table is filled in column by column."""
    return sorted(table, key=lambda each: each.heading if isinstance(each.heading, int) else 0)
