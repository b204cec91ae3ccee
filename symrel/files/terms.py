"""The words that people write for a variable's data and for its family, in tables and problem files."""

import re
import unicodedata
from difflib import get_close_matches
from typing import Any

from symrel.errors import InputError, did_you_mean
from symrel.model.formula.source import GREEK
from symrel.model.variables import FAMILIES

CONSTANT = "deterministic"
SPREADS = ("std", "cov", "variance")
TEXTS = ("name", "dist", "unit", "description")


def _by_word(words: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, listed in words.items() for word in listed.split()}


_FIELDS = _by_word(
    {
        "name": "name names variable variables randomvariable basicvariable variablename varname rv symbol "
        "parameter quantity notation",
        "dist": "dist distr distrib distribution distributions distributiontype disttype typeofdistribution "
        "probabilitydistribution family type pdf law",
        "mean": "mean meanvalue average avg mu mux expectedvalue expectation value ex",
        "std": "std stddev stdev stdv sd standarddeviation standarddev stddeviation stdeviation sigma sigmax",
        "cov": "cov cv v vx delta coefficientofvariation coeffofvariation coefofvariation coeffofvar "
        "coefofvar coeffvar coefvar variationcoefficient sigmamu",
        "variance": "variance var varx sigma2",
        "nominal": "nominal nominalvalue nom characteristic characteristicvalue charvalue",
        "bias": "bias biasfactor biasratio lambda lambdax meannominal meantonominal",
        "unit": "unit units dimension dim",
        "description": "description meaning definition",
        "log_mean": "logmean mulnx muln",
        "log_std": "logstd zeta sigmalnx sigmaln",
        "lower": "lower lowerbound lowerlimit min minimum",
        "upper": "upper upperbound upperlimit max maximum",
        "location": "location loc",
        **{word: word for word in ("scale", "shape", "mode")},
    }
)
_FAMILIES = _by_word(
    {
        CONSTANT: "deterministic determ det constant const fixed",
        "moments": "unknown notknown any secondmoment",
        "normal": "n norm gauss gaussian",
        "lognormal": "ln logn lognorm lnormal",
        "gumbel": "gu gum extreme1 1 extreme1gumbel 1gumbel gumbel1 gumbelextreme1 gumbelr",
        "frechet": "extreme2 2 extreme2frechet 2frechet frechet2 frechetextreme2",
        "weibull": "extreme3 3 extreme3weibull 3weibull weibull2parameter "
        "2parameterweibull weibull3 weibullextreme3",
        "exponential": "exp expon shiftedexponential",
        "uniform": "u unif rectangular",
        "triangular": "tri triangle triang",
        "gumbel_min": "gumbell",
    }
) | {family.replace("_", ""): family for family in FAMILIES}
_SIDES = _by_word({"max": "max maximum maxima largest", "min": "min minimum minima smallest"})
_FILLERS = ("distribution", "distributed", "type", "value", "values", "of", "for")
_SHORT_FORMS = {"i": "1", "ii": "2", "iii": "3", "ev": "extreme", "evi": "extreme1", "ev1": "extreme1"}
_SHORT_FORMS |= {"evii": "extreme2", "ev2": "extreme2", "eviii": "extreme3", "ev3": "extreme3"}
_OWN_SIDE = {"gumbel": "max", "frechet": "max", "weibull": "min"}


def words_of(text: str) -> list[str]:
    """Lower-case words without accents or punctuation, with Greek letters spelt out."""
    plain = unicodedata.normalize("NFKD", text).casefold()
    spelt = "".join(f" {GREEK[c]} " if c in GREEK else c for c in plain if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", spelt)


def field_named(header: str) -> str | None:
    """The keyword that a header stands for. It may say so twice, as "Std. dev. σ" does."""
    words = words_of(header)
    if field := _FIELDS.get("".join(words)):
        return field
    for cut in range(1, min(len(words), 6)):
        first, second = (_FIELDS.get("".join(part)) for part in (words[:cut], words[cut:]))
        if first and (first == second or (first, words[cut:]) == ("log_mean", ["lambda"])):
            return first
    return None


def nearest_field(header: str) -> str | None:
    """The keyword that a header seems to be a slip for."""
    stem = "".join(words_of(header[:80]))
    same_letters = (word for word in _FIELDS if set(word) == set(stem))
    same_length = (word for word in _FIELDS if len(word) == len(stem))
    near = (
        *get_close_matches(stem, _FIELDS, n=1, cutoff=0.74),
        *same_letters,
        *get_close_matches(stem, same_length, n=1, cutoff=0.66),
    )
    return _FIELDS[near[0]] if near else None


def family_named(text: Any) -> str:
    """A key of `FAMILIES`, or `CONSTANT`."""
    words = words_of(re.sub(r"(?<=[a-z])(?=M(?:ax|in)|Type|I+\b)", " ", str(text)[:80]))
    sides = {_SIDES[word] for word in words if word in _SIDES}
    stem = "".join(_SHORT_FORMS.get(word, word) for word in words if word not in (*_FILLERS, *_SIDES))
    if family := _FAMILIES.get(stem.removesuffix("max")) if not str(text).strip().isdigit() else None:
        if sides <= {_OWN_SIDE.get(family)}:
            return family
        if (family, sides) == ("gumbel", {"min"}):
            return "gumbel_min"
    known = [*FAMILIES, CONSTANT]
    near = did_you_mean(stem, known) * (not family)
    raise InputError(f"'{str(text)[:80]}' is not a known distribution.{near} Choose from {', '.join(known)}.")
