"""Typed work cut into statements: lines, comments, headings, tables and equals signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from symrel.errors import InputError
from symrel.model.formula.source import Source

Heading: TypeAlias = int | Literal["final"] | None  # the cycle that a line stands under; 0 is the start

_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_CYCLE = r"(?:iteration|iter\.?|cycle|trial|round|pass)"
_HEADING = re.compile(
    rf"""[\s\#*=_%-]*(?:\\\w*section\*?\{{|\\text\w*\{{)?(?:
    {_CYCLE}\s*(?:no\.?|number|\#)?\s*(?P<number>\d{{1,6}})(?!\.?\d)
    |(?:(?P<nth>\d{{1,6}})(?:st|nd|rd|th)|(?P<word>{"|".join(_ORDINALS)}))\s+{_CYCLE}
    |(?P<start>initial(?:\s+(?:guess(?:es)?|values?|cycle|(?:design\s+|trial\s+)?point))?|first\s+guess
        |start(?:ing)?(?:\s+(?:values?|point|guess|with|from|at))?)
    |(?P<final>final(?:ly|\s+(?:results?|answers?|values?))?|results?|answers?|converged(?:\s+values)?
        |at\s+convergence|conclusions?|summary)
    )(?![\w'])(?!\s*=\s*[^=\s])[\s:.,*=_}})-]*""",
    re.IGNORECASE | re.VERBOSE,
)
_EQUALS = re.compile(r":=|(?<![<>!])==?|~=|≈|≃|≅|≡|≐|\\(?:approx|cong|simeq|equiv|doteq)(?![A-Za-z])")
_LONE_TILDE = re.compile(r"^([^=~]+)~(?=\s*[-−]?[\d.])")
_BULLET = re.compile(
    r"\s*(?:[-*•>]\s+(?![\d(])|\(?(?:\d{1,2}|[a-z])\)\s+(?=[^\W\d]|\\)|"
    r"\d{1,2}\.\s+(?=\D)|\\item\b)"
)
_LABEL = re.compile(r"[^=:≈{}\\]*[^\W\d_]{3}[^=:≈{}\\]*:(?!=)")
_LEAD_IN = re.compile(
    r"(?:\s*(?:∴|\\therefore|(?:so|hence|thus|therefore|then|and|now|giving|gives|where|with|"
    r"from|using|since|we (?:get|find|have)"
    r"|(?P<guess>try|guess|assume|take|choose|let))\b(?!\s*=),?))+",
    re.IGNORECASE,
)
_BREAK = re.compile(r";|,|⇒|⟹|→|=>|->|\\(?:Rightarrow|implies|to|q?quad)\b|\\\\|\b(?:and|so|hence)\b")
_MATRIX = re.compile(r"\\begin\{([pbBv]?matrix)\}(.*?)\\end\{\1\}", re.DOTALL)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:align|equation|gather|split|eqnarray)[a-z]*\*?\}|\\[\[\]()]|```\w*|\$"
)
_NUMBER = r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"(\S+)((?:\s+{_NUMBER})+)")
_COLUMNS = re.compile(r"(?:[^\W\d]+[\s#.:]+)*(\d{1,2}(?:\s+\d{1,2})+)")


@dataclass(frozen=True)
class Statement:
    number: int
    text: str
    sides: tuple[str, ...]
    heading: Heading = None
    is_guess: bool = False
    fault: str = ""  # why it can't be read


def statements(work: str) -> list[Statement]:
    """The claims of a text, in order.

    >>> [each.sides for each in statements("iteration 2\\na = 1; b ≈ 2  # why\\n  = 3")]
    [('a', '1'), ('b', '2', '3')]
    """
    found: list[Statement] = []
    table: list[Statement] = []
    heading: Heading = None
    columns: list[int] = []
    for number, typed in _lines(work):
        cells = " ".join(re.sub(r"[|&]|\\\\|\\hline|\$", " ", typed.partition("#")[0] or typed).split())
        if header := _COLUMNS.fullmatch(" ".join(typed.replace("|", " ").replace("&", " ").split())):
            numbers = list(map(int, header[1].split()))
            if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
                columns = numbers
                continue
        if (row := _ROW.fullmatch(cells)) and (columns or len(row[2].split()) > 1) and "=" not in cells:
            table += _row(number, row[1], row[2].split(), columns)
            continue
        if not re.search(r"[\w?]", cells):
            continue
        found += _in_cycle_order(table)
        heading, table = "final" if table else heading, []
        line = _BULLET.sub("", typed, count=1) if _BULLET.match(typed) else typed
        if title := _HEADING.match(line):
            rest = line[title.end() :]
            is_comment = typed.lstrip().startswith(("#", "%"))
            if not (is_comment and rest and title.lastgroup in ("start", "final")):
                heading = _heading(title)
            line = rest if _EQUALS.search(rest) and not is_comment else ""
        line = re.sub(r"(#|(?<!\S)//|^\s*%).*", "", line).strip()
        if line and not _is_title(line):
            found += _split(number, line, heading)
    return found + _in_cycle_order(table)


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


def _is_title(line: str) -> bool:
    if _EQUALS.search(line):
        return False
    numbered = re.match(r"(?i)(step|part|question|problem|exercise|case)\s+\w{1,3}\b", line)
    words = re.fullmatch(
        r"[A-Z][a-z]* (?:[^\W\d_]+[,;]? )+[^\W\d_]+[.!]|(?i:name|student|id|date|group) ?:.*", line
    )
    return (
        bool(numbered or words) or line.endswith(":") or line.startswith(("**", "\\section", "\\subsection"))
    )


def _split(number: int, line: str, heading: Heading) -> Iterator[Statement]:
    line = _LONE_TILDE.sub(r"\1≈", line)
    line = line if _EQUALS.search(line) else re.sub(r"\s*:\s*(?=[-+−]?[\d.])", " = ", line, count=1)
    if label := _LABEL.match(line):
        line = line[label.end() :]
    marked = _BREAK.sub(lambda match: f"\0{match[0]}\1", line)
    clauses: list[str] = []
    for piece in top_level(marked, re.compile("\0")):
        joint, _, clause = piece.partition("\1") if clauses else ("", "", piece)
        clause = re.sub("[\0\1]", "", clause)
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
        lead = _LEAD_IN.match(text)
        is_guess = is_guess or bool(lead and lead["guess"])
        statement = Statement(number, text, (), heading, is_guess)
        try:
            plain = Source(_EQUALS.sub("=", text[lead.end() if lead else 0 :])).plain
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


def _row(number: int, name: str, values: list[str], columns: list[int]) -> list[Statement]:
    """A row of an iteration table. One value more than there are columns is the start."""
    cycles = [columns[0] - 1, *columns] if columns and len(values) == len(columns) + 1 else columns
    if len(values) != len(cycles) or cycles[0] < 0:
        fault = "A row of a table needs a header such as 'iteration 1 2 3', and a value for each column."
        return [Statement(number, " ".join([name, *values]), (), fault=fault)]
    return [
        replace(statement, text=f"{name}[{k}] = {value}")
        for k, value in zip(cycles, values, strict=True)
        for statement in _split(number, f"{name} = {value}", k)
    ]


def _in_cycle_order(table: list[Statement]) -> list[Statement]:
    """A table is filled in column by column."""
    return sorted(table, key=lambda each: each.heading if isinstance(each.heading, int) else 0)
