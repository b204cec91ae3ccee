"""Follow-through: does a number that is not the true one come from the person's own earlier values?

A tolerance wide enough for all honest rounding would also pass small mistakes. So nothing is widened: the
graph is worked again in each way that a person might work it, and one of them must give the digits written.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from random import Random
from statistics import median_low

from symrel.checking.calculation.cycles import has_settled, last_cycle_as_result
from symrel.checking.calculation.figures import NEAR, NOISE, Figure, round_to
from symrel.checking.calculation.routes import other_routes, own_formulas
from symrel.checking.calculation.scenario import Scenario, zero_near
from symrel.checking.calculation.script import Entry, Finding, Script, cited
from symrel.checking.calculation.sheet import cycle_of, kind_of, uncycled
from symrel.model.expression import Expr, Leaf

_LEAST_FIGURES = 3
_MIXTURES = 24
_RECENT = 12  # written values that are tried one by one
_TABLED = ("beta", "alpha", "z", "u")  # read to a number of decimals
_NEAR_ONE = ("F", "Ps")  # to three figures these would be 1

Way = tuple[Scenario, float, str]  # what was used, the value that it gives, and a remark


def follow(script: Script, key: Leaf, figure: Figure) -> Finding | None:
    """`rounded` or `carried`, if the figure follows."""
    before = script.written.get(key)
    if before and before.figure and (figure.fits(before.value) or figure.exact == before.figure.exact):
        return Finding("carried" if before.wrong else "rounded", f"It repeats line {before.number}.")
    slipped = any(entry.wrong for entry in (*script.written.values(), *script.formulas.values()))
    bases = [_as_written(script, key, wrong=False), *[_as_written(script, key, wrong=True)] * slipped]
    for base in bases:
        if figure.is_near(base(key)):
            return followed(script, base)
    for ways in (_other_ways, _roundings):
        for wrong, base in enumerate(bases):
            for scenario, value, remark in ways(script, key, base, figure, bool(wrong)):
                if figure.fits(value) or (ways is _other_ways and remark and figure.is_near(value)):
                    return followed(script, scenario, remark)
    return None


def _as_written(script: Script, key: Leaf, *, wrong: bool) -> Scenario:
    """Every value as the person wrote it, and all else in full."""
    fixed = script.values(wrong=wrong, without=key)
    formulas: dict[Leaf, Expr] = own_formulas(script, key) if wrong else {}
    if script.last_cycle and cycle_of(key) is None:
        spoilt = wrong and any(e.wrong for k, e in script.written.items() if cycle_of(k) == script.last_cycle)
        if spoilt or has_settled(script):
            results = last_cycle_as_result(script)
            formulas |= {k: v for k, v in results.items() if k in script.sheet.unknowns}
    return Scenario(script.sheet, fixed, {k: formula for k, formula in formulas.items() if k not in fixed})


def followed(script: Script, scenario: Scenario, remark: str = "") -> Finding:
    """The verdict on a value that a scenario gave, by what it drew on."""
    used: list[Entry] = [
        script.written[k] for k in scenario.used if k in script.written and k in scenario.fixed
    ]
    for key in scenario.used & scenario.formulas.keys():
        names = (key, *script.sheet[key].aliases)
        used += {script.formulas[name] for name in map(uncycled, names) if name in script.formulas}
    if wrong := [entry for entry in dict.fromkeys(used) if entry.wrong]:
        return Finding("carried", f"It follows from your {cited(wrong)}.")
    inexact = [
        script.written[key]
        for key in scenario.used & scenario.fixed.keys() & script.written.keys()
        if not math.isclose(script.written[key].value, script.sheet.true(key), rel_tol=NOISE)
    ]
    source = f"your rounded {cited(inexact)}" if inexact else "the data"
    return Finding("rounded", f"It follows from {source}{remark}.")


def _other_ways(script: Script, key: Leaf, base: Scenario, figure: Figure, wrong: bool) -> Iterator[Way]:
    """With a calculator's own digits for some values, or by another route."""
    sheet = script.sheet
    reached = [name for name in sheet.upstream([key], base.fixed) if name in base.fixed]
    kept = [{k: v for k, v in base.fixed.items() if k != name} for name in reached[:_RECENT]]
    kept.append({k: v for k, v in base.fixed.items() if k not in reached})
    kept.append({k: v for k, v in base.fixed.items() if script.written[k].wrong})
    for fixed in kept:
        scenario = replace(base, fixed=fixed)
        yield scenario, scenario(key), ""
    for formula in other_routes(script, key, base.fixed, wrong=wrong):
        scenario = replace(base, formulas={**base.formulas, key: formula})
        yield scenario, scenario(key), " by another route"
    yield from _through_equals(script, key, base)
    yield from _backwards(script, key, base)


def _through_equals(script: Script, key: Leaf, base: Scenario) -> Iterator[Way]:
    """A quantity that the graph holds twice, as σ_g and the length of G, is worked out once on paper."""
    sheet = script.sheet
    sizes = {
        f"{abs(sheet.true(name)):.11e}": name
        for name in base.fixed
        if sheet[name].inputs or name in sheet.unknowns
    }
    equal: dict[Leaf, Expr] = {}
    for name in sheet.upstream([key], base.fixed):
        twin = sizes.get(f"{abs(sheet.true(name)):.11e}")
        if twin and name not in base.fixed and sheet.true(name):
            equal[name] = twin if sheet.true(name) * sheet.true(twin) > 0 else -twin
    if equal:
        scenario = replace(base, formulas={**base.formulas, **equal})
        yield scenario, scenario(key), ""


def _backwards(script: Script, key: Leaf, base: Scenario) -> Iterator[Way]:
    """From a later quantity to an earlier one, as from σ to the variance or from Pf to β."""
    sheet = script.sheet
    needed = set(sheet.upstream([key], base.fixed)) - base.fixed.keys()
    for later in list(base.fixed)[: -_RECENT - 1 : -1]:
        node = sheet[later]
        for name in (name for name in node.inputs if name in needed and node.formula is not None):
            others = replace(base, fixed={k: v for k, v in base.fixed.items() if k != later})
            implied = zero_near(partial(_miss, others, later, base.fixed[later], name), base(name))
            # Where the later quantity hardly depends on it, rounding would excuse any value.
            if script.written[later].wrong or abs(implied - base(name)) <= NEAR * abs(implied):
                scenario = base.but({name: implied})
                value = scenario(key)
                scenario.used.add(later)
                yield scenario, value, ", worked backwards"


def _miss(base: Scenario, later: Leaf, written: float, name: Leaf, value: float) -> float:
    return base.but({name: value})(later) - written


def _roundings(script: Script, key: Leaf, base: Scenario, figure: Figure, wrong: bool) -> Iterator[Way]:
    """With the steps that were not written down rounded too."""
    sheet, usual = script.sheet, base(key)
    direct = set(sheet[key].inputs)
    # Pf magnifies an error in β tenfold or more, and a small α or z is read to decimals.
    size = abs(usual) * (20 if kind_of(key) == "Pf" else 1) + 0.3 * (kind_of(key) in _TABLED[1:])

    def way(
        rounding: Callable[[Leaf, float], float] | None, reach: float, **changes: Mapping | int
    ) -> Iterator[Way]:
        def others(name: Leaf, value: float) -> float:
            return (
                value if name == key or kind_of(name) in _NEAR_ONE or not rounding else rounding(name, value)
            )

        found = {name: others(name, base(name)) for name in sheet.unknowns if name != key and rounding}
        scenario = replace(base, rounding=others, **changes)  # type: ignore[arg-type]
        scenario = scenario.but(
            {k: v for k, v in found.items() if k not in base.fixed and cycle_of(key) is None}
        )
        if abs((value := scenario(key)) - usual) <= reach * size:
            yield scenario, value, ", with the steps between rounded"

    for figures in (3, 4):
        yield from way(lambda name, x, n=figures: round_to(x, n) if name in direct else x, 3 * NEAR)  # type: ignore[misc]
        yield from way(
            lambda name, x, n=figures: round(x, n - 1) if kind_of(name) in _TABLED else x, 3 * NEAR
        )  # type: ignore[misc]
    habit = [
        entry.figure.figures for entry in script.written.values() if entry.figure and entry.figure.figures > 2
    ]
    figures = max(_LEAST_FIGURES, min(figure.figures, median_low(habit or [figure.figures])))
    yield from way(lambda _, x: round_to(x, figures), 3 * NEAR)
    yield from way(None, 3 * NEAR, figures=figures)
    for seed in range(_MIXTURES):
        random = Random(seed)
        fixed = {k: v for k, v in base.fixed.items() if script.written[k].wrong or random.random() < 0.8}
        yield from way(
            lambda _, x, r=random: round_to(x, figures) if r.random() < 0.5 else x, NEAR, fixed=fixed
        )  # type: ignore[misc]
