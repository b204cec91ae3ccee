"""Lines of words among the mathematics. They are passed over, so none may hide a claim."""

import re

DECIMAL = re.compile(r"\d[.,]\d|(?<![\w.])\.\d|\d[eE][-+−]?\d|10\s*[\^⁻]|\d\s*%")
_NUMBERED = re.compile(
    r"(?:step|part|question|problem|exercise|example|task|case|homework|assignment|hw|q)"
    r"(?:\s*#?\d+(?:\.\d+)?[a-z]?|\s+\(?[a-z]\)?)(?!\w)[.:)]?",
    re.IGNORECASE,
)
_FIELD = re.compile(r"(?:name|student|id|date|group|course|class|matriculation)[\w .]{0,12}:", re.IGNORECASE)
_MARKUP = re.compile(r"^(?:\\(?:sub)*section\*?|\\text\w*)\{|\}$|^[*_]+|[*_]+$")
_SENTENCE = re.compile(r"[^\W\d_]{2}(?:[\w\s,;:.!?'’()]|(?<=\w\w)-(?=\w\w))*|[AI] [a-z]{2}[\w\s,;.'’]*")
_SYMBOL = re.compile(r"_|[α-ω]|\b(?:beta|alpha|sigma|mu|pf)\b", re.IGNORECASE)


def is_remark(line: str, *, is_heading: bool = False) -> bool:
    """Whether a line is a title or a sentence that states no value.

    Above the first claim (`is_heading`) it may hold whole numbers, as the name of a course does.

    >>> is_remark("Step 2: the mean of g"), is_remark("Step 2: beta 3.5")
    (True, False)
    """
    if re.search(r"[=≈<>≤≥]", line):
        return False
    line = _MARKUP.sub("", line).strip()
    if line.endswith(":") or _FIELD.match(line):
        return True
    numbered = _NUMBERED.match(line)
    words = line[numbered.end() :].lstrip(" -–—") if numbered else line
    if re.search(r"\d", words) and (not is_heading or DECIMAL.search(words) or _SYMBOL.search(words)):
        return False
    return bool(numbered or words[:1].isupper()) and bool(not words or _SENTENCE.fullmatch(words))
