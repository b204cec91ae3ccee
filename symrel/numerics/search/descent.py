"""The locally nearest point of a region, in doubles.

Every iterate lies on the region's boundary and is nearer than the last, so the method can't oscillate. Each
side is divided by the length of its gradient, so units play no part.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from symrel.numerics.search.field import Field
from symrel.numerics.search.regions import Region
from symrel.numerics.search.survey import crossings

FLAT = 1e-4  # a curvature of the distance below this leaves the place of the minimum in doubt
AT_ORIGIN = 1e-9
TOUCHING = 1e-7  # a side this near, for the point's distance, is one that the point lies on


@dataclass(frozen=True, eq=False)
class Footing:
    """A point, with each side's tangent plane."""

    u: np.ndarray
    distance: float
    gaps: np.ndarray  # how far outside each side the point is
    normals: np.ndarray  # outward unit vectors, as rows
    slopes: np.ndarray  # lengths of the gradients


@dataclass(frozen=True, eq=False)
class Minimum:
    region: Region
    footing: Footing
    active: list[int]  # the sides that hold the point back
    multipliers: np.ndarray  # of their unit normals
    curvatures: (
        np.ndarray
    )  # of ‖u‖²/2 along the boundary, rising: 1 on a plane, 0 on a sphere about the origin
    directions: np.ndarray  # of the curvatures, as columns
    path: tuple[np.ndarray, ...]

    @property
    def u(self) -> np.ndarray:
        return self.footing.u

    @property
    def distance(self) -> float:
        return self.footing.distance

    @property
    def is_flat(self) -> bool:
        return bool(self.curvatures[0] < FLAT)


def length(vector: np.ndarray) -> float:
    return math.hypot(*vector.tolist())


def footing_at(field: Field, region: Region, u: np.ndarray) -> Footing | None:
    """None where a side is undefined, or is not met and has no slope to follow."""
    values, gradients = field.slopes(region.sides, u)
    slopes = [math.hypot(*row) for row in gradients.tolist()]
    if not math.isfinite(sum(slopes) + sum(values.tolist())):
        return None
    for k, slope in enumerate(slopes):
        if not slope:
            if values[k] > 0 or (values[k] == 0 and len(slopes) == 1):
                return None
            values[k], slopes[k] = -1e100, 1.0
    lengths = np.array(slopes)
    return Footing(u, length(u), values / lengths, gradients / lengths[:, None], lengths)


def descend(
    field: Field, region: Region, start: np.ndarray, path: list[np.ndarray] | None = None
) -> Minimum | None:
    """A point that passes the first- and second-order tests, or None. The iterates are added to `path`."""
    here = footing_at(field, region, start)
    if here is None:
        return None
    held = [int(here.gaps.argmax())] if len(region.sides) == 1 or here.gaps.max() < 0 else []
    here = _restore(field, region, here, held, 80)
    path, idle = [] if path is None else path, 0.0
    for _ in range(200):
        if here is None:
            return None
        path.append(here.u)
        active, multipliers = _active_sides(region, here)
        if not active:
            here = _inwards(field, region, here)
            continue
        found = Minimum(
            region, here, active, multipliers, *_bending(field, region, here, active, multipliers), ()
        )
        if not np.isfinite(found.curvatures[0]):
            return None
        nearer = None if here.distance < AT_ORIGIN else _improve(field, found)
        if nearer is None:
            is_stationary = length(_pull(found)) <= 1e-4 * here.distance + AT_ORIGIN
            # In a cusp the slopes are so steep that a point far outside has only a tiny gap.
            is_inside = multipliers @ here.gaps[active] <= TOUCHING * (1 + here.distance) ** 2
            is_minimum = is_stationary and is_inside and found.curvatures[0] > -FLAT
            return replace(found, path=(start, *path)) if is_minimum else None
        gain, pull = 1 - nearer.distance / here.distance, length(_pull(found)) / here.distance
        idle += 1 if gain < 1e-8 and pull > 1e-3 else 0.4 * (gain < 1e-4 and pull > 0.02)
        here = nearer if idle < 6 else None  # it is creeping into a cusp, or up to where g is undefined
    return None


def _active_sides(region: Region, here: Footing) -> tuple[list[int], np.ndarray]:
    near = [k for k, gap in enumerate(here.gaps.tolist()) if gap > -TOUCHING * (1 + here.distance)]
    if near and here.distance < AT_ORIGIN:
        return [min(near, key=lambda k: region.sides[k] in region.guards)], np.zeros(1)
    if len(near) > 1:
        multipliers = _nonnegative_fit(here.normals[near].T, -here.u)
    else:
        multipliers = -(here.normals[near] @ here.u)
    pushing = multipliers > 1e-10 * here.distance
    return [k for k, pushes in zip(near, pushing.tolist(), strict=True) if pushes], multipliers[pushing]


def _bending(
    field: Field, region: Region, here: Footing, active: list[int], multipliers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues and vectors of the Lagrangian's Hessian along the boundary; 1 across it."""
    bend = sum(
        field.hessian(region.sides[k], here.u) * (multiplier / here.slopes[k])
        for k, multiplier in zip(active, multipliers.tolist(), strict=True)
    )
    identity = np.eye(field.size)
    if not np.isfinite(bend).all():  # as for |u|^1.5 at zero, where the first derivative must do
        return np.ones(field.size), identity
    across = here.normals[active].T if len(active) == 1 else np.linalg.qr(here.normals[active].T)[0]
    along = identity - across @ across.T
    return np.linalg.eigh(identity + along @ bend @ along)


def _pull(found: Minimum) -> np.ndarray:
    """The part of u that the active sides don't balance: zero at a stationary point."""
    return found.u + found.multipliers @ found.footing.normals[found.active]


def _improve(field: Field, found: Minimum) -> Footing | None:
    pull, reach = _pull(found), found.distance
    if length(pull) > 1e-10 * reach:
        newton = -found.directions @ (pull @ found.directions / np.maximum(abs(found.curvatures), 1e-9))
        if length(newton) < 1e-6 * reach:  # too short for the distance to show the gain
            if length(newton) > 1e-9 * reach and length(pull) > 1e-8 * reach:
                return _move(field, found, newton, 1e-11, 1)
        elif nearer := _move(field, found, newton, 0, 24) or _move(field, found, -pull, 0, 24):
            return nearer
    for k in np.flatnonzero(found.curvatures < FLAT)[:3]:  # a saddle, or perhaps an inflection
        for side in (0.4, -0.4):
            tries = 12 if found.curvatures[k] < -1e-8 else 4
            if nearer := _move(field, found, side * reach * found.directions[:, k], -1e-11, tries):
                return nearer
    return None


def _move(field: Field, found: Minimum, step: np.ndarray, slack: float, tries: int) -> Footing | None:
    step = step * min(1, 0.8 * found.distance / length(step))
    for _ in range(tries):
        trial = footing_at(field, found.region, found.u + step)
        trial = trial and _restore(field, found.region, trial, found.active, 12)
        if trial and trial.distance < found.distance * (1 + slack):
            return trial
        step = step * 0.4
    return None


def _inwards(field: Field, region: Region, here: Footing) -> Footing | None:
    """From the inside or the far side of a region, to where the line to the origin leaves it."""
    points, kinds = crossings(field, region.sides, here.u[:, None] * (1 - 1e-6))
    there = footing_at(field, region, points[:, 0]) if kinds[0] == "edge" else None
    there = there and _restore(field, region, there, [int(there.gaps.argmax())], 12)
    return there if there and there.distance < here.distance * (1 - 1e-7) else None


def _restore(field: Field, region: Region, here: Footing, held: list[int], rounds: int) -> Footing | None:
    """Damped Newton steps onto the `held` sides and inside the others."""
    met = held  # and those that the last step ran up against, so that the point comes to rest on them

    def miss(at: Footing, scale: Footing) -> float:
        gaps = (at.gaps if at is scale else at.gaps * (at.slopes / scale.slopes)).tolist()
        return math.hypot(*(gap for k, gap in enumerate(gaps) if gap > 0 or k in met))

    idle = 0
    for _ in range(rounds):
        longest = 3 + 2 * here.distance
        if miss(here, here) > 0.05 * here.distance:
            met = held
        before = miss(here, here)
        if before <= 3e-13 * longest:
            return here
        step = _least_step(here, met)
        if len(here.gaps) > 1:
            reached = abs(here.gaps + here.normals @ step) < 1e-6 * before
            met = sorted({*held, *np.flatnonzero(reached).tolist()})
            before = miss(here, here)
        is_close, is_cut = before <= 0.03 * TOUCHING * longest, length(step) > longest
        step *= longest / length(step) if is_cut else 1
        for _ in range(1 if is_close else 14):
            trial = footing_at(field, region, here.u + step)
            if trial and (after := miss(trial, here)) <= before * (0.5 if is_close else 1):
                break
            step, is_cut = step * 0.4, False
        else:
            return here if is_close else None  # rounding lets it come no closer
        while 0.2 * before < after < before and length(step) < longest:  # as down an exponential
            step *= 2
            further = footing_at(field, region, here.u + step)
            if not further or miss(further, here) >= after:
                break
            trial, after = further, miss(further, here)
        idle += after > 0.98 * before and not is_cut
        if idle > 3:
            return None
        here = trial
    return None


def _least_step(here: Footing, held: list[int]) -> np.ndarray:
    """The shortest step that meets the sides' tangent planes (Lawson and Hanson's least-distance problem)."""
    gaps, normals = here.gaps, here.normals
    if len(gaps) == 1:
        return normals[0] * -gaps[0]
    pressing = gaps > 0
    pressing[held] = True
    scale = abs(gaps[pressing]).max()
    near = gaps > -1e4 * scale
    rows = np.column_stack([-normals, gaps / scale])
    system = np.vstack([rows[near], -rows[held]]).T
    target = np.eye(len(system))[-1]
    residual = system @ _nonnegative_fit(system, target) - target
    if residual[-1] < -1e-10:
        return residual[:-1] * (-scale / residual[-1])
    return np.linalg.lstsq(normals[pressing], -gaps[pressing])[0]


def _nonnegative_fit(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls  # slow to import, and only corners need it

    if not (matrix.size and np.isfinite(matrix).all()):  # scipy raises, or aborts the process
        return np.zeros(matrix.shape[1])
    try:
        return nnls(matrix, target, maxiter=30 * matrix.shape[1])[0]
    except RuntimeError:
        return np.zeros(matrix.shape[1])
