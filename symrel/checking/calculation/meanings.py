"""From a name in the work to the quantities of the sheet that it can stand for there."""

from dataclasses import replace

from symrel.checking.calculation.claims import Claim
from symrel.checking.calculation.cycles import Position, stated_cycle
from symrel.checking.calculation.script import Script
from symrel.checking.calculation.sheet import G_REDUCED, MOST_CYCLES, cycle_of, kind_of, starred, uncycled
from symrel.checking.calculation.spellings import Spellings
from symrel.errors import UndefinedError
from symrel.model.expression import Expr, Leaf, Name, Quantity, leaves, quantity, substitute


class Meanings:
    def __init__(self, script: Script, position: Position, spellings: Spellings) -> None:
        self.script, self.position, self.spellings = script, position, spellings
        self.sheet, self.space = script.sheet, script.space
        self._own: dict[Leaf, Expr] = {}
        self.in_line: dict[Leaf, Expr] = {}  # the own names that the claim in hand uses
        self._names: dict[Leaf, str] = {}

    def define(self, mention: Leaf, meaning: Expr) -> None:
        """Give a name of the person's own its quantity, or its formula of the variables."""
        self._own[mention] = meaning

    def expanded(self, claim: Claim) -> Claim:
        """The claim with the person's own names replaced by their latest meanings."""
        self.in_line = {
            name: self._own[name] for side in claim.sides for name in leaves(side) if name in self._own
        }
        return replace(claim, sides=tuple(substitute(side, self.in_line) for side in claim.sides))

    def general(self, side: Expr) -> Expr:
        """A side as a formula of the free variables and of the solution's steps."""
        side = self.space.written_out(side)
        steps = {name: self.operands(name) for name in leaves(side) if name not in self.space.free}
        if missing := [name for name, options in steps.items() if not options]:
            raise UndefinedError(f"{missing[0]} has no value here.")
        return substitute(side, {name: options[0] for name, options in steps.items()})

    def name_of(self, key: Leaf) -> str:
        return self._names.get(key) or str(key)

    def subjects(self, mention: Leaf) -> list[Leaf]:
        if isinstance(mention, Name) and mention in self.sheet.names:
            if self.is_drawn(mention):
                z = self._own[quantity("z", mention)]
                formula = self.sheet.problem.variables[mention.text].from_standard(mention, z)
                return [self._named(quantity("draw", mention, z), formula, mention.text)]  # type: ignore[arg-type]
            data = [key for kind in ("mu", "nominal") if (key := quantity(kind, mention)) in self.sheet]
            return self.position.subjects(starred("x", mention)) + data
        keys = [key for sense in self._senses(mention) for key in self.position.subjects(sense)]
        if kind_of(mention) == "omega" and keys:  # the importance vector is also given before it is scaled
            keys.append(self._named(quantity("raw", keys[0]), keys[0] * quantity("c"), str(mention)))
        return list(dict.fromkeys(keys + self._at_points(mention, keys)))

    def operands(self, mention: Leaf) -> list[Expr]:
        if isinstance(mention, Name) and mention in self.sheet.names:
            data = [key for kind in ("mu", "nominal") if (key := quantity(kind, mention)) in self.sheet]
            drawn = self.subjects(mention) if self.is_drawn(mention) else []
            point = self.position.operands(starred("x", mention))[:3]
            return [*drawn, *point, *data] if self.sheet.unknowns else [*drawn, *data, *point]
        keys = [key for sense in self._senses(mention) for key in self.position.operands(sense)]
        return list(dict.fromkeys(keys + self._at_points(mention, keys)))

    def is_drawn(self, x: Leaf) -> bool:
        return quantity("z", x) in self._own

    def why_not(self, claim: Claim) -> str:
        """Why a known name has nothing to be judged by."""
        subject, k = claim.subject, stated_cycle(claim)
        if subject in self.sheet.names:
            return f"{subject} is a random variable. Did you mean 'mu_{subject}' or '{subject}*'?"
        if k is not None and not self.sheet.last_cycle:
            return f"A {self.sheet.solution.method} solution has no cycles."
        if k is not None:
            return f"The procedure has no {uncycled(subject)} in cycle {k}." + (  # type: ignore[arg-type]
                f" Cycles are followed up to {MOST_CYCLES}." * (k > MOST_CYCLES)
            )
        return (
            f"This solution has no value for '{claim.spelling}'.{self.spellings.suggestion(claim.spelling)}"
        )

    def _senses(self, mention: Leaf) -> list[Leaf]:
        if isinstance(mention, Quantity) and mention.kind == "z":
            return [starred("z", mention.of[0], mention.cycle)]  # type: ignore[arg-type]
        if (
            isinstance(mention, Quantity)
            and mention.kind == "d"
            and isinstance(by := mention.of[1], Quantity)
        ):
            return [
                quantity("d", G_REDUCED, quantity(letter, *by.of), cycle=mention.cycle) for letter in "zu"
            ]
        return self.spellings.senses(mention)

    def _at_points(self, mention: Leaf, held: list[Leaf]) -> list[Leaf]:
        """A function's value at each point that the work may have in mind, beyond those that the graph holds."""
        k = self.position.cycle if cycle_of(mention) is None else cycle_of(mention)
        if kind_of(mention) == "z" and self.sheet.problem.correlated_pairs:
            # With correlation the graph's coordinates are the independent ones.
            x = mention.of[0]  # type: ignore[union-attr]
            for point in filter(None, [self.space.point(k)]):
                mean, std = self.sheet.normal(x, k)  # type: ignore[arg-type]
                return [self._named(quantity("reduced", x, cycle=k), (point[x] - mean) / std, str(mention))]  # type: ignore[index]
        if kind_of(mention) == "d" and isinstance(by := mention.of[1], Quantity) and not self.sheet.lag:  # type: ignore[union-attr]
            # The graph holds these slopes with their signs changed, and by the equivalent normals.
            vector = self.position.operands(quantity("G", *by.of, cycle=cycle_of(mention)))
            if found := [
                self._named(
                    quantity("d", "minus", key, cycle=cycle_of(key)), -key, str(mention.at(cycle_of(key)))
                )
                for key in vector[:2]
            ]:  # type: ignore[arg-type, union-attr]
                return found
        if not self.space.forms(mention) or (held and not self.sheet.unknowns):
            return []
        cycles: list[int | None] = [None] if k is None else [k, k + 1 - 2 * self.sheet.lag]
        points = {f"at {cycle}": self.space.point(cycle) for cycle in cycles}
        if k is None:
            means = {"at means": self.space.means}
            points = points | means if self.sheet.unknowns else means | points
        if drawn := {x: self.subjects(x)[0] for x in self.sheet.names if self.is_drawn(x)}:
            points = {f"drawn {len(self.sheet.nodes)}": self.space.means | drawn}  # type: ignore[operator]
        name = str(mention if k is None or isinstance(mention, Name) else mention.at(k))
        return [
            self._named(
                quantity(
                    kind_of(mention) or "value", label, str(i), *getattr(mention, "of", (mention,)), cycle=k
                ),
                substitute(form, point),
                name,
            )
            for label, point in points.items()
            for i, form in enumerate(self.space.forms(mention))
            if point
        ]

    def _named(self, key: Quantity, formula: Expr, name: str) -> Leaf:
        self._names[key] = name
        return self.sheet.add(key, formula)
