"""A zero of a function that is dear to evaluate, may have no value in places, and may never reach zero."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise, takewhile

import mpmath as mp
from scipy.optimize import brentq, minimize_scalar

from symrel.derivation.graph import GUARD
from symrel.errors import UndefinedError

_COARSE = 12  # digits, while the zero is being bracketed
_FACTORS = (1.1, 1.3, 1.6, 2, 3, 5, 10, 30, 100, 1e3, 1e4, 1e6, 1e9)
_HALVINGS = 16  # towards the edge beyond which there is no value
_LEVEL = 1e-3  # of the gap that is left
_NOISE = 1e-10
_MET = 1e-6  # a larger gap at a change of sign is a jump


class Hunt:
    """`gap(x, digits)` is of order one, and None where it has no value. `seen` keeps the trials."""

    def __init__(self, gap: Callable[[mp.mpf, int], mp.mpf | None], start: float, stride: float) -> None:
        self._gap, self._start, self._stride = gap, start, stride
        self.seen: dict[float, float | None] = {}
        self.jumps: list[float] = []

    def at(self, x: float) -> float | None:
        if x not in self.seen:
            value = self._gap(mp.mpf(x), _COARSE)
            self.seen[x] = None if value is None else float(value)
        return self.seen[x]

    @property
    def best(self) -> tuple[float, float] | None:
        """The trial that came nearest, and its gap."""
        trials = [(x, value) for x, value in self.seen.items() if value is not None]
        return min(trials, key=lambda trial: abs(trial[1]), default=None)

    def zero(self, digits: int) -> mp.mpf | None:
        """The first zero met on the way from the start, with guard digits."""
        for a, b in self._brackets():
            try:
                x = brentq(self._defined_at, a, b, xtol=1e-13 * abs(b - a), rtol=1e-11, disp=False)
                if abs(self._defined_at(x)) > _MET:
                    self.jumps.append(x)
                elif (root := self._polished(x, abs(b - a), digits)) is not None:
                    return root
            except UndefinedError:
                continue
        return None

    def _defined_at(self, x: float) -> float:
        if (value := self.at(x)) is None:
            raise UndefinedError
        return value

    def _brackets(self) -> Iterator[tuple[float, float]]:
        """Downhill first. A walk changes the sign of x only when nothing else has worked."""
        start = self._start
        if abs(start) >= self._stride:
            walks = [[start * factor for factor in _FACTORS], [start / factor for factor in _FACTORS]]
            last_resort = [start / 2, *(-start * (factor - 1) for factor in _FACTORS)]
        else:
            walks = [[start + way * self._stride * (factor - 1) for factor in _FACTORS] for way in (1, -1)]
            last_resort = []
        here, next_to_it = self.at(start), self.at(walks[0][0])
        if here is not None and (
            next_to_it is None or (here * next_to_it > 0 and abs(next_to_it) > abs(here))
        ):
            walks.reverse()
        for walk in walks:
            yield from self._along([start, *walk])
            yield from self._over_the_peak()
        yield from self._along(takewhile(lambda x: self.at(x) is not None, last_resort))

    def _along(self, walk: Iterable[float]) -> Iterator[tuple[float, float]]:
        change = 0.0
        for a, b in pairwise(walk):
            before, after = self.at(a), self.at(b)
            if before is not None and after is not None:
                if before * after <= 0:
                    yield a, b
                elif _NOISE < abs(after - before) < min(change, _LEVEL * abs(after)):
                    return  # it has levelled off, and extreme values are slow to solve
                change = abs(after - before)
            elif before is not None:
                yield from self._towards_the_edge(a, b)
                return
            elif after is not None:
                yield from self._towards_the_edge(b, a)

    def _towards_the_edge(self, inside: float, outside: float) -> Iterator[tuple[float, float]]:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            if (value := self.at(middle)) is None:
                outside = middle
            elif value * self._defined_at(inside) <= 0:
                yield inside, middle
                return
            elif abs(value - self._defined_at(inside)) < _LEVEL * abs(value):
                return
            else:
                inside = middle

    def _over_the_peak(self) -> Iterator[tuple[float, float]]:
        """The walk may have stepped over a narrow stretch that does reach zero."""
        places = sorted(x for x, value in self.seen.items() if value is not None)
        if not (best := self.best) or best[0] in (places[0], places[-1]):
            return
        k, sign = places.index(best[0]), 1 if best[1] > 0 else -1
        low, high = places[k - 1], places[k + 1]

        def height(x: float) -> float:
            return abs(best[1]) * 2 if (value := self.at(float(x))) is None else sign * value

        found = minimize_scalar(
            height, bounds=(low, high), options={"xatol": 1e-4 * (high - low), "maxiter": 20}
        )
        if found.fun <= 0:
            yield min(low, high, key=lambda x: abs(x - self._start)), float(found.x)

    def _polished(self, guess: float, width: float, digits: int) -> mp.mpf | None:
        """By secants. The error after a step is far smaller than the step."""
        tolerance = mp.mpf(10) ** -(digits + 2)
        x0, x1 = mp.mpf(guess) + width * 1e-8, mp.mpf(guess)
        y0 = self._gap(x0, digits + GUARD)
        for _ in range(30):
            y1 = self._gap(x1, digits + GUARD)
            if y0 is None or y1 is None or (y1 and y1 == y0):
                return None
            x0, y0, x1 = x1, y1, x1 - (y1 and y1 * (x1 - x0) / (y1 - y0))
            if abs(x1) <= tolerance * width:
                return mp.mpf(0)
            if abs(x1 - x0) <= tolerance * abs(x1):
                return x1
        return None
