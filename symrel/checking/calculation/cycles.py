"""Which cycle of a hand procedure a claim belongs to, and the start that the person chose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from symrel.checking.calculation.claims import Claim
from symrel.checking.calculation.figures import figure_of, round_to
from symrel.checking.calculation.scenario import estimate
from symrel.checking.calculation.script import Script
from symrel.checking.calculation.sheet import BETA, PF, Sheet, cycle_of, kind_of, starred, uncycled
from symrel.errors import SolveError
from symrel.methods.registry import solve
from symrel.model.expression import Expr, Leaf, Name, Quantity, leaves, quantity
from symrel.solution import Solution

_RESULTS = ("beta", "alpha", "x", "z", "Pf")
_PROCEDURES = ("hasofer_lind", "rackwitz_fiessler")
_MOST_RUNS = 16
# A class shares a few starts, so each is run once.
_RUNS: WeakKeyDictionary[Solution, dict[str, Solution]] = WeakKeyDictionary()


def stated_cycle(claim: Claim) -> int | None:
    """By an index, or else by a heading."""
    k = None if claim.subject is None else cycle_of(claim.subject)
    return claim.heading if k is None and isinstance(claim.heading, int) else k


def _is_working(mention: Leaf | None) -> bool:
    """Only the inside of a cycle needs these."""
    return (
        isinstance(mention, Quantity) and bool(mention.of) and (mention.mark == "e" or mention.kind in "FfG")
    )


@dataclass(frozen=True)
class Plan:
    """One way to read the work's cycles."""

    counted: bool = False  # lines with no cycle of their own pass through the cycles in order
    start: dict[int, Quantity] = field(default_factory=dict)  # the key that a claim guesses, by its position
    values: dict[Quantity, float] = field(default_factory=dict)


def plans(claims: list[Claim], sheet: Sheet) -> list[Plan]:
    """`R* = 150` with no heading may be a result or a guess, so there can be two readings."""
    if not sheet.unknowns:
        return [Plan()]
    guesses = dict(_guesses(claims, sheet))
    later = claims[max(guesses, default=-1) + 1 :]
    subjects = [uncycled(claims[i].subject) for i in guesses]  # type: ignore[arg-type]
    works = any(_is_working(claim.subject) and stated_cycle(claim) is None for claim in later)
    goes_on = any(stated_cycle(claim) or (claim.subject in subjects and _is_value(claim)) for claim in later)
    values = {key: _value(claims[i], sheet) for i, key in guesses.items()}
    plan = Plan(bool(guesses) or works, guesses, values)
    if any(claims[i].is_guess or stated_cycle(claims[i]) is not None for i in guesses):
        return [plan]
    return [Plan(), plan] if works or (guesses and goes_on) else [Plan()]


def _is_value(claim: Claim) -> bool:
    data = ("mu", "sigma", "nominal")
    return bool(claim.sides) and all(
        kind_of(leaf) in data and not leaf.mark for leaf in leaves(claim.sides[-1])
    )  # type: ignore[union-attr]


def _value(claim: Claim, sheet: Sheet) -> float:
    return estimate(claim.sides[-1], lambda leaf: sheet.true(leaf) if leaf in sheet else float("nan"))


def _guesses(claims: list[Claim], sheet: Sheet) -> Iterator[tuple[int, Quantity]]:
    """The opening run of values for x*, or for β and α."""
    taken: list[Leaf] = []
    for position, claim in enumerate(claims):
        if claim.subject is None or not _is_value(claim) or claim.heading == "final":
            continue
        stem, k = uncycled(claim.subject), stated_cycle(claim)
        if stem in sheet.names and (claim.is_guess or k == 0):
            stem = starred("x", stem)  # type: ignore[arg-type]
        if kind_of(stem) not in ("x", "beta", "alpha") or stem not in sheet:
            continue
        assert isinstance(stem, Quantity)
        key = stem.at(int(stem.kind == "x"))
        mixed = any((kind_of(other) == "x") != (stem.kind == "x") for other in taken)
        if key in taken or mixed or (k or 0) > max(key.cycle or 0, claim.is_guess):
            return
        if stem.kind == "x" or sheet.solution.method == "hasofer_lind":
            taken.append(key)
            yield position, key
        elif not (claim.is_guess or k == 0):
            return


def sheet_for(plan: Plan, claims: list[Claim], sheet: Sheet) -> Sheet:
    """The sheet whose cycles run from the person's start. Raises `SymrelError` if they can't."""
    sheet = _run_from(plan, claims, sheet)
    means = {starred("x", x, 1): quantity("mu", x) for x in sheet.names}
    if plan.values.keys() == means.keys() and all(key in sheet for key in means) and BETA.at(1) in sheet:
        if all(math.isclose(plan.values[key], sheet.true(mean)) for key, mean in means.items()):
            # A start at the means is allowed. It is off the limit state, so g there adds to the index.
            beta, spread = sheet[BETA.at(1)].formula, sheet.called(quantity("sigma", "g", cycle=1))[0]
            assert beta is not None
            in_plane = sheet.run._options.get("procedure") not in (None, "matrix")  # Cornell's formula has it
            sheet.restart(means | ({} if in_plane else {BETA.at(1): beta + quantity("mu", "g") / spread}))
    return sheet


def _run_from(plan: Plan, claims: list[Claim], sheet: Sheet) -> Sheet:
    solution = sheet.solution
    if not plan.values and (sheet.last_cycle or not (plan.counted or any(map(stated_cycle, claims)))):
        return sheet
    if not sheet.unknowns or (
        plan.values and all(_is_usual(claims[i], key, sheet) for i, key in plan.start.items())
    ):
        return sheet
    method = solution.method if solution.method in _PROCEDURES else "rackwitz_fiessler"
    options: dict[str, Any] = dict(solution._options) if method == solution.method else {}
    if any(kind_of(key) == "x" for key in plan.values):
        options["start"] = {str(x): value for x, value in _assumed(plan, claims, sheet).items()}
        options |= {"procedure": "matrix"} if method == "hasofer_lind" else {}
    elif plan.values:
        usual = {
            key: sheet.true(key)
            for key in sheet.nodes
            if cycle_of(key) == 0 and kind_of(key) in ("beta", "alpha")
        }
        options["start"] = {str(uncycled(key)): value for key, value in (usual | plan.values).items()}
        options["procedure"] = "simultaneous"
    runs = _RUNS.setdefault(solution, {})
    if (asked := repr(options)) not in runs:
        if len(runs) >= _MOST_RUNS:
            runs.clear()
        run = partial(solve, solution.problem, method, digits=solution.digits)
        try:
            runs[asked] = run(**options | {"search": "local"})
        except SolveError:  # a local search may fail from a start that the hand procedure can use
            runs[asked] = run(**options)
    return Sheet(solution, runs[asked])


def _is_usual(claim: Claim, key: Leaf, sheet: Sheet) -> bool:
    """Whether the solution's own run has this value."""
    if key not in sheet or (sheet.lag and kind_of(key) == "x"):
        return False
    figure = figure_of(claim.sides[-1])
    if sheet[key].role != "start" and figure:
        return figure.figures > 2 and figure.is_near(sheet.true(key))
    return abs(_value(claim, sheet) - sheet.true(key)) <= 1e-12 * abs(sheet.true(key))


def _assumed(plan: Plan, claims: list[Claim], sheet: Sheet) -> dict[Name, float]:
    """Of a whole point, one value came from g = 0: the one that looks least like a guess."""

    def worked_out(position: int) -> tuple[bool, bool, int, int]:
        key, claim = plan.start[position], claims[position]
        figure = figure_of(claim.sides[-1])
        at_mean = plan.values[key] == sheet.true(quantity("mu", *key.of))  # type: ignore[union-attr]
        digits = bool(figure) and figure.value != round_to(figure.value, 2)  # type: ignore[union-attr]
        return not at_mean, len(claim.sides) > 1, digits, position

    solved = max(plan.start, key=worked_out) if len(plan.start) == len(sheet.names) > 1 else None
    return {key.of[0]: plan.values[key] for i, key in plan.start.items() if i != solved}  # type: ignore[union-attr, misc]


class Position:
    """Where the work has got to. It says which quantities a name can mean there, the likeliest first."""

    def __init__(self, script: Script, plan: Plan) -> None:
        self.script, self.sheet = script, script.sheet
        self.counted = 1 if plan.counted and script.sheet.last_cycle else None
        self.cycle: int | None = None
        self.is_headed = self.more_cycles = False

    def enter(self, claim: Claim, more_cycles: bool) -> None:
        k = stated_cycle(claim)
        if claim.heading == "final" or (
            k and claim.subject and (claim.heading or uncycled(claim.subject) == BETA)
        ):
            self.counted = None
        if self.counted and claim.subject and kind_of(claim.subject) != "x" and not self.sheet.lag:
            moved = any(self.script.is_stated(starred("x", x, self.counted + 1)) for x in self.sheet.names)
            pending = kind_of(claim.subject) == "z" and not all(
                self.script.is_stated(starred("x", x, self.counted + 1)) for x in self.sheet.names
            )
            self.counted += moved and not pending and not self._is_outside(claim.subject)
        self.is_headed = bool(k) or (k == 0 and not self.counted)
        self.cycle, self.more_cycles = k if self.is_headed else self.counted, more_cycles

    def leave(self, key: Leaf) -> None:
        k = cycle_of(key)
        if self.counted and k and not self.is_headed and (kind_of(key) != "x" or self.sheet.lag):
            self.counted = max(self.counted, k)

    def subjects(self, mention: Leaf) -> list[Leaf]:
        """For the left of an equals sign."""
        sheet, script, k = self.sheet, self.script, self.cycle
        if self._is_outside(mention):
            return sheet.called(mention)
        assert isinstance(mention, Quantity)
        final = sheet.called(mention.at(None))
        if mention.cycle is not None:
            return self._within(mention, mention.cycle)
        if k is None:
            late = kind_of(mention) not in _RESULTS and script.last_cycle
            return final + (self._within(mention, script.last_cycle) if late else [])
        here = self._within(mention, k)
        fresh = [key for key in here if not script.is_stated(key)]
        if mention == PF:
            return here if self.more_cycles and self.is_headed else final
        if self.is_headed:
            return here if fresh or self.more_cycles or not final else final
        onward = self._within(mention, k + 1)[:1] if not fresh or script.is_stated(BETA.at(k)) else []
        return fresh + onward + final

    def operands(self, mention: Leaf) -> list[Leaf]:
        """For a name in working, where β may be that of this cycle or of the last."""
        sheet = self.sheet
        if self._is_outside(mention):
            return sheet.called(mention)
        assert isinstance(mention, Quantity)
        if mention.cycle is not None:
            return sheet.called(mention)
        final, k = sheet.called(mention), self.cycle or self.script.last_cycle
        cycles = (k, k - 1, k + 1) if self.counted else (k, k - 1)
        near = [key for cycle in cycles if k for key in sheet.called(mention.at(cycle))]
        return list(dict.fromkeys(near + final if self.cycle else final + near))

    def _is_outside(self, mention: Leaf) -> bool:
        """The cycles don't change it."""
        return (
            not isinstance(mention, Quantity) or not self.sheet.called(mention.at(1)) or mention.kind == "own"
        )

    def _within(self, mention: Quantity, k: int) -> list[Leaf]:
        sheet, script = self.sheet, self.script
        if sheet.lag:
            before = sheet.called(mention.at(k - 1)) if mention.kind in ("x", "z") else []
            return sheet.called(mention.at(k)) + before
        keys = sheet.called(mention.at(k or 1))[: None if k else 1]
        return keys[::-1] if BETA.at(k) in script.written else keys


def last_cycle_as_result(script: Script) -> dict[Leaf, Expr]:
    """The results, each as the value that the person's last cycle gave it."""
    sheet, k = script.sheet, script.last_cycle
    results = [key for key in sheet.nodes if isinstance(key, Quantity) and key.cycle is None and key != PF]
    return {key: last[-1] for key in results if k and (last := sheet.called(key.at(k)))}


def has_settled(script: Script) -> bool:
    """Whether the person's last cycle is a fair place to stop."""
    sheet, k = script.sheet, script.last_cycle
    if not k or BETA.at(k) not in sheet:
        return False
    left = abs(sheet.true(BETA.at(k)) - sheet.true(BETA))
    if k == 1:
        return left < 5e-4
    before, last = script.written.get(BETA.at(k - 1)), script.written[BETA.at(k)]
    agree = bool(before and last.figure and last.figure.figures > 2 and last.figure.is_near(before.value))
    return left < 0.002 or (
        left < 0.02 and (agree or abs(sheet.true(BETA.at(k)) - sheet.true(BETA.at(k - 1))) < 0.01)
    )
