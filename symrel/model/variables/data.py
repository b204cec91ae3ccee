"""A variable's data: which of them fix it, whether they agree, and what follows from them."""

from collections.abc import Iterable
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NoReturn, Self

import mpmath as mp
import sympy as sp

from symrel.errors import InputError, UndefinedError, did_you_mean
from symrel.model.definition import Definition, exact_values_of
from symrel.model.display import Presented
from symrel.model.evaluation import evaluate
from symrel.model.exact import to_sympy
from symrel.model.expression import INFINITY, ZERO, Expr, Leaf, Name, call, leaves, sqrt, substitute
from symrel.model.formula import write_formula
from symrel.model.numbers import read_value
from symrel.model.variables import values
from symrel.model.variables.rules import Rule, Symbols, agree, chain, leading_to, written_out

_X = Name("X")
_OWN = Symbols(_X)
_SPREADS = ("std", "variance", "cov")
_MOMENTS = ("mean", "nominal", "bias", *_SPREADS)
_IN_UNITS = ("mu", "sigma", "nominal", "location", "scale", "lower", "upper", "mode")
_NEVER_NEGATIVE = {
    "std": "standard deviation",
    "variance": "variance",
    "cov": "coefficient of variation",
    "log_std": "log_std",
    "scale": "scale",
}
_USUAL_WORDS = {
    **dict.fromkeys(("mu", "average"), "mean"),
    **dict.fromkeys(("sigma", "sd", "stdv", "stdev"), "std"),
    **dict.fromkeys(("v", "cv", "delta"), "cov"),
    **dict.fromkeys(("min", "low", "loc", "location", "shift"), "lower"),
    **dict.fromkeys(("max", "high"), "upper"),
    "zeta": "log_std",
}


class Data(Presented):
    """The part of a variable that holds and checks what was given."""

    family: ClassVar[str]  # as in a problem file: "lognormal"
    is_normal: ClassVar[bool] = False  # or taken as normal
    own_keywords: ClassVar[tuple[str, ...]] = ()
    _uses: ClassVar[tuple[str, ...]] = ()  # the parameters in its formulas
    _bounds: ClassVar[tuple[str, ...]] = ("lower",)  # own keywords that go with the moments too
    _takes_any_moments: ClassVar[bool] = True  # a mean and a spread fix it, and neither fixes the other
    _ways: ClassVar[str] = "mean= with std=, variance= or cov="

    unit: str
    description: str
    _given: dict[str, Expr]
    _used: dict[str, Expr]  # less those that follow from the others
    _may_be_negative: bool  # the mean

    def __init__(self, *positional: Any, unit: str = "", description: str = "", **given: Any) -> None:
        if positional:
            raise values.KeywordError(f"{type(self).__name__} takes keywords only: give {self._ways}.")
        for keyword, text in (("unit", unit), ("description", description)):
            if not isinstance(text, str):
                raise InputError(f"The {keyword} of {self._title} must be text, not {text!r}.")
        percent = {
            key for key, value in given.items() if isinstance(value, str) and value.strip()[-1:] == "%"
        }
        if "std" in percent and not percent & {"mean", "nominal"}:
            self._refuse(f"has std={given['std']}. For a percentage of the mean, give it as cov=.")
        read = {key: self._read(key, value) for key, value in given.items() if value is not None}
        vars(self).update(unit=unit, description=description, _given=read, _used=read)
        vars(self)["_may_be_negative"] = self._sign_is_open()
        try:
            self._check_signs()
            if not self._is_plain:
                with mp.workdps(values.precision_for(15, read.values())):
                    self._settle()
            elif not self.is_constant:
                self._check_limits()
        except UndefinedError:
            self._refuse(f"has no finite mean and standard deviation with {self._listed(read)}.")

    # What a family declares.

    def support(self, x: Name) -> tuple[Expr, Expr]:
        return -INFINITY, INFINITY

    def _rules(self, s: Symbols) -> list[Rule]:
        """From parameters to moments and back."""
        return []

    def _limits(self, s: Symbols) -> list[tuple[Expr, str]]:
        """What must be positive, each with the end of a sentence that says so."""
        return []

    # The data.

    @property
    def given(self) -> MappingProxyType[str, Expr]:
        """The keywords, with their values as typed."""
        return MappingProxyType(self._given)

    @property
    def mean(self) -> sp.Expr:
        return self._exact[_OWN.mean]

    @property
    def std(self) -> sp.Expr:
        return self._exact[_OWN.std]

    @property
    def nominal(self) -> sp.Expr | None:
        """The nominal value, if it or the bias factor was given."""
        return self._exact.get(_OWN.nominal)

    @cached_property
    def is_constant(self) -> bool:
        if self._is_plain:
            return any(values.sign_of(self._given[key]) == 0 for key in _SPREADS if key in self._given)
        return self._sign(_OWN.std) == 0

    @property
    def is_shifted(self) -> bool:
        """Whether a lower bound other than 0 was given."""
        return self._given.get("lower", ZERO) != ZERO

    def moments(self, x: Name) -> list[Definition]:
        """What was given, then whatever leads from it to μ and σ. What only repeats the rest is left out."""
        s = Symbols(x)
        shown = {key: value for key, value in self._given.items() if key in self._used or key == "bias"}
        given = [self._definition(s[key], value, given=True) for key, value in shown.items()]
        if self._is_plain:
            found = {} if "std" in shown else chain(self._moment_rules(s), (s[key] for key in shown))
        else:
            found = self._chain(x)
        found = leading_to((s.mean, s.std, s.nominal), found)
        return given + [self._definition(*each) for each in found.items()]

    def parameters(self, x: Name) -> list[Definition]:
        """The family's own parameters that `moments` doesn't already define."""
        if not self._uses or self.is_constant:
            return []
        s, found = Symbols(x), self._chain(x)
        earlier = leading_to((s.mean, s.std, s.nominal), found)
        needed = leading_to((s[key] for key in self._uses), found)
        return [self._definition(name, formula) for name, formula in needed.items() if name not in earlier]

    def replace(self, **changes: Any) -> Self:
        """A changed copy. A new mean keeps the spread as it was given, and a new spread keeps the mean.

        >>> from symrel import Gumbel
        >>> Gumbel(mean=100, cov=0.12).replace(mean=150).std
        18
        >>> Gumbel(mean=100, cov=0.12).replace(std=5)
        Gumbel(mean=100, std=5)
        """
        kept = self._kept(changes) if changes.keys() - {"unit", "description"} else self._given
        return type(self)(**{"unit": self.unit, "description": self.description, **kept, **changes})

    def __repr__(self) -> str:
        texts = [f", {key}={text!r}" for key in ("unit", "description") if (text := getattr(self, key))]
        return f"{type(self).__name__}({self._listed(self._given)}{''.join(texts)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Data) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError(f"A variable can't be changed. Use .replace({name}=...) for a changed copy.")

    __delattr__ = __setattr__

    @property
    def _identity(self) -> tuple[Any, ...]:
        return type(self), frozenset(self._given.items()), self.unit, self.description

    @property
    def _title(self) -> str:
        name = type(self).__name__
        return f"{'an' if name[0] == 'E' else 'a'} {name} variable"

    @cached_property
    def _is_plain(self) -> bool:
        """Just a mean and a spread, which is the usual case and needs none of the costly search of rules."""
        keys = self._given.keys()
        if keys == {"mean", "cov"}:
            return self._takes_any_moments and values.sign_of(self._given["mean"]) != 0
        return self._takes_any_moments and keys in ({"mean", "std"}, {"mean", "variance"})

    @cached_property
    def _exact(self) -> dict[Leaf, sp.Expr]:
        return exact_values_of(self.moments(_X))

    @cached_property
    def _chains(self) -> dict[Name, dict[Leaf, Expr]]:
        return {}

    def _chain(self, x: Name) -> dict[Leaf, Expr]:
        if x not in self._chains:
            s = Symbols(x)
            self._chains[x] = chain(self._all_rules(s), (s[key] for key in self._used))
        return self._chains[x]

    def _moment_rules(self, s: Symbols) -> list[Rule]:
        size = call("abs", s.mean) if self._may_be_negative else s.mean
        return [(s.std, sqrt(s.variance)), (s.std, s.cov * size), (s.cov, s.std / size)]

    def _all_rules(self, s: Symbols) -> list[Rule]:
        return [
            (s.mean, s.bias * s.nominal),
            *self._moment_rules(s),
            *self._rules(s),
            (s.variance, s.std**2),
            (s.nominal, s.mean / s.bias),
            (s.bias, s.mean / s.nominal),
        ]

    def _definition(self, name: Any, formula: Expr, *, given: bool = False) -> Definition:
        return Definition(name, formula, self.unit if name.kind in _IN_UNITS else "", given)

    def _in_data(self, formula: Expr) -> Expr | None:
        """A formula in the variable's quantities, written in the values given; None if they don't fix it."""
        data = {_OWN[key]: value for key, value in self._used.items()}
        names = leaves(formula)
        found = {} if all(name in data for name in names) else self._chain(_X)
        if any(name not in found and name not in data for name in names):
            return None
        inner = {name: written_out(name, leading_to([name], found)) for name in names}
        return substitute(substitute(formula, inner), data)

    def _sign(self, formula: Expr) -> int | None:
        written = self._in_data(formula)
        return None if written is None else values.sign_of(written)

    def _kept(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The present data that the changes don't displace."""
        kept: dict[str, Any] = dict(self._used)
        fitted = [key for key in self.own_keywords if key not in self._bounds]
        if changes.keys() & {"mean", *_SPREADS} and kept.keys() & set(fitted):
            kept = {key: value for key, value in kept.items() if key not in fitted}
            kept.setdefault("mean", self._in_data(_OWN.mean))
            if not kept.keys() & set(_SPREADS):
                kept["std"] = self._in_data(_OWN.std)
        elif changes.keys() & set(fitted) - kept.keys():
            kept = {key: value for key, value in kept.items() if key not in _MOMENTS}
            kept |= {key: self._in_data(_OWN[key]) for key in fitted}
            kept["nominal"] = self._in_data(_OWN.nominal)
        displaced = set(_SPREADS) if changes.keys() & set(_SPREADS) else set()
        if "mean" in changes and "nominal" in kept:
            displaced.add("bias")
        if "bias" in changes and "mean" not in changes and "nominal" in {**kept, **changes}:
            displaced.add("mean")
        elif "nominal" in changes and "mean" in kept:
            displaced.add("bias")
        return {key: value for key, value in kept.items() if key not in displaced}

    # Checks of the input.

    def _read(self, key: str, value: Any) -> Expr:
        keywords = (*_MOMENTS, *self.own_keywords, "unit", "description")
        if key not in keywords:
            usual = _USUAL_WORDS.get(key.lower(), key)
            hint = did_you_mean(usual if usual in keywords else key, keywords)
            raise values.KeywordError(
                f"{type(self).__name__} has no keyword '{key}'.{hint} Give {self._ways}."
            )
        return read_value(value, f"The {key} of {self._title}")

    def _sign_is_open(self) -> bool:
        parts = [self._given[key] for key in ("mean", "nominal") if key in self._given]
        if self.support(_X)[0] == ZERO:
            return False
        return not parts or any(values.sign_of(part) != 1 for part in parts)

    def _check_signs(self) -> None:
        for key, value in self._given.items():
            if key in _NEVER_NEGATIVE and values.sign_of(value) == -1:
                self._refuse(f"can't have a negative {_NEVER_NEGATIVE[key]}: {self._listed([key])}.")
            if key in ("shape", "bias") and values.sign_of(value) in (-1, 0):
                self._refuse(f"needs a positive {key}, not {self._listed([key])}.")

    def _settle(self) -> None:
        """Choose the data to use, and confirm that they fix a distribution with which the rest agree."""
        spreads = [value for key, value in self._given.items() if key in _SPREADS]
        constant = bool(spreads) and all(values.sign_of(value) == 0 for value in spreads)
        rules = self._all_rules(_OWN)
        used: dict[str, Expr] = {}
        for key in (*self.own_keywords, *_MOMENTS):
            if key in self._given:
                follows = bool(used) and _OWN[key] in chain(rules, (_OWN[each] for each in used))
                if not follows or (constant and key in _SPREADS and not used.keys() & set(self._uses)):
                    used[key] = self._given[key]
        vars(self)["_used"] = {key: value for key, value in self._given.items() if key in used}
        if not constant:
            self._check_limits()
        known = self._chain(_X).keys() | {_OWN[key] for key in used}
        if not known >= {_OWN.mean, _OWN.std} or not (
            self.is_constant or known >= {_OWN[k] for k in self._uses}
        ):
            got = f"only {self._listed(self._given)}" if self._given else "no data"
            self._refuse(
                f"is not fixed by {got}. Give {self._ways}; nominal= with bias= may stand for mean=."
            )
        if "cov" in self._given and not constant and self._sign(_OWN.mean) == 0:
            self._refuse("with a mean of 0 has no coefficient of variation. Give std= in place of cov=.")
        for key in self._given:
            if key not in used:
                self._check_agreement(key)

    def _check_limits(self) -> None:
        for formula, rule in self._limits(_OWN):
            if self._sign(formula) in (-1, 0):
                self._refuse(f"{rule}, but has {self._listed(self._given)}.")

    def _check_agreement(self, key: str) -> None:
        name = _OWN[key]
        formula = written_out(name, leading_to([name], self._chain(_X)))
        data: dict[Leaf, Expr] = {_OWN[each]: value for each, value in self._given.items()}
        implied = substitute(formula, data)
        if leaves(implied - data[name]):
            if sp.simplify(to_sympy(implied - data[name])) == 0:
                return
            shown = str(to_sympy(implied))
        elif agree(formula - name, data):
            return
        else:
            shown = mp.nstr(evaluate(implied, {}), 6)
        sources = self._listed(each for each in self._used if _OWN[each] in leaves(formula))
        self._refuse(
            f"can't have {self._listed([key])} together with {sources}, from which the {key} is {shown}. "
            + self._remedy(key)
        )

    def _remedy(self, key: str) -> str:
        return "Correct one of them or leave it out."

    def _refuse(self, ending: str) -> NoReturn:
        raise InputError(f"A{self._title[1:]} {ending}") from None

    def _listed(self, keys: Iterable[str]) -> str:
        return ", ".join(f"{key}={write_formula(self._given[key])}" for key in keys)
