"""The outer integral: cut wherever the slices change shape, then tanh-sinh quadrature of each piece."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, pairwise

from flint import arb, ctx

from symrel.errors import SolveError
from symrel.numerics.proof.balls import ON_BALLS
from symrel.numerics.quadrature.slices import Slices

_SCAN = 8  # slices to a unit of z
_MOST_SLICES = 1500  # for each digit
_UNSEEN = 1e-10  # a width in z in which a mere change of order isn't followed further


class _Missed(Exception):
    """The quadrature met a slice of another shape than its piece's, at the z that is the argument."""


class OuterIntegral:
    """Right to `digits` if the result is above `floor`."""

    def __init__(self, slices: Slices, digits: int, floor: arb) -> None:
        assert slices.outer is not None
        self._slices, self._digits, self._floor = slices, digits, floor
        self._relative = (arb(10) ** -(digits + 1)).mid()
        self._negligible = (self._relative * floor / 1000).mid()
        axis, steps = slices.outer, slices.outer.reach * _SCAN
        self._kinks = [axis.to_standard(x).mid() for x in axis.kinks]
        dips = (axis.to_standard(arb(x)).mid() for x, _ in slices.dips)
        self._scan = {
            *(arb((k + 0.382) / _SCAN) for k in range(-steps - 1, steps + 1)),
            *filter(arb.is_finite, dips),
        }

    def value(self) -> arb:
        for _ in range(50):
            scan = sorted(self._scan)
            cuts = [cut for a, b in pairwise(scan) for cut in self._cuts(a, b)]
            pieces = pairwise(sorted({scan[0], scan[-1], *cuts, *self._kinks}))
            total = arb(0)
            try:
                for a, b in sorted(pieces, key=self._weight, reverse=True):
                    total += self._piece(a, b, total.mid())
                return total.mid()
            except _Missed as missed:
                self._scan.add(missed.args[0])
        raise self._too_hard()

    def _weight(self, piece: tuple[arb, arb]) -> arb:
        """Roughly its share, so that the small pieces come last and needn't be right to all their digits."""
        inside = (z for z in self._scan if piece[0] < z < piece[1])
        return sum((self._slices(z).probability * ON_BALLS["phi"](z) for z in inside), arb(0)).mid()

    def _cuts(self, a: arb, b: arb) -> Iterator[arb]:
        pending = [(a, b)]
        while pending:
            a, b = pending.pop()
            left, right, middle = self._slices(a), self._slices(b), ((a + b) / 2).mid()
            if left.shape == right.shape and (left.order == right.order or b - a < _UNSEEN):
                continue
            self._check_effort()
            if self._is_negligible(middle, b - a):
                yield from [middle] * (left.shape != right.shape)
            else:
                pending += [(a, middle), (middle, b)]

    def _is_negligible(self, z: arb, width: arb) -> bool:
        return width * ON_BALLS["phi"](z) < self._negligible

    def _piece(self, a: arb, b: arb, so_far: arb, depth: int = 0) -> arb:
        half, centre = (b - a) / 2, ((a + b) / 2).mid()
        typical = self._slices(centre)
        if b - a < self._negligible:
            return arb(0)
        total = before = arb(0)
        for level in range(4 + math.ceil(math.log2(self._digits + 20))):
            added = arb(0)
            for gap, weight in _nodes(level, ctx.prec):
                for z in {(a + half * gap).mid(), (b - half * gap).mid()} if gap < 1 else (centre,):
                    if not self._is_negligible(z, half * gap):
                        here = self._slices(z)
                        if here.shape != typical.shape and not self._is_negligible(z, half * gap / 1000):
                            raise _Missed(z if z not in self._scan else centre)
                        added += weight * here.probability * ON_BALLS["phi"](z)
            before, total = total, total / 2 + added * half / 2**level
            if level >= 3 and abs(total - before).mid() < self._relative * max(
                so_far, total.mid(), self._floor
            ):
                return total
            self._check_effort()
        if depth > 8:
            raise self._too_hard()
        return self._piece(a, centre, so_far, depth + 1) + self._piece(centre, b, so_far, depth + 1)

    def _check_effort(self) -> None:
        if len(self._slices) > _MOST_SLICES * (self._digits + 10):
            raise self._too_hard()

    def _too_hard(self) -> SolveError:
        return SolveError(
            "The integral did not settle, as the limit state is too intricate. Ask for fewer digits, or use "
            "monte_carlo or importance_sampling."
        )


@lru_cache(maxsize=32)
def _nodes(level: int, bits: int) -> list[tuple[arb, arb]]:
    """Those that are new at a level, each as its distance from an end of [−1, 1], with its weight."""
    found = []
    for k in count(1, 2) if level else count():
        sinh, cosh = (arb(k) / 2**level).sinh_cosh()
        gap = (2 / (1 + (arb.pi() * sinh).exp())).mid()
        if gap < arb(2) ** -bits:
            break
        found.append((gap, (arb.pi() / 2 * cosh * gap * (2 - gap)).mid()))
    return found
