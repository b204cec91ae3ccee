"""The distribution of a function of the variables, well into its tails.

Standard space is covered with parallel lines along α. Each short piece of a line carries a known
probability, which is spread evenly over the values that the function takes on it.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri
from scipy.stats import norm, qmc

_LINES = 4096
_PIECES = 64
_BUDGET = 4_000_000  # coordinates
_REACH = 6.5  # along a line


class Spread:
    def __init__(
        self, function: Callable[[np.ndarray], np.ndarray], direction: np.ndarray, beta: float = 0
    ) -> None:
        size = len(direction)
        count = min(_LINES, 2 ** max(6, int(np.log2(_BUDGET / size / _PIECES))))
        cube = qmc.Sobol(size + 1, seed=np.random.default_rng(0)).random(count).T
        across = ndtri(cube[1:])
        across -= np.outer(direction, direction @ across)
        reach = max(_REACH, min(abs(beta) + 2.5, 40))
        along = (np.arange(_PIECES + 1)[:, None] + cube[0] - 0.5) * (2 * reach / _PIECES) - reach
        values = function(across[:, None] + direction[:, None, None] * along)
        # Even spreading widens the normal curve by a variance of length²/12, so start that much narrower.
        length = 2 * reach / _PIECES
        weights = norm.pdf(along[1:] - length / 2, scale=np.sqrt(1 - length**2 / 12)) * length / count
        low, high = np.minimum(values[1:], values[:-1]), np.maximum(values[1:], values[:-1])
        defined = np.isfinite(low + high)
        self._low, self._high, self._weights = low[defined], high[defined], weights[defined]
        order = np.argsort(self._low + self._high)
        self._ranked = (self._low + self._high)[order] / 2, np.cumsum(self._weights[order])

    @property
    def total(self) -> float:
        """The probability that the function has a value."""
        return float(self._weights.sum())

    def quantile(self, p: float) -> float:
        values, below = self._ranked
        return float(np.interp(p * self.total, below, values))

    def cdf(self, edges: np.ndarray) -> np.ndarray:
        """At evenly spaced, rising values."""
        step = edges[1] - edges[0]
        low, high = ((end - edges[0]) / step for end in (self._low, self._high))
        slopes = self._weights / np.maximum(high - low, 1e-6)
        high = np.maximum(high, low + 1e-6)
        places = np.arange(len(edges))
        below = np.zeros(len(edges))
        for corner, sign in ((low, 1), (high, -1)):  # each piece's CDF is one ramp less another
            first = np.clip(np.ceil(corner), 0, len(edges)).astype(int)
            inside = high > 0
            sums = (
                np.bincount(first[inside], each[inside], len(edges) + 1)[:-1].cumsum()
                for each in (slopes, slopes * corner)
            )
            below += sign * (next(sums) * places - next(sums))
        return np.maximum(below + self._weights[high <= 0].sum(), 0)

    def density(self, low: float, high: float, count: int = 120) -> tuple[np.ndarray, np.ndarray]:
        edges = np.linspace(low, high, count + 1)
        return (edges[1:] + edges[:-1]) / 2, np.maximum(np.diff(self.cdf(edges)), 0) / (edges[1] - edges[0])
