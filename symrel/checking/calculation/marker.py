"""Goes down the work line by line, as a tutor does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import mpmath as mp
import sympy as sp

from symrel.checking.calculation.blame import blame, broken_link
from symrel.checking.calculation.claims import Claim
from symrel.checking.calculation.cycles import Plan, Position, stated_cycle
from symrel.checking.calculation.figures import figure_of, show
from symrel.checking.calculation.formulas import Comparison, repair
from symrel.checking.calculation.meanings import Meanings
from symrel.checking.calculation.rivals import Rivals
from symrel.checking.calculation.script import Entry, Finding, Script, cited
from symrel.checking.calculation.sheet import G_REDUCED, G, Sheet, cycle_of, kind_of, uncycled
from symrel.checking.calculation.space import Space
from symrel.checking.calculation.spellings import OWN, Spellings
from symrel.checking.calculation.values import Chain, is_slope, judge, off_by_rounding
from symrel.checking.calculation.working import Doubts, readings
from symrel.checking.report import Line
from symrel.errors import InputError, UndefinedError
from symrel.model.exact import to_float, to_sympy
from symrel.model.expression import ZERO, Expr, Leaf, Name, Number, leaves, quantity, substitute
from symrel.model.formula import write_formula
from symrel.model.units import is_field_unit, read_unit


class Marker:
    def __init__(
        self, sheet: Sheet, spellings: Spellings, claims: list[Claim], plan: Plan, rtol: float
    ) -> None:
        self.sheet, self.spellings, self.claims, self.plan = sheet, spellings, claims, plan
        self.space = Space(sheet)
        self.script = Script(self.space, rtol)
        self.position = Position(self.script, plan)
        self.meanings = Meanings(self.script, self.position, spellings)
        self.rivals = Rivals(self.script)
        self.doubts = Doubts(sheet)
        self.lines: list[Line] = []
        self._pending: dict[Leaf, int] = {}  # the line of each name of the person's own that nothing has used

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.space, self.doubts)

    def mark(self) -> list[Line]:
        cycles = [stated_cycle(claim) or 0 for claim in self.claims]
        for index, claim in enumerate(self.claims):
            self.position.enter(claim, max(cycles[index:]) > cycles[index])
            try:
                line = self._mark(claim, index)
            except UndefinedError as error:
                line = _line(claim, Finding("unchecked", f"It has no true value to be judged by. {error}"))
            if claim.fault and line.verdict != "wrong":
                line = replace(
                    line, verdict="unchecked", readable=False, message=f"It can't be read. {claim.fault}"
                )
            elif claim.unknown:
                note = f"The working can't be followed: '{claim.unknown}' is not known."
                message = (
                    f"{line.message if claim.sides else ''} {note}{self.spellings.suggestion(claim.unknown)}"
                )
                line = replace(line, message=message.strip())
            self.lines.append(line)
        return self.lines

    def _mark(self, claim: Claim, index: int) -> Line:
        if not claim.sides or (claim.subject is None and len(claim.sides) < 2):
            return _line(claim, Finding("unchecked"))
        subject = claim.subject
        if subject is None:
            return self._equation(claim)
        if kind_of(subject) == OWN:
            return self._own_name(claim, subject)
        claim = replace(claim, sides=tuple(map(self.meanings.expanded, claim.sides)))
        is_function = subject in self.space.free or bool(self.space.forms(subject))
        formulas = claim.sides[:-1] if subject in (G, G_REDUCED) and claim.sides[-1] == ZERO else claim.sides
        if is_function and formulas and self.space.varies(formulas[-1]):
            return self._function(claim, subject, formulas)
        if draw := self.meanings.as_draw(claim):
            return self._own_name(claim, draw, "A value drawn; there is nothing to judge it by.")
        keys = [self.plan.start[index]] if index in self.plan.start else self.meanings.subjects(subject)
        keys = [key for key in keys if key in self.sheet]
        if (
            stated_cycle(claim) is None
            and kind_of(subject) in ("beta", "alpha")
            and leaves(claim.sides[-1])
            and not self.script.last_cycle
        ):
            keys.sort(key=lambda key: cycle_of(key) is not None)  # an equation for every cycle
        is_used = claim.may_be_own and any(
            (later.subject == subject and later.spelling != claim.spelling)
            or any(subject in leaves(side) for side in later.sides)
            for later in self.claims[index + 1 :]
        )
        if not keys and not is_used:
            return _line(claim, Finding("unchecked", self.meanings.why_not(claim)), str(subject))
        return self._value(claim, keys, index, may_be_own=is_used)

    # A quantity and its value.

    def _chain(self, claim: Claim, script: Script | None = None) -> Chain:
        figure = figure_of(claim.sides[-1], self.script.rtol)
        working = claim.sides[:-1] if figure else claim.sides
        sides = [
            readings(side, self.meanings.operands, script or self.script, self.doubts) for side in working
        ]
        return Chain([side for side in sides if side], figure)

    def _value(self, claim: Claim, keys: list[Leaf], index: int, *, may_be_own: bool) -> Line:
        assert claim.subject is not None
        chain = self._chain(claim)
        if not chain.sides and (not chain.figure or any(map(self.sheet.is_symbolic, keys))):
            why = (
                "The solution gives this as a formula in symbols."
                if chain.figure
                else "Its names have no values here."
            )
            return _line(claim, Finding("unchecked", why), str(keys[0]) if keys else claim.spelling)
        found = self._judge(claim, keys, chain, index)
        if may_be_own and not found:
            return self._own_name(claim, claim.subject, f"'{claim.spelling}' is taken as a name of your own.")
        if not found and claim.subject in self.sheet.names and not self.meanings.is_drawn(claim.subject):
            return _line(claim, Finding("unchecked", self.meanings.why_not(claim)), str(claim.subject))
        key, chain, finding = found or self._blame(claim, keys, chain)
        self._record(claim, key, chain, finding)
        self.position.leave(key)
        true = self.sheet.exact(key) * finding.scale
        if finding.verdict != "correct" and not self.sheet.is_symbolic(key):
            figures = min(
                max(chain.figure.figures + finding.passes if chain.figure else 0, 4),
                self.sheet.solution.digits + 5,
            )
            value = f"{show(true, figures)} {self._unit(key)}".strip()
            lead = "It should be" if finding.verdict == "wrong" else "The true value is"
            finding = replace(finding, message=f"{finding.message} {lead} {value}.".strip())
        if finding.verdict != "wrong":
            self._vindicate(chain, key)
        return _line(claim, finding, self.meanings.name_of(key), self.sheet.expected(key))

    def _judge(
        self, claim: Claim, keys: list[Leaf], chain: Chain, index: int
    ) -> tuple[Leaf, Chain, Finding] | None:
        carried = None
        for key in keys:
            for each, note in self._in_units(claim, key, chain):
                if finding := self._on_start(key, each, index) or judge(
                    self.script, key, each, self.script.scales
                ):
                    found = key, each, replace(finding, message=f"{finding.message} {note}".strip())
                    if finding.passes:
                        return found
                    carried = carried or found
        if carried:
            return carried
        for key in keys[:2]:
            if finding := self._by_rivals(claim, key) or self._by_common_scale(claim, key, chain, index):
                return key, chain, finding
        return None

    def _on_start(self, key: Leaf, chain: Chain, index: int) -> Finding | None:
        """A start at the means is not on the limit state, and the lecture allows it."""
        start = self.plan.values
        if index in self.plan.start and kind_of(key) == "x" and len(start) == len(self.sheet.names):
            if all(math.isclose(x, self.sheet.true(quantity("mu", *k.of))) for k, x in start.items()):  # type: ignore[union-attr]
                return Finding("correct", "Your start.")
        return None

    def _by_rivals(self, claim: Claim, key: Leaf) -> Finding | None:
        views: Iterator[tuple[Script | None, list[Entry]]] = (
            (rival.view, rival.cause) for rival in self.rivals
        )
        for view, cause in (*views, (self.rivals.at_the_means(key), [])):
            keys = view.sheet.called(key) or view.sheet.called(claim.subject) if view else []  # type: ignore[arg-type]
            if not view or not keys:
                continue
            for name, node in self.sheet.nodes.items():
                if kind_of(name) == OWN and node.formula and all(each in view.sheet for each in node.inputs):
                    view.sheet.add(name, node.formula)
            chain = (
                self._chain(claim, view)
                if self._fits(claim, view.sheet)
                else replace(self._chain(claim), sides=[])
            )
            if (chain.sides or chain.figure) and (finding := judge(view, keys[0], chain, view.scales)):
                if any(entry.wrong for entry in cause):
                    return Finding("carried", f"It follows from your {cited(cause)}.")
                where = (
                    f"for your form of the limit state in line {cause[0].number}" if cause else "at the means"
                )
                scale = view.sheet.true(keys[0]) / self.sheet.true(key) if self.sheet.true(key) else 1
                return replace(
                    finding, message=f"It is the value {where}. {finding.message}".strip(), scale=scale or 1
                )
        return None

    def _fits(self, claim: Claim, sheet: Sheet) -> bool:
        options = (
            each for side in claim.sides for name in leaves(side) for each in self.meanings.operands(name)
        )
        return all(name in sheet for option in options for name in leaves(option))

    def _by_common_scale(self, claim: Claim, key: Leaf, chain: Chain, index: int) -> Finding | None:
        """Slopes that are all out by one factor are those of G multiplied by it."""
        if not is_slope(key) or not chain.figure or not chain.figure.exact:
            return None
        if any(is_slope(k) and cycle_of(k) == cycle_of(key) for k in self.script.written):
            return None
        own = self.script.scenario(wrong=True)
        low, high, count = 0.0, math.inf, 0
        for other in self.claims[index : index + 2 * len(self.sheet.names)]:
            figure = figure_of(other.sides[-1]) if other.sides and other.subject else None
            if (
                figure
                and kind_of(other.subject) == kind_of(claim.subject)
                and stated_cycle(other) == stated_cycle(claim)
            ):  # type: ignore[arg-type]
                for slope in self.meanings.subjects(other.subject)[:1]:  # type: ignore[arg-type]
                    if own(slope):
                        ends = sorted(
                            (figure.value + side * float(figure.unit) / 2) / own(slope) for side in (-1, 1)
                        )
                        low, high, count = max(low, ends[0]), min(high, ends[1]), count + 1
        scale = (low + high) / 2
        spreads = {round(own(self.sheet.normal(x, cycle_of(key))[1]) * scale, 2) for x in self.sheet.names}
        if count < 2 or not 0 < low <= high or spreads == {1}:
            return None
        self.script.scales.insert(0, scale)
        return judge(self.script, key, chain, [scale])

    def _blame(self, claim: Claim, keys: list[Leaf], chain: Chain) -> tuple[Leaf, Chain, Finding]:
        found = []
        for key in keys:
            each = next(self._in_units(claim, key, chain))[0]
            found.append((key, each, blame(self.script, self.rivals, key, each, claim)))
            if found[-1][2].slip not in (None, "arithmetic"):
                return found[-1]
        return found[0]

    def _record(self, claim: Claim, key: Leaf, chain: Chain, finding: Finding) -> None:
        assert claim.subject is not None
        entry = Entry(claim.number, self.meanings.name_of(key), not finding.passes)
        general = claim.sides[0]
        if (
            chain.figure is None
            and leaves(general)
            and all(cycle_of(name) is None for name in leaves(general))
        ):
            name = f"formula for {uncycled(claim.subject)}"
            self.script.formulas[uncycled(claim.subject)] = replace(entry, name=name, formula=general)
            if finding.passes or key in self.sheet.unknowns or cycle_of(key) is not None:
                return
        if result := chain.result(0):
            value = result.value / finding.scale
            wrong = entry.wrong and not (
                chain.figure and chain.figure.is_near(self.sheet.true(key) * finding.scale)
            )
            self.script.record(key, replace(entry, wrong=wrong, value=value, figure=chain.figure))

    def _unit(self, key: Leaf) -> str:
        step = self.sheet[key].step
        return step.unit if step else ""

    def _in_units(self, claim: Claim, key: Leaf, chain: Chain) -> Iterator[tuple[Chain, str]]:
        """The chain in the solution's unit, and a note if the unit written is of another kind."""
        unit = self._unit(key)
        if chain.figure and is_field_unit(claim.unit) and is_field_unit(unit):
            mine, right = read_unit(claim.unit), read_unit(unit)
            if mine.dimension != right.dimension:
                yield chain, f"The unit should be {unit}, not {claim.unit}."
                return
            if (factor := mine.scale / right.scale) != 1:
                converted = Chain(
                    chain.sides,
                    chain.figure.times(Fraction(factor if isinstance(factor, Fraction) else float(factor))),
                )
                # The working may be in either unit.
                yield (replace(converted, sides=[]) if chain.broken_link() is None else converted), ""
                return
        yield chain, ""

    # Lines that name no quantity of the solution.

    def _own_name(self, claim: Claim, mention: Leaf, why: str = "") -> Line:
        claim = replace(claim, sides=tuple(map(self.meanings.expanded, claim.sides)))
        why = (
            why
            or f"'{claim.spelling}' is not a quantity of this solution.{self.spellings.suggestion(claim.spelling)}"
        )
        formulas = claim.sides[:-1] if len(claim.sides) > 1 and claim.sides[-1] == ZERO else claim.sides
        if self.space.varies(formulas[-1]):
            self.meanings.define(mention, formulas[-1])
            self._pending[mention] = len(self.lines)
            pairs = zip(formulas, formulas[1:], strict=False)
            if all(self.comparison.ratio(*map(self._general, pair), 1) for pair in pairs):
                return _line(claim, Finding("unchecked", why), claim.spelling)
            return _line(claim, Finding("wrong", "The formulas in this line are not equal."), claim.spelling)
        chain = self._chain(claim)
        if not (result := chain.result(0)):
            return _line(claim, Finding("unchecked", why), claim.spelling)
        first = chain.sides[0][0] if chain.sides else None
        formula = first.linked() if first else Number(result.exact)
        key = self.sheet.add(quantity(OWN, claim.spelling, str(len(self.lines))), formula)
        self.meanings.define(mention, key)
        finding = self._links(chain, formula)
        if finding.passes:
            finding = Finding(
                "unchecked", why + " Its arithmetic holds." * bool(chain.figure and chain.sides)
            )
            self._pending[key] = len(self.lines)
        entry = Entry(
            claim.number, claim.spelling, finding.verdict != "unchecked", result.value, chain.figure
        )
        with suppress(UndefinedError):
            self.sheet.exact(key)
            self.script.record(key, entry)
        return _line(claim, finding, claim.spelling, _number(first.own) if first and chain.figure else None)

    def _links(self, chain: Chain, formula: Expr) -> Finding:
        """The verdict on a chain that can be judged only against itself."""
        if (link := chain.broken_link()) is not None:
            return broken_link(chain, link)
        if not chain.sides:
            return Finding("correct")
        first = chain.sides[0][0]
        if wrong := [entry for entry in first.sources(formula) if entry.wrong]:
            return Finding("carried", f"It follows from your {cited(wrong)}.")
        values = [each.true for each in chain.sides[0]]
        if not chain.figure or not chain.figure.exact or any(map(chain.figure.fits, values)):
            return Finding("correct")
        figure = chain.figure
        why = (
            off_by_rounding(figure, first.true)
            if figure.is_near(first.true)
            else "It follows from rounded values."
        )
        return Finding("rounded", f"{why} The left side is {show(first.true, figure.figures + 2)}.")

    def _vindicate(self, chain: Chain, key: Leaf | None = None, formula: Expr | None = None) -> None:
        """A name of the person's own is right once a right line rests on it."""
        used = [name for side in chain.sides for name in leaves(side[0].linked())]
        for name in (*self.sheet.upstream(used), *self.meanings.take_expanded()):
            if (index := self._pending.pop(name, None)) is not None and self.lines[
                index
            ].verdict == "unchecked":
                message = f"Your own name, used rightly in line {self.claims[len(self.lines)].number}."
                self.lines[index] = replace(self.lines[index], verdict="correct", message=message)

    def _equation(self, claim: Claim) -> Line:
        claim = replace(claim, sides=tuple(map(self.meanings.expanded, claim.sides)))
        if not any(leaf in self.space.free for side in claim.sides[-2:] for leaf in leaves(side)) or (
            (last := figure_of(claim.sides[-1])) and last.exact and not self._is_surface(claim)
        ):
            chain = self._chain(claim)
            if len(chain.sides) + bool(chain.figure) < 2:
                return _line(claim, Finding("unchecked", "There is nothing here to compare."))
            first = chain.sides[0][0]
            finding = self._links(
                chain, first.linked(only_wrong=True) if not leaves(first.formula) else first.formula
            )
            if finding.verdict == "wrong" and leaves(claim.sides[0]):
                finding = self._with_repair(claim, finding)
            return _line(
                claim, finding, "", _number(first.true) if chain.figure and chain.figure.exact else None
            )
        sides = list(map(self._general, claim.sides))
        findings = [self.comparison.judge_equation(side, sides[-1]) for side in sides[:-1]]
        formula = sides[-2] if sides[-1] == ZERO else sides[-2] - sides[-1]
        finding = findings[-1] if all(findings) else None
        finding = finding or self._carried_formula(lambda c: c.judge_equation(formula, ZERO))
        if not finding:
            slip, why = repair(formula, lambda changed: self.comparison.judge_equation(changed, ZERO))
            finding = Finding("wrong", f"This does not hold on the limit state. {why}".strip(), slip)
        if finding.verdict != "correct" or finding.message:
            self._adopt(claim, formula, finding)
        return _line(claim, finding, "g")

    def _is_surface(self, claim: Claim) -> bool:
        """`R/S = 1` is an equation of the limit state, and `E*I = 16000` a value at some point."""
        return bool(self.comparison.judge_equation(*map(self._general, claim.sides[-2:])))

    def _with_repair(self, claim: Claim, finding: Finding) -> Finding:
        def holds(changed: Expr) -> bool:
            return self._chain(replace(claim, sides=(changed, *claim.sides[1:]))).broken_link() is None

        slip, why = repair(claim.sides[0], holds)
        return Finding("wrong", f"{finding.message} {why}".strip(), slip)

    # Formulas of the variables.

    def _general(self, side: Expr) -> Expr:
        """A side as a formula of the free variables and of the solution's steps."""
        side = self.space.written_out(side)
        steps = {name: self.meanings.operands(name) for name in leaves(side) if name not in self.space.free}
        if missing := [name for name, options in steps.items() if not options]:
            raise UndefinedError(f"{missing[0]} has no value here.")
        return substitute(side, {name: options[0] for name, options in steps.items()})

    def _function(self, claim: Claim, subject: Leaf, formulas: tuple[Expr, ...]) -> Line:
        mention, sides = uncycled(subject), list(map(self._general, formulas))
        scales = self.script.scales
        findings = [self.comparison.judge(mention, side, scales) for side in sides]
        at = next((i for i, each in enumerate(findings) if not each), -1)
        formula, finding = sides[at], findings[at]
        if not finding and claim.sides[-1] == ZERO:
            finding = self.comparison.judge_equation(formula, ZERO)
        right = (self.space.forms(mention) or [None])[0]
        finding = finding or self._carried_formula(lambda c: c.judge(mention, formula, scales))
        if not finding:
            slip, why = self.comparison.slip(mention, formula)
            if not why:
                slip, why = repair(formula, lambda changed: self.comparison.judge(mention, changed, scales))
            if right is None:
                x = mention if isinstance(mention, Name) else mention.of[0]
                why += f" The variables are related by {x} = {write_formula(self.space.physical(x))}."  # type: ignore[arg-type]
            else:
                why += f" It should be {write_formula(self._with_values(right))}."
            finding = Finding("wrong", why.strip(), slip)
        if mention in (G, G_REDUCED):
            self._adopt(claim, sides[-1], finding)
        elif not finding.passes:
            self.script.formulas[mention] = Entry(
                claim.number, f"formula for {mention}", True, formula=sides[-1]
            )
        if finding.verdict != "wrong":
            self._vindicate(Chain([], None))
        return _line(claim, finding, str(subject), right and to_sympy(right))

    def _with_values(self, formula: Expr) -> Expr:
        steps = [
            name
            for name in leaves(formula)
            if kind_of(name) in ("b", "L") and not self.sheet.is_symbolic(name)
        ]
        return substitute(formula, {name: Number(self.sheet.exact(name)) for name in steps})

    def _carried_formula(self, test) -> Finding | None:  # type: ignore[no-untyped-def]
        for rival in self.rivals.with_data():
            if rival.view and (finding := test(Comparison(rival.view.space, Doubts(rival.view.sheet)))):
                wrong = any(entry.wrong for entry in rival.cause)
                return Finding("carried", f"It follows from your {cited(rival.cause)}.") if wrong else finding
        return None

    def _adopt(self, claim: Claim, formula: Expr, finding: Finding) -> None:
        """Later lines may follow the limit state as the person has it."""
        forms = self.space.forms(G_REDUCED)[:1] if finding.passes else []
        if match := next(filter(None, (self.comparison.ratio(formula, form) for form in forms)), None):
            self.script.scales += [abs(match.scale)] * (abs(match.scale) != 1)
        if (
            finding.passes
            and (match := self.comparison.ratio(formula, self.space.forms(G)[0]))
            and match.scale == 1
        ):
            return
        with suppress(InputError):
            g = self.space.in_physical(formula)
            at_means = self.space.value(formula, self.comparison.samples[0][0]) * self.space.value(
                self.space.forms(G)[0], self.comparison.samples[0][0]
            )
            flip = at_means < 0 and claim.subject is None
            self.rivals.add(-g if flip else g, Entry(claim.number, "limit state", not finding.passes))


def _number(value: float) -> sp.Expr | None:
    with mp.workdps(15):
        return None if math.isnan(value) else to_float(mp.mpf(value), 12)


def _line(claim: Claim, finding: Finding, name: str | None = None, expected: sp.Basic | None = None) -> Line:
    return Line(
        number=claim.number,
        text=claim.text,
        verdict=finding.verdict,
        name=claim.spelling if name is None else name,
        expected=expected,
        message=finding.message,
        slip=finding.slip,
    )
