"""Compiles LaTeX, and reads a printed line as a person with a calculator would."""

import re
import subprocess
import unicodedata
from contextlib import suppress
from decimal import Decimal
from functools import cache

import mpmath as mp

import symrel as sr
from symrel.derivation.document import Document, Section
from symrel.files import example_names
from symrel.methods.registry import METHODS, solve
from symrel.render import present

_ALLOWED_OVERHANG = 2  # points
_RAISED = "[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+"
_KEYS = {
    **{"√": mp.sqrt, "ln": mp.log, "exp": mp.exp, "sin": mp.sin, "cos": mp.cos, "π": mp.pi},
    **{"arctan": mp.atan, "tan": mp.tan},
    **{
        "_" * power + name: lambda x, name=name, power=power: getattr(mp, name)(x) ** power
        for name in ("sin", "cos", "tan")
        for power in (2, 3, 4)
    },
    **{"Φ": mp.ncdf, "φ": mp.npdf, "Γ": mp.gamma, "min": min, "max": max},
    "Ψ": lambda p: mp.sqrt(2) * mp.erfinv(2 * p - 1),
}


@cache
def example_solutions():
    """Every packaged example under every method that takes it."""
    found = {}
    for name in example_names():
        for method in METHODS:
            simulated = method in ("monte_carlo", "importance_sampling")
            options = (
                {"samples": 2000, "seed": 1} if simulated else {"digits": 6} if method == "integrate" else {}
            )
            with suppress(sr.InputError):
                found[name, method] = solve(sr.example(name), method, **options)
    assert {name for name, _ in found} == set(example_names())
    assert {method for _, method in found} == set(METHODS)
    return found


def page_faults(pdflatex, folder, source):
    """Errors, lost characters and lines that run off the page."""
    (folder / "check.tex").write_text(source, encoding="utf-8")
    command = [pdflatex, "-no-shell-escape", "-interaction=nonstopmode", "check.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, timeout=600)
    log = (folder / "check.log").read_text(errors="replace")
    faults = re.findall(r"^!.*|^Missing character.*", log, re.MULTILINE)
    boxes = re.findall(r"^(Overfull \\[hv]box \(([\d.]+)pt.*)", log, re.MULTILINE)
    faults += [line for line, points in boxes if float(points) > _ALLOWED_OVERHANG]
    return faults or ["pdflatex failed"] * bool(run.returncode)


def bound_together(folder, subjects, **options):
    """The saved documents as one, since starting TeX costs more than a few pages do."""
    sources = [each.save(folder / "part.tex", **options).read_text(encoding="utf-8") for each in subjects]
    bodies = [text.partition(r"\begin{document}")[2].removesuffix("\\end{document}\n") for text in sources]
    start = sources[0].partition(r"\begin{document}")[0]
    return start + r"\begin{document}" + r"\clearpage".join(bodies) + r"\end{document}"


def showing(*blocks):
    return present(Document("", sections=(Section("", blocks=list(blocks), numbered=False),)))


def keyed_in(text):
    """The value of a printed line of numbers. It shares no code with the package."""
    text = text.replace("Φ⁻¹", "Ψ").translate(str.maketrans("[]·×−", "()**-"))
    text = re.sub(
        "(sin|cos|tan)([²³⁴])", lambda found: "_" * int(unicodedata.digit(found[2])) + found[1], text
    )
    text = re.sub(_RAISED, lambda found: f"^({unicodedata.normalize('NFKC', found[0])})", text).replace(
        "−", "-"
    )
    text = re.sub(r"\|([^|]+)\|", r"max(\1,-(\1))", re.sub(r"√([\d.]+|π)", r"√(\1)", text))
    text = re.sub(r"(?<=[\d)π]) ?(?=[(√π])", "*", text).replace("^", "**")
    keys = {f"key{i}": key for i, key in enumerate(_KEYS.values())}
    spelt = dict(zip(_KEYS, keys, strict=True))
    code = re.sub("|".join([*_KEYS, r"[\d.]+"]), lambda m: spelt.get(m[0]) or f"number('{m[0]}')", text)
    with mp.workdps(120):
        return eval(code, {"number": mp.mpf, **keys})


def last_digit(text):
    """One unit of a printed number's last digit."""
    digits, _, power = text.replace("−", "").partition("×10")
    exponent = int(unicodedata.normalize("NFKC", power).replace("−", "-") or 0)
    return mp.mpf(10) ** (Decimal(digits).as_tuple().exponent + exponent)
