"""A second axis that reads a standard normal value as a probability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator
from scipy.special import log_ndtr, ndtr, ndtri

from symrel.plots.canvas import AS_LABEL

_MOST_TICKS = 13


def probability_axis(ax: Axes, label: str, sign: int = 1) -> None:
    """On the right, Φ(sign·y). It follows any later change of the limits."""
    right = ax.secondary_yaxis("right")
    right.yaxis.set_major_locator(_RoundProbabilities(sign))
    right.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _written(sign * y)))
    right.set_ylabel(label, **AS_LABEL)
    right.tick_params(labelsize="small")


class _RoundProbabilities(Locator):
    def __init__(self, sign: int) -> None:
        self._sign = sign

    def __call__(self) -> list[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        """Powers of ten, or finer if too few are in view, thinned from the middle outwards."""
        low, high = sorted((self._sign * vmin, self._sign * vmax))
        for leading in ([1], [5, 2, 1], np.arange(9, 0.9, -1), np.arange(9.9, 0.95, -0.1)):
            tails = np.outer(10.0 ** -np.arange(1, 300), leading).ravel()
            depths = [0.0, *-ndtri(tails[tails < 0.49])]
            if sum(low <= side * depth <= high for depth in depths for side in (1, -1)) >= 3:
                break
        kept: list[float] = []
        for z in (side * depth for depth in depths for side in (1, -1)):
            if low <= z <= high and all(abs(z - other) >= (high - low) / _MOST_TICKS / 1.3 for other in kept):
                kept.append(z)
        return sorted(self._sign * z for z in kept)


def _written(z: float) -> str:
    if abs(z) < 3.1:
        return f"{ndtr(z):.6f}".rstrip("0")
    power, rest = divmod(round(log_ndtr(-abs(z)) / np.log(10), 6), 1)
    tail = f"{10**rest:.2g}\\times" * bool(rest) + f"10^{{{int(power)}}}"
    return f"$\\mathdefault{{{'1-' * bool(z > 0)}{tail}}}$"
