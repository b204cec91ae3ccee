"""Derivatives of an index that is a least distance. To first order the design point needn't be moved."""

from collections.abc import Sequence
from contextlib import suppress

import mpmath as mp

from symrel.derivation.data import G
from symrel.derivation.document import Table
from symrel.derivation.graph import Derivation
from symrel.derivation.prose import prose
from symrel.errors import UndefinedError
from symrel.methods.rates.chain_rule import smooth_branch, work_back
from symrel.methods.rates.differences import (
    define_by_differences,
    define_difference,
    fine_digits,
    moved,
    moved_variable,
    rate_of,
)
from symrel.methods.results import model_of, recall
from symrel.methods.steps.calculus import KinkError, slope
from symrel.methods.steps.equivalent_normal import define_equivalent_normal, is_plain_lognormal
from symrel.methods.steps.linear import BETA, Pairs, variance_of
from symrel.model.definition import numbers_of
from symrel.model.evaluation import evaluate
from symrel.model.expression import (
    ZERO,
    Expr,
    Leaf,
    Name,
    Quantity,
    call,
    leaves,
    quantity,
    sqrt,
    substitute,
    total,
)
from symrel.model.problem import Problem
from symrel.solution import Solution

# In the others the shape changes with the moments.
_FIXED_SHAPE = (
    "moments",
    "normal",
    "gumbel",
    "gumbel_min",
    "exponential",
    "rayleigh",
    "uniform",
    "triangular",
)
_SAME_DISTANCE = 1e-12


def define_at_design_point(work: Derivation, solution: Solution, constants: Sequence[Leaf]) -> None:
    problem, model = solution.problem, model_of(solution)
    pairs = problem.correlated_pairs
    if model == "nataf":
        pairs = {
            pair: quantity("rho", "0", *pair) if quantity("rho", "0", *pair) in work else rho
            for pair, rho in pairs.items()
        }
    _show_point(work, problem)
    weights = _define_weights(work, solution, pairs)

    terms: dict[Quantity, list[Expr]] = {}
    why = prose(
        "The failure point stays where it is, but its reduced coordinate {} changes with the moments.",
        quantity("z"),
    )
    work.section("Shift of the reduced variables", why)
    for x in problem.names:
        for key in _define_shifts(
            work, problem, x, normal=model == "moments" or problem.variables[x.text].is_normal
        ):
            terms[key] = [weights[x] * rate_of(key, quantity("z", x))]
    if model == "nataf":
        _add_change_of_correlation(work, problem, pairs, weights, terms)
    work.section("Means and standard deviations", "The chain rule joins these.")
    for key, parts in terms.items():
        work.define(rate_of(key), total(parts))

    if constants and not _define_for_constants(work, problem, constants):
        define_by_differences(work, solution, constants)
    nearest, *others = (abs(float(point.beta)) for point in solution.design_points)
    if others and others[0] - nearest <= _SAME_DISTANCE * nearest:
        work.warnings.append(
            "Several design points are equally near, and these derivatives follow the first. They hold for "
            "a change that keeps it the nearest, and not for one that favours another."
        )


def _show_point(work: Derivation, problem: Problem) -> None:
    work.section(
        "Design point", prose("The derivatives are taken here, where {} = {}.", BETA, work[BETA].result)
    )
    rows = (
        (x, work[quantity("x", x, mark="*")].result, work[quantity("alpha", x)].result) for x in problem.names
    )
    work.show(Table(("Variable", "Design value", quantity("alpha")), tuple(rows)))


def _define_weights(work: Derivation, solution: Solution, pairs: Pairs) -> dict[Name, Quantity]:
    """∂β/∂z, which without correlation is α. It needs no gradient of g, so it holds at a corner."""
    names = solution.problem.names
    if not pairs:
        return {x: quantity("alpha", x) for x in names}
    text = "With correlation, {} follows each reduced variable in proportion to its importance {}."
    why = prose(text, BETA, quantity("gamma"))
    work.section("Rates by the reduced variables", why)
    gamma = {x: quantity("gamma", x) for x in names}
    recall(work, *gamma.values(), *pairs.values())
    scale = work.define(quantity("s"), sqrt(variance_of({x: (gamma[x],) for x in names}, pairs)))
    return {x: work.define(rate_of(quantity("z", x)), gamma[x] / scale) for x in names}


def _define_shifts(work: Derivation, problem: Problem, x: Name, *, normal: bool) -> tuple[Quantity, Quantity]:
    """∂z/∂μ and ∂z/∂σ at the design value."""
    variable, at, z = problem.variables[x.text], quantity("x", x, mark="*"), quantity("z", x)
    mean, std = quantity("mu", x), quantity("sigma", x)
    if normal:
        work.define(rate_of(mean, z), -(1 / std))
        work.define(rate_of(std, z), -((at - mean) / std**2))
    elif variable.family in _FIXED_SHAPE:
        spread = quantity("sigma", x, mark="e")
        if spread not in work:
            define_equivalent_normal(work, problem, x, None, shown=False)
        recall(work, spread)
        work.define(rate_of(mean, z), -(1 / spread))
        work.define(rate_of(std, z), -((at - mean) / (std * spread)))
    elif is_plain_lognormal(problem, x):
        zeta = quantity("zeta", x)
        recall(work, zeta, quantity("lambda", x))
        bend = 1 - (call("ln", at) - quantity("lambda", x)) / zeta**2
        by_std = work.define(rate_of(std, z), std * bend / (zeta * (mean**2 + std**2)))
        work.define(rate_of(mean, z), -((1 / zeta + std * by_std) / mean))
    else:
        work.say(
            prose(
                "The shape of {} changes too, so its distribution is fitted again a small step to each side.",
                x,
            )
        )
        for key in (mean, std):

            def reduced(step: mp.mpf, key: Quantity = key) -> list[mp.mpf]:
                refitted = moved_variable(variable, key, step)
                numbers = numbers_of(refitted.moments(x) + refitted.parameters(x))
                return [evaluate(refitted.to_standard(x, at), {**numbers, at: work[at].number})]

            define_difference(work, [rate_of(key, z)], key, reduced)
    return mean, std


def _add_change_of_correlation(
    work: Derivation,
    problem: Problem,
    pairs: Pairs,
    weights: dict[Name, Quantity],
    terms: dict[Quantity, list[Expr]],
) -> None:
    from symrel.numerics.nataf import normal_correlations  # brings numpy, which the closed forms do without

    reshaped = [
        x
        for x in problem.names
        if problem.variables[x.text].family not in _FIXED_SHAPE and any(x in pair for pair in pairs)
    ]
    if reshaped:
        work.section(
            "Change of the correlations",
            "A change of shape alters the correlation that Nataf's model needs between the normal variables.",
        )
    for x in reshaped:
        own = [pair for pair in pairs if x in pair]
        for key in (quantity("mu", x), quantity("sigma", x)):

            def correlations(
                step: mp.mpf, key: Quantity = key, own: Sequence[tuple[Name, Name]] = own
            ) -> list[mp.mpf]:
                found = normal_correlations(moved(problem, key, step), fine_digits(work))
                return [found[pair] for pair in own]

            define_difference(work, [rate_of(key, pairs[pair]) for pair in own], key, correlations)
            terms[key] += [-(BETA * weights[a] * weights[b] * rate_of(key, pairs[a, b])) for a, b in own]


def _define_for_constants(work: Derivation, problem: Problem, constants: Sequence[Leaf]) -> bool:
    """False where the limit state has no tangent plane."""
    lengths = [key for key in (quantity("norm", quantity("G")), quantity("sigma", "g")) if key in work]
    if not (lengths and work[lengths[0]].number):
        return False
    with suppress(KinkError, UndefinedError), work.all_or_nothing():
        g = smooth_branch(
            work, substitute(problem.limit_state, {x: quantity("x", x, mark="*") for x in problem.names})
        )
        why = prose(
            "A constant raises {} at the design point, and the slope of {} turns that into a distance.", G, G
        )
        work.section("Constants", why)
        recall(work, lengths[0])
        direct: dict[Leaf, list[Expr]] = {
            key: [work.define(rate_of(key, G), slope(g, key)) / lengths[0]]
            for key in constants
            if key in leaves(g)
        }
        work_back(
            work, {key: work[key].written or ZERO for key in constants if work[key].inputs}, direct, constants
        )
        return True
    return False
