"""What to tell the user about a search: its warnings, and why it found nothing."""

import math

import mpmath as mp
import numpy as np

from symrel.model import normal
from symrel.numerics.search.descent import AT_ORIGIN, Minimum, length
from symrel.numerics.search.exploration import Exploration
from symrel.numerics.search.field import Field
from symrel.numerics.search.ranges import Range

_SHARE = 0.01  # of the nearest point's probability, above which something else matters
_SIMULATE = "Check Pf by simulation."


def worth_listing(explored: Exploration) -> list[Minimum]:
    """The minima, nearest first. On a rough surface a cluster counts as one."""
    listed: list[Minimum] = []
    for found in sorted(explored.minima, key=lambda each: each.distance):
        is_ripple = explored.is_rough and any(
            length(found.u - each.u) < 0.3 * each.distance for each in listed
        )
        if found.distance < explored.horizon and not is_ripple:
            listed.append(found)
    return listed


def has_slope(field: Field, found: Minimum) -> bool:
    """Whether g itself, and not only the simpler form that was searched, falls or rises through the point."""
    before, near, after = _across(field, found)
    return before * after < 0 and 0.2 < near / before < 0.8


def warnings_for(
    explored: Exploration, nearest: Minimum, distances: list[float], side: int
) -> tuple[str, ...]:
    """`distances` are those of all the design points, the nearest first."""
    least, found = nearest.distance, []
    others = [each for each in distances[1:] if _share(each, least) > _SHARE]
    if others:
        shown = ", ".join(_figure(side * each) for each in others[:4]) + ", …" * (len(others) > 4)
        subject = "Another design point lies" if len(others) == 1 else f"{len(others)} more design points lie"
        found.append(
            f"{subject} at β = {shown}. Pf = Φ(−β) counts only the nearest, so it may be much too "
            f"{'low' if side > 0 else 'high'}. {_SIMULATE}"
        )
    if nearest.is_flat:
        found.append(
            "Around the design point the limit state follows the sphere of radius β, so many points are as "
            f"near or almost as near, and Φ(−β) is a poor estimate of Pf. {_SIMULATE}"
        )
    before, _, after = _across(explored.field, nearest)
    if len(nearest.active) > 1 or nearest.region.sides[nearest.active[0]] in nearest.region.guards:
        if before * after > 0 and _is_sliver(nearest):
            found.append(_TOUCHES)
        else:
            found.append(
                "The design point lies on a corner or an edge of the failure region, where there is no tangent "
                f"plane: α is the direction of the point, and Φ(−β) may be far from Pf. {_SIMULATE}"
            )
    elif before * after > 0:
        found.append(_TOUCHES)
    if explored.is_rough and len(explored.minima) > len(distances):
        found.append(
            "g oscillates, so the limit state has many local design points close together. This is the nearest "
            "one found; another may be slightly nearer."
        )
    if explored.seen["pole"] < least:
        found.append(
            f"g also changes sign where it divides by zero, about {_figure(explored.seen['pole'], 2)} from the "
            "origin of standard normal space. β is the distance to g = 0 and leaves that nearer region out. "
            "If the divisor can't really change sign, give its variables distributions that keep it positive."
        )
    if _share(explored.seen["undefined"], least) > _SHARE:
        found.append(
            f"g is undefined at points as near as about {_figure(explored.seen['undefined'], 2)} to the origin of "
            "standard normal space. They are counted as neither safe nor failed."
        )
    return tuple(found)


_TOUCHES = (
    "g touches zero at the design point without changing sign there, so Φ(−β) says nothing of Pf. "
    + _SIMULATE
)


def why_none(explored: Exploration, side: int, search: str, bounds: Range) -> str:
    verdict = "impossible" if side > 0 else "certain"
    bound = bounds[side < 0]
    if side * bound >= 0:
        return (
            f"Failure is {verdict}: g is never {'below' if side > 0 else 'above'} {_figure(bound)} for any values "
            f"that the variables can take. So Pf = {int(side < 0)} and there is no design point. "
            "If that is a surprise, check the signs in g and the variables' bounds."
        )
    if (nearest := min(explored.least, explored.seen["edge"])) < math.inf:
        return (
            f"g seems to reach zero about {_figure(nearest, 3)} from the origin of standard normal space, but no "
            "design point could be confirmed there: g may have no slope, or no finite one. "
            "Write g in another form, or estimate Pf with `monte_carlo`."
        )
    if search == "local":
        return "The local search found no design point. Use search='global', or another start."
    if explored.seen["pole"] < math.inf:
        return (
            f"g changes sign only where it divides by zero, about {_figure(explored.seen['pole'], 2)} from the "
            "origin of standard normal space, so there is no design point. Multiply g through by the divisor."
        )
    return (
        f"No design point was found: g is {'positive' if side > 0 else 'negative'} at every point searched"
        f"{' where it has a value' * (explored.seen['undefined'] < math.inf)}, so failure appears to be "
        f"{verdict}. Check the signs in g, or give a `start` near the limit state."
    )


def _across(field: Field, found: Minimum) -> list[float]:
    """g a little before the point, half as far before it, and as far after it."""
    step = found.footing.normals[found.active[0]] * 1e-5 * max(found.distance, AT_ORIGIN**0.25)
    lines = (field.space.compiled.limit_state,)
    values = np.array([field.values(lines, found.u + share * step)[0] for share in (1, 0.5, -1)])
    return (values / abs(values).max()).tolist()


def _is_sliver(found: Minimum) -> bool:
    """Whether the region lies between two sides that face each other, and so has no volume."""
    normals = found.footing.normals[abs(found.footing.gaps) < 1e-6]
    return bool((normals @ normals.T).min() < -1 + 1e-12) and not found.region.guards


def _share(distance: float, least: float) -> float:
    with mp.workprec(53):
        return float(normal.cdf(-mp.mpf(distance)) / normal.cdf(-mp.mpf(least))) if distance < 1e9 else 0.0


def _figure(value: float, digits: int = 4) -> str:
    return f"{float(value):.{digits}g}".replace("-", "−")
