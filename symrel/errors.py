"""The errors that symrel raises. A message names the thing, the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymrelError(Exception):
    """Base of every error that symrel raises."""


class InputError(SymrelError, ValueError):
    """The problem, file or option can't be used as given."""


class SolveError(SymrelError):
    """No answer could be found and confirmed."""


class MissingResultError(InputError, AttributeError):
    """A result that this method doesn't give. It is an AttributeError so that `hasattr` works."""


class UnknownNameError(InputError, KeyError):
    """A name that a solution or table doesn't hold."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes


class UndefinedError(SolveError, ArithmeticError):
    """A formula has no real value at the point asked for."""


def how_to_declare(names: Iterable[str]) -> str:
    """A sentence, with a leading space, for an undeclared name that is near none of these."""
    listed = list(names)
    known = ", ".join(listed[:12]) + ", …" * (len(listed) > 12)
    return " Declare it as a variable or a constant" + (f", or use one of {known}." if listed else ".")


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests the nearest choice; empty if none is near."""

    def bare(text: str) -> str:
        return text.casefold().replace("_", "")

    by_bare = {bare(choice): choice for choice in choices}
    near = get_close_matches(bare(word), by_bare, n=1, cutoff=0.6)
    return f" Did you mean '{by_bare[near[0]]}'?" if near else ""
