"""TOML as people type it. What has one clear meaning is mended, and tomllib reads the result."""

import re
import tomllib
from typing import Any

from symrel.errors import InputError
from symrel.model.formula.numerals import DECIMAL, numeral
from symrel.model.formula.source import is_command
from symrel.model.limits import MOST_BRACKETS, MOST_FILE_TOKENS, check_count

_STRING = r"""\"\"\"(?:[^\\]|\\.)*?\"{3,5}|'''.*?'{3,5}|"(?:[^"\\\n]++|\\.)*+"|'[^'\n]*'"""
_TOKEN = re.compile(
    rf"(?P<string>{_STRING})|(?P<curly>[“„”][^“”\"\n]*[“”\"]|‘[^‘\n]*?’(?=\s*(?:[,}}\]#=]|$)))"
    r"|(?P<comment>(?:#|^```)[^\n]*)|(?P<space>[^\S\n]+|\u200b)|(?P<mark>[\n=,.\[\]{}])|",
    re.DOTALL | re.MULTILINE,
)
_BARE_KEY = re.compile(r"[^\s=,.\[\]{}#\"]+|.", re.DOTALL)
_BARE_ITEM = re.compile(r"[^,\]}#\n]+")
_BARE_VALUE = re.compile(r"[^#\n]+")
_VALID = re.compile(
    r"[-+]?(?:(?:0|[1-9](?:_?[0-9]){0,50})(?:\.[0-9](?:_?[0-9])*)?(?:[eE][-+]?[0-9]+)?|inf|nan)|true|false"
)
_ESCAPE = re.compile(r"\\(?:u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[\\\"]|[ \t]*\n|(?P<word>[A-Za-z]*))")
_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)")


def read_toml(text: str) -> dict[str, Any]:
    """The data, with each float as a `Number` that keeps its digits."""
    try:
        return tomllib.loads(_mended(text), parse_float=_number)
    except tomllib.TOMLDecodeError as error:
        place = _PLACE.fullmatch(str(error))
        reason, lines = place[1] if place else str(error), text.rstrip().split("\n")
        number = min(int(place[2]), len(lines)) if place and place[2] else len(lines)
        line = lines[number - 1].strip()[:100]
        if "overwrite" in reason or "twice" in reason or "Duplicate" in reason:
            advice = "This is given twice. Keep one."
        elif re.search(r"=\s*-?[0-9]+,[0-9]", line):
            advice = "Write numbers like 1.25 and 1250, without a comma."
        else:
            advice = 'A line looks like: R = { dist = "normal", mean = 20, std = 2 }'
        raise InputError(f"Line {number} is not valid TOML ({reason}):\n    {line}\n{advice}") from None


def quoted(text: str) -> str:
    """A TOML string. A line break is spelt by number, as \\n before u would read as LaTeX's ν."""
    plain = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + re.sub("[\0-\x1f\x7f\ufeff]", lambda found: f"\\u{ord(found[0]):04X}", plain) + '"'


def key_for(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def _number(text: str) -> Any:
    digits = text.replace("_", "")
    return numeral(digits) if DECIMAL.fullmatch(digits) else float(text)


def _mended(text: str) -> str:
    """Quotes bare words and numbers like .15, keeps LaTeX's backslashes, and joins a broken inline table."""
    pieces: list[str] = []
    brackets: list[str] = []
    position, held_lines, dots, wants_value = 0, 0, 0, False
    while position < len(text):
        token = _TOKEN.match(text, position)
        assert token
        piece, end, inside = token[0], token.end(), brackets[-1] if brackets else ""
        if token.lastgroup in ("comment", "space"):
            piece = " "
        elif token.lastgroup == "string":
            piece = _ESCAPE.sub(_kept_backslash, piece) if piece[0] == '"' else piece
        elif token.lastgroup == "curly":
            piece = quoted(piece[1:-1])
        elif not piece or (piece == "." and wants_value):
            pattern = _BARE_KEY if not wants_value else _BARE_ITEM if inside else _BARE_VALUE
            bare = pattern.match(text, position)[0]  # type: ignore[index]
            piece, end = bare.strip(), position + len(bare)
            if not piece.startswith(('"', "'")):  # a quote left open is for tomllib to report
                piece = (
                    key_for(piece) if not wants_value else piece if _VALID.fullmatch(piece) else quoted(piece)
                )
        elif piece in "[{" and wants_value:
            brackets.append(piece)
            wants_value = piece == "["
            if len(brackets) > MOST_BRACKETS:
                raise InputError(f"Brackets are nested past the limit of {MOST_BRACKETS}.")
        elif piece in "]}" and inside:
            brackets.pop()
            while piece == "}" and pieces[-1] in (" ", ","):
                pieces.pop()
            wants_value = brackets[-1:] == ["["]
        elif piece == "\n" and inside == "{" and _closes_later(text, end):
            piece, held_lines = " ", held_lines + 1
        elif piece == "\n" and not inside:
            piece, held_lines, wants_value = "\n" * (1 + held_lines), 0, False
        elif piece in "=,":
            wants_value = piece == "=" or inside == "["
        dots = 0 if piece in ("=", "\n") else dots + (piece == ".")
        check_count(dots, MOST_BRACKETS, "A key", "dots or more")
        pieces.append(piece)
        check_count(len(pieces), MOST_FILE_TOKENS, "The file", "keys, values and signs or more")
        position = end
    return "".join(pieces)


def _closes_later(text: str, position: int) -> bool:
    closing = text.find("}", position, position + 2000)
    return closing >= 0 and "{" not in text[position:closing]


def _kept_backslash(escape: re.Match[str]) -> str:
    word = escape["word"]
    if word is None or (word[:1] in ("n", "t", "r") and not is_command(word)):
        return escape[0]
    return "\\" + escape[0]
